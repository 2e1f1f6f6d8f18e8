//! A connector at work: the engine's [`Site`] over HTTP.

use std::collections::BTreeMap;
use std::fmt;

use minijinja::value::Serde;
use minijinja::{Value, context};
use skycrawl_core::{Prefer, Schema, Search};
use skycrawl_engine::{Extras, Meter, Page, Prepared, ReadError, Reply, Site, SiteError};
use url::Url;

use crate::answer::{Answer, Fault, Reader};
use crate::file::Meaning;
use crate::net::{Response, Session, already_counted, reworded};
use crate::request::{Draft, Request, hide_basic};
use crate::secrets::{Keys, REDACTED};
use crate::{Connector, SetupError};

/// A site that a connector describes. [`Connector::site`] makes one.
pub struct HttpSite {
    pub(crate) connector: Connector,
    pub(crate) schema: Schema,
    pub(crate) params: BTreeMap<String, String>,
    /// What relative links start from.
    pub(crate) address: Option<Url>,
    pub(crate) online: Option<Online>,
}

/// What a site needs to send requests.
pub(crate) struct Online {
    pub session: Session,
    pub keys: Keys,
    /// A fingerprint of whoever the site counts requests for.
    pub holder: Option<String>,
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
        match self.online.as_ref().and_then(|online| online.holder.as_ref()) {
            Some(key) => format!("{site} key {key}"),
            None => site,
        }
    }

    /// Whether the connector says where an answer counts its matches.
    pub fn has_total(&self) -> bool {
        self.reader().has_total()
    }

    /// The request that a search becomes, with `REDACTED` for every secret.
    pub fn request_text(&self, search: &Search) -> Result<String, SetupError> {
        self.public_request(search).map(|request| request.to_string()).map_err(SetupError::new)
    }

    pub(crate) fn variables(&self, search: &Search, keys: &Keys) -> Value {
        let part = search.part.iter().map(|part| (&part.parameter, &part.value));
        let attributes = &self.connector.0.attributes;
        let order = self.schema.order_by().and_then(|by| attributes.get(by)).map(|by| {
            let descending = by.scale.prefer() == Prefer::High;
            context! { column => &by.column, descending, type => Value::from(Serde(by.kind)) }
        });
        context! {
            params => Value::from_pairs(self.params.iter().chain(part)),
            secrets => Value::from_pairs(keys.expose()),
            page_size => search.limit,
            offset => search.offset,
            page => self.connector.0.paging.as_ref().map_or(1, |paging| paging.page(search)),
            order,
        }
    }

    /// The request that a search becomes. The request, and an error, may hold the keys.
    pub(crate) fn request(&self, search: &Search, keys: &Keys) -> Result<Request, String> {
        let compiled = &self.connector.0;
        let variables = self.variables(search, keys);
        let mut draft = Draft::default();
        for attribute in &compiled.attributes {
            let variables = context! { column => &attribute.column, ..variables.clone() };
            let term = search.term(&attribute.name);
            attribute.bounds.fill(&mut draft, &attribute.scale, term, &variables)?;
        }
        match &compiled.paging {
            Some(paging) => paging.fill(&mut draft, search, &variables)?,
            None if search.offset > 0 => return Err("the connector has no [paging]".to_owned()),
            None => {}
        }
        compiled.request.finish(draft, &variables)
    }

    /// The request with a placeholder for every secret, whether it is set or not.
    pub(crate) fn public_request(&self, search: &Search) -> Result<Request, String> {
        let request = self.request(search, &Keys::placeholders(&self.connector.0.secrets))?;
        let has_token = self.connector.0.oauth.is_some();
        Ok(if has_token { request.with_bearer(REDACTED) } else { hide_basic(request) })
    }

    /// A message without any key that was pasted into the connector, which a site may repeat.
    pub(crate) fn hide_pasted(&self, message: &str) -> String {
        self.connector.source().hide_keys(message)
    }

    fn reader(&self) -> Reader<'_> {
        Reader {
            layout: &self.connector.0.layout,
            attributes: &self.connector.0.attributes,
            schema: &self.schema,
            params: Value::from_pairs(&self.params),
            address: self.address.as_ref(),
        }
    }

    fn online(&self) -> Result<&Online, SiteError> {
        let offline =
            || SiteError::Fatal("this site was set up to read stored answers only".into());
        self.online.as_ref().ok_or_else(offline)
    }

    /// The request to send, with its keys.
    fn private_request(&self, search: &Search) -> Result<Request, SiteError> {
        let Online { session, keys, .. } = self.online()?;
        self.request(search, keys).map_err(|why| SiteError::Fatal(session.redact(&why)))
    }

    /// Sends a request that is paid for, and sorts its response.
    async fn ask(&self, request: &Request, meter: &impl Meter) -> Result<Reply, SiteError> {
        let session = &self.online()?.session;
        let (reply, ask_twice) = self.judge(&session.send(request, meter).await?, meter).await?;
        if !ask_twice {
            return Ok(reply);
        }
        if reply.not_before.is_some() {
            let reason = "the site allows no request now to confirm an empty answer".to_owned();
            return Err(SiteError::Limited { reason, until: reply.not_before });
        }
        meter.charge().await?;
        let again = session.send(request, meter).await.map_err(already_counted)?;
        Ok(self.judge(&again, meter).await?.0)
    }

    /// Sorts a response by the rules, or else by its status. Also says whether to ask twice.
    async fn judge(
        &self,
        response: &Response,
        meter: &impl Meter,
    ) -> Result<(Reply, bool), SiteError> {
        let reader = self.reader();
        let headers = response.headers.iter().map(|(name, value)| (name.as_str(), value.as_str()));
        let headers = headers.filter(|(name, _)| reader.layout.reads_header(name)).collect();
        let answer = Answer { status: response.status.as_u16(), headers, body: &response.body };
        let (rule, excess) = match reader.layout.parse(answer.body) {
            Err(Fault::PastLimit(why)) if answer.is_success() => {
                (None, Some(SiteError::Fatal(why)))
            }
            // Reading reports a broken rule, once the answer that was paid for is stored.
            document => {
                let rules = reader.rules(&answer, document.ok().as_ref()).unwrap_or_default();
                (rules.first().copied(), None)
            }
        };
        let usual = (!answer.is_success()).then(|| response.usual_meaning());
        let meaning = rule.map(|rule| rule.means).or(usual);
        let (note, until) = (rule.and_then(|rule| rule.message.as_deref()), response.until(rule));
        if let Some(error) = excess.or_else(|| response.error(meaning?, note, until)) {
            // These two have no place for a time, and it holds all the same.
            if let (SiteError::Rejected(_) | SiteError::Fatal(_), Some(until)) = (&error, until) {
                meter.hold(until).await?;
            }
            return Err(error);
        }
        let reply = Reply { body: answer.to_stored(), not_before: until };
        Ok((reply, meaning == Some(Meaning::Empty) && rule.is_some_and(|rule| rule.ask_twice)))
    }
}

