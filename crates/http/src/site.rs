//! The engine's [`Site`], implemented over HTTP from a connector.

use std::collections::BTreeMap;
use std::fmt;
use std::sync::{Arc, Mutex};

use jiff::Timestamp;
use minijinja::value::Serde;
use minijinja::{Value, context};
use percent_encoding::percent_decode_str;
use serde_json::Value as Json;
use skycrawl_core::{Prefer, Schema, Search};
use skycrawl_engine::{
    Changes, Extras, Link, Meter, Page, Prepared, ReadError, Reply, Site, SiteError,
};
use url::Url;

use crate::answer::{Answer, ReachedBy};
use crate::changes::Since;
use crate::classify::Classifier;
use crate::net::{Response, Session, already_counted, reworded};
use crate::reader::{Reader, SeenCurrencies};
use crate::request::{FirstPage, Paging, Request, SlotValues, cursor, hide_basic};
use crate::secrets::{Keys, REDACTED, cookie_placeholders};
use crate::{Connector, SetupError, label};

/// A site that a connector describes. [`Connector::site`] makes one.
#[derive(Clone)]
pub struct HttpSite {
    pub(crate) connector: Connector,
    pub(crate) schema: Schema,
    pub(crate) params: BTreeMap<String, String>,
    /// What relative links start from.
    pub(crate) address: Option<Url>,
    pub(crate) online: Option<Arc<Online>>,
    pub(crate) currencies: Arc<Mutex<Vec<SeenCurrencies>>>,
    /// Set if every search asks only for the rows that have changed since then.
    pub(crate) since: Option<Timestamp>,
    /// The order and the labels of every search.
    pub(crate) asked: skycrawl_core::Request<()>,
}

/// What a site needs to send requests.
pub(crate) struct Online {
    pub session: Session,
    pub keys: Keys,
    /// A fingerprint of whoever the site counts requests for.
    pub key_fingerprint: Option<String>,
}

/// The search for a first page with no bounds.
pub(crate) fn unbounded(limit: usize) -> Search {
    Search { terms: Vec::new(), part: None, offset: 0, limit }
}

impl HttpSite {
    /// Names whose budget is spent: the site's origin, and a fingerprint of the key, or of the
    /// OAuth2 client, if it has one.
    pub fn account(&self) -> String {
        let origin = self.address.as_ref().map(|url| url.origin().ascii_serialization());
        let site = origin.unwrap_or_else(|| self.connector.name().to_owned());
        match self.online.as_ref().and_then(|online| online.key_fingerprint.as_ref()) {
            Some(key) => format!("{site} key {key}"),
            None => site,
        }
    }

    /// Whether the connector says where an answer counts its matches.
    pub fn has_total(&self) -> bool {
        self.reader().has_total()
    }

    /// The line `total = …` for a site whose count stops at `cap`, to replace the connector's own.
    /// `None` if no template can read that field, as with a CSS selector.
    #[doc(hidden)]
    pub fn total_below(&self, cap: u64) -> Option<String> {
        Some(format!("total = {}", self.connector.0.layout.total.as_ref()?.below(cap)?))
    }

    /// The same site, but showing only the rows that were added or changed since an instant.
    /// `None` if the connector has no `[changes]`. The caller allows for its [`Changes::lag`].
    pub fn changed_since(&self, since: Timestamp) -> Option<Self> {
        self.connector.0.changes.as_ref().map(|_| Self { since: Some(since), ..self.clone() })
    }

    /// The request that a search becomes, with `REDACTED` for every secret.
    pub fn request_text(&self, search: &Search) -> Result<String, SetupError> {
        let request = self.public_request(search, None).map_err(SetupError::new)?;
        Ok(match search.offset {
            offset @ 1.. if self.schema.has_linked_pages() => {
                format!("{request}\n(continued after row {offset}, by `next` of the page before)")
            }
            _ => request.to_string(),
        })
    }

    /// The same site, with the order and the labels of a request.
    pub(crate) fn asking<Q>(&self, request: &skycrawl_core::Request<Q>) -> Self {
        Self { asked: request.with(()), ..self.clone() }
    }

    pub(crate) fn variables(&self, search: &Search, keys: &Keys) -> Value {
        let part = search.part.iter().map(|part| (&part.parameter, &part.value));
        let attributes = &self.connector.0.attributes;
        let order =
            self.schema.sorted_by(&self.asked).and_then(|by| attributes.get(by)).map(|by| {
                let descending = by.scale.prefer() == Prefer::High;
                context! { column => &by.column, descending, type => Value::from(Serde(by.kind)) }
            });
        context! {
            params => Value::from_pairs(self.params.iter().chain(part)),
            secrets => Value::from_pairs(keys.expose()),
            cookies => keys.cookies.clone(),
            page_size => search.limit,
            offset => search.offset,
            page => self.connector.0.paging.as_ref().map_or(1, |paging| paging.page(search)),
            order,
        }
    }

    /// The request that a search becomes. The request, and an error, may hold the keys.
    pub(crate) fn request(
        &self,
        search: &Search,
        link: Option<&Link>,
        keys: &Keys,
    ) -> Result<Request, String> {
        let Some(link) = link else { return self.compose(search, None, keys) };
        // What was taken out of a link may also be a token or a cookie, which the key must not replace.
        let compiled = &self.connector.0;
        let only_key = keys.only().filter(|_| compiled.oauth.is_none() && !compiled.reads_cookies);
        if !self.pages_by_address() {
            return self.compose(search, Some(cursor(&link.text, only_key)), keys);
        }
        let public_target = &self.public_request(search, None)?.target;
        let request = self.compose(search, None, keys)?;
        Ok(FirstPage { request, public_target, only_key }.following(&link.text))
    }

    fn pages_by_address(&self) -> bool {
        self.connector.0.paging.as_ref().is_some_and(Paging::pages_by_address)
    }

    fn compose(
        &self,
        search: &Search,
        cursor: Option<Json>,
        keys: &Keys,
    ) -> Result<Request, String> {
        let compiled = &self.connector.0;
        let variables = self.variables(search, keys);
        let mut slots = SlotValues::default();
        for attribute in &compiled.attributes {
            let variables = context! { column => &attribute.column, ..variables.clone() };
            let term = search.term(&attribute.name);
            attribute.bounds.fill(&mut slots, &attribute.scale, term, &variables)?;
        }
        for (name, values) in &self.asked.labels {
            let label = compiled.labels.iter().find(|label| label.name == *name);
            let label = label.ok_or_else(|| format!("the connector has no label `{name}`"))?;
            label.fill(&mut slots, values, &variables)?;
        }
        if let Some((filter, instant)) = compiled.changes.as_ref().zip(self.since) {
            // A description must stay the same from day to day.
            let now = if keys.are_placeholders { instant } else { Timestamp::now() };
            filter.fill(&mut slots, Since { instant, now }, &variables)?;
        }
        match &compiled.paging {
            Some(paging) => paging.fill(&mut slots, search, cursor, &variables)?,
            None if search.offset > 0 => return Err("the connector has no [paging]".to_owned()),
            None => {}
        }
        compiled.request.finish(slots, &variables)
    }

    /// The request with a placeholder for every secret, whether it is set or not.
    pub(crate) fn public_request(
        &self,
        search: &Search,
        link: Option<&Link>,
    ) -> Result<Request, String> {
        let request = self.request(search, link, &Keys::placeholders(&self.connector.0.secrets))?;
        let has_token = self.connector.0.oauth.is_some();
        Ok(if has_token { request.with_bearer(REDACTED) } else { hide_basic(request) })
    }

    /// A message without any key that was pasted into the connector, which a site may repeat.
    pub(crate) fn hide_pasted_keys(&self, message: &str) -> String {
        self.connector.source().hide_keys(message)
    }

    fn reader(&self) -> Reader<'_> {
        Reader {
            layout: &self.connector.0.layout,
            attributes: &self.connector.0.attributes,
            labels: &self.connector.0.labels,
            schema: &self.schema,
            params: Value::from_pairs(&self.params),
            address: self.address.as_ref(),
            currencies: &self.currencies,
        }
    }

    fn online(&self) -> Result<&Online, SiteError> {
        let offline =
            || SiteError::Fatal("this site was set up to read stored answers only".into());
        self.online.as_deref().ok_or_else(offline)
    }

    /// The request to send, with its keys and cookies.
    fn private_request(
        &self,
        search: &Search,
        link: Option<&Link>,
        cookies: &Value,
    ) -> Result<Request, SiteError> {
        let Online { session, keys, .. } = self.online()?;
        self.request(search, link, &keys.with_cookies(cookies))
            .map_err(|why| SiteError::Fatal(session.redact(&why)))
    }

    /// Sends a search that is paid for, and classifies its response.
    async fn ask(
        &self,
        search: &Search,
        link: Option<&Link>,
        meter: &impl Meter,
    ) -> Result<Reply, SiteError> {
        let session = &self.online()?.session;
        let public =
            self.pages_by_address().then(|| self.public_request(search, link).ok()).flatten();
        let path = public.and_then(|public| Some(session.url(&public).ok()?.path().to_owned()));
        let classifier =
            Classifier { reader: self.reader(), reached_by: ReachedBy::new(search, link), path };
        let build = |cookies: &Value| self.private_request(search, link, cookies);
        let is_refusal = |response: &Response| classifier.refuses_credentials(response);
        let (reply, ask_twice) =
            classifier.classify(&session.send(&build, &is_refusal, meter).await?, meter).await?;
        if !ask_twice {
            return Ok(reply);
        }
        if reply.not_before.is_some() {
            let reason = "the site allows no request now to confirm an empty answer".to_owned();
            return Err(SiteError::Limited { reason, until: reply.not_before });
        }
        meter.charge().await?;
        let again = session.send(&build, &is_refusal, meter).await.map_err(already_counted)?;
        Ok(classifier.classify(&again, meter).await?.0)
    }
}