impl Site for HttpSite {
    fn schema(&self) -> &Schema {
        &self.schema
    }

    async fn fetch(&self, search: &Search, meter: &impl Meter) -> Result<Reply, SiteError> {
        let reply = async { self.ask(&self.private_request(search)?, meter).await };
        reply.await.map_err(|error| reworded(error, |why| self.hide_pasted(why)))
    }

    fn read(&self, body: &str) -> Result<Page, ReadError> {
        self.read_with_extras(body).map(|(page, _)| page)
    }

    fn read_with_extras(&self, body: &str) -> Result<(Page, Extras), ReadError> {
        self.reader().page(&Answer::from_stored(body)).map_err(|error| match error {
            ReadError::NotAnAnswer(why) => ReadError::NotAnAnswer(self.hide_pasted(&why)),
            ReadError::Mismatch(why) => ReadError::Mismatch(self.hide_pasted(&why)),
            other => other,
        })
    }

    async fn prepare(&self) -> Result<Prepared, SiteError> {
        let compiled = &self.connector.0;
        let (obeys_robots, visit) = (compiled.obeys_robots, compiled.request.visit.as_deref());
        let prepared = async {
            let first = self.private_request(&unbounded(self.schema.page_size()))?;
            self.online()?.session.prepare(obeys_robots, visit, &first).await
        };
        prepared.await.map_err(|error| reworded(error, |why| self.hide_pasted(why)))
    }

    fn describe(&self, search: &Search) -> String {
        self.request_text(search).unwrap_or_else(|why| format!("{search} cannot be sent: {why}"))
    }

    fn would_send(&self, search: &Search, described: &str) -> bool {
        self.connector.0.request.neutral.same(described, &self.describe(search))
    }

    fn declared_at(&self, attribute: &str) -> Option<String> {
        let found = self.connector.0.attributes.iter().find(|known| known.name == attribute);
        found.map(|attribute| attribute.place.clone())
    }
}

impl fmt::Debug for HttpSite {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("HttpSite").field("account", &self.account()).finish_non_exhaustive()
    }
}