impl Site for HttpSite {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    async fn fetch(&self, search: &Search, meter: &impl Meter) -> Result<Reply, SiteError> {
        let reply = self.ask(search, None, meter).await;
        reply.map_err(|error| reworded(error, |why| self.hide_pasted_keys(why)))
    }

    async fn follow(
        &self,
        search: &Search,
        link: &Link,
        meter: &impl Meter,
    ) -> Result<Reply, SiteError> {
        let reply = self.ask(search, Some(link), meter).await;
        reply.map_err(|error| reworded(error, |why| self.hide_pasted_keys(why)))
    }

    fn variant(&self, request: &skycrawl_core::Request<Search>) -> Option<Self> {
        let is_declared = request.order.is_none() || self.schema.sorted_by(request).is_some();
        is_declared.then(|| self.asking(request))
    }

    fn read(&self, body: &str) -> Result<Page, ReadError> {
        self.read_with_extras(body).map(|(page, _)| page)
    }

    fn read_with_extras(&self, body: &str) -> Result<(Page, Extras), ReadError> {
        self.reader().page(&Answer::from_stored(body)).map_err(|error| match error {
            ReadError::NotAnAnswer(why) => ReadError::NotAnAnswer(self.hide_pasted_keys(&why)),
            ReadError::Mismatch(why) => ReadError::Mismatch(self.hide_pasted_keys(&why)),
            other => other,
        })
    }

    async fn prepare(&self) -> Result<Prepared, SiteError> {
        let prepared = async {
            let search = unbounded(self.schema.page_size());
            let first = self.private_request(&search, None, &cookie_placeholders())?;
            self.online()?.session.prepare(self.connector.0.obeys_robots, &first).await
        };
        prepared.await.map_err(|error| reworded(error, |why| self.hide_pasted_keys(why)))
    }

    fn describe(&self, search: &Search) -> String {
        let request = self.request_text(search);
        let mut request = request.unwrap_or_else(|why| format!("{search} cannot be sent: {why}"));
        request.extend(self.since.map(|since| format!("\n(changed since {since})")));
        // An answer that was stored without this header would pass for a last page.
        match self.connector.0.layout.next_header() {
            Some(name) => format!("{request}\n(`next` is in the header {name})"),
            None => request,
        }
    }

    fn would_send(&self, search: &Search, described: &str) -> bool {
        self.connector.0.request.neutral.same(described, &self.describe(search))
    }

    fn declared_at(&self, attribute: &str) -> Option<String> {
        let found = self.connector.0.attributes.iter().find(|known| known.name == attribute);
        found.map(|attribute| attribute.place.clone())
    }

    fn label_filter(&self, name: &str, wanted: &[String]) -> Option<Vec<String>> {
        let compiled = &self.connector.0;
        let spellings = compiled.labels.iter().find(|it| it.name == name)?.spellings(wanted)?;
        let request = |values: &[String]| {
            let mut asked = self.asked.clone();
            asked.labels.insert(name.to_owned(), values.to_vec());
            let request = self.asking(&asked).request_text(&unbounded(1)).ok()?;
            Some(percent_decode_str(&request).decode_utf8_lossy().into_owned())
        };
        label::can_send(&spellings, request).then_some(spellings)
    }

    fn changes(&self) -> Option<Changes> {
        self.connector.0.changes.as_ref().map(|filter| filter.declared)
    }
}

impl fmt::Debug for HttpSite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HttpSite").field("account", &self.account()).finish_non_exhaustive()
    }
}
