//! From a connector and a user's options to a site.

use std::collections::{BTreeMap, HashMap};
use std::num::NonZeroUsize;
use std::sync::Arc;

use minijinja::{Value, context};
use skycrawl_core::{Schema, Split};
use url::Url;

use crate::connector::Compiled;
use crate::file::{self, Format, Retired, Type};
use crate::net::{self, CERTIFICATE_FILE, Charset, Client, Session, TlsTrust};
use crate::params::{self, IfMissing};
use crate::secrets::{Keys, Redactor, fingerprint};
use crate::site::{Online, unbounded};
use crate::{Connector, HttpSite, Options, SetupError};

impl Connector {
    /// The site, ready to search. `lookup` gives the value of an environment variable: those of
    /// the secrets, and `SSL_CERT_FILE`.
    pub fn site(
        &self,
        options: &Options,
        lookup: impl Fn(&str) -> Option<String>,
    ) -> Result<HttpSite, SetupError> {
        if let Some(notice) = retirement(&self.0, options) {
            return Err(SetupError(notice));
        }
        let mut site = self.offline(options)?;
        let base = base_url(&self.0, options)?.ok_or_else(|| {
            let file = self.source().name();
            SetupError(format!("{file} names no address: set `base_url`, or add --base-url URL"))
        })?;
        site.online = Some(Arc::new(connect(&site, base, options, lookup)?));
        Ok(site)
    }

    /// The site without its secrets. It reads stored answers and describes requests, and sends
    /// nothing.
    pub fn offline(&self, options: &Options) -> Result<HttpSite, SetupError> {
        self.assemble(options, IfMissing::Refuse)
    }

    /// Like [`offline`](Self::offline), but a required parameter that has no value stands as its
    /// own name in capitals.
    pub fn preview(&self, options: &Options) -> Result<HttpSite, SetupError> {
        self.assemble(options, IfMissing::UseName)
    }

    fn assemble(&self, options: &Options, missing: IfMissing) -> Result<HttpSite, SetupError> {
        let params = params::resolve(&self.0.params, &options.params, missing);
        // Nobody should mend the parameters of a site only to learn that it is gone.
        let params = params.map_err(|error| match retirement(&self.0, options) {
            Some(notice) => SetupError(format!("{error}\n{notice}")),
            None => error,
        })?;
        let schema = schema(&self.0, &params, page_size(&self.0, options)?)?;
        let mut site = HttpSite {
            connector: self.clone(),
            schema,
            params,
            address: None,
            online: None,
            currencies: Arc::default(),
            since: None,
            asked: ().into(),
        };
        let keys = Keys::placeholders(&self.0.secrets);
        let request = |limit| site.request(&unbounded(limit), None, &keys).map_err(SetupError);
        let first = request(site.schema.page_size())?;
        // Page numbers would be counted in pages of another size than the site's.
        if site.schema.paging().is_some_and(|paging| paging.whole_pages)
            && site.schema.page_size() != self.0.page_size.get()
            && first.to_string() == request(self.0.page_size.get())?.to_string()
        {
            let (name, rows) = (self.name(), self.0.page_size);
            return Err(SetupError(format!(
                "`{name}` always has {rows} rows to a page: leave out --page-size"
            )));
        }
        check_orders(&mut site)?;
        // A page's links start from the page, and those in an API's rows from the site.
        let start = match self.0.layout.format {
            Format::Html => first.target.split('?').next().unwrap_or_default(),
            Format::Json | Format::Xml | Format::Csv => "/",
        };
        site.address = base_url(&self.0, options)?.and_then(|base| net::join(&base, start).ok());
        Ok(site)
    }
}

/// Each order must have a request of its own. A file that fixes the sort of the built-in that it
/// extends keeps only the first.
fn check_orders(site: &mut HttpSite) -> Result<(), SetupError> {
    let Compiled { orders: Some(declared), layers, .. } = &*site.connector.0 else { return Ok(()) };
    let (mut by_request, schema) = (HashMap::new(), site.schema.clone());
    for &at in schema.orders() {
        let (search, name) = (unbounded(schema.page_size()), &schema.attributes()[at].name);
        let request = site.asking(&schema.sorted((), at)).request_text(&search)?;
        let Some(other) = by_request.insert(request, name) else { continue };
        if !layers.is_inherited(declared.span()) {
            let fix = "send {{ order.column }} in [request], or keep one order";
            let message = format!("the request is the same for {other} as for {name}: {fix}");
            return Err(SetupError::new(layers.error(declared.span(), message)));
        }
        let first = declared.get_ref().0.iter().take(1);
        site.schema = schema.clone().with_orders(first).map_err(SetupError::new)?;
    }
    Ok(())
}

/// What the site needs to send requests.
fn connect(
    site: &HttpSite,
    base: Url,
    options: &Options,
    lookup: impl Fn(&str) -> Option<String>,
) -> Result<Online, SetupError> {
    let compiled = &site.connector.0;
    let keys = Keys::look_up(&compiled.secrets, &lookup)?;
    let plain = Vec::from_iter(keys.expose().map(|(_, key)| key));
    let refuse = |why: String| match Redactor::new(plain.clone()) {
        Ok(redactor) => SetupError(site.hide_pasted_keys(&redactor.redact(&why))),
        Err(error) => error,
    };
    let search = unbounded(site.schema.page_size());
    let variables = site.variables(&search, &keys);
    site.request(&search, None, &keys).map_err(refuse)?;
    let grant =
        compiled.oauth.as_ref().map(|it| it.grant(&variables, |path| net::join(&base, path)));
    let grant = grant.transpose().map_err(refuse)?;

    let mut derived =
        Vec::from_iter(compiled.request.headers.basic(&variables).unwrap_or_default());
    derived.extend(grant.iter().flat_map(|grant| grant.secrets()));
    let redactor = Redactor::new(plain.iter().copied().chain(derived.iter().map(String::as_str)))?;
    if !plain.is_empty() {
        warn_of_plain_http([&base].into_iter().chain(grant.iter().map(|it| &it.url)), &redactor);
    }
    // A client keeps its budget when its token or its secret is renewed.
    let key_fingerprint = fingerprint(grant.as_ref().map_or(plain, |grant| vec![&grant.client_id]));
    let charset = Charset::new(compiled.layout.format, compiled.encoding);
    let trust = TlsTrust::new(lookup(CERTIFICATE_FILE));
    let options =
        Options { timeout: options.timeout.or(site.connector.timeout()), ..options.clone() };
    let client = Client::new(base, &options, charset, trust, redactor)?;
    let tokens = grant.map(|grant| compiled.tokens.of(grant));
    let session = Session::new(client, tokens, compiled.request.visit.clone());
    Ok(Online { session, keys, key_fingerprint })
}

fn warn_of_plain_http<'a>(mut urls: impl Iterator<Item = &'a Url>, redactor: &Redactor) {
    if let Some(url) = urls.find(|url| url.scheme() == "http" && !net::is_loopback(url)) {
        let origin = redactor.redact(&url.origin().ascii_serialization());
        tracing::warn!("the key goes to {origin} over plain HTTP, unencrypted: use https");
    }
}

/// What became of a retired site, unless the user names another address.
fn retirement(compiled: &Compiled, options: &Options) -> Option<String> {
    let Retired { note, successor } =
        compiled.retired.as_ref().filter(|_| options.base_url.is_none())?;
    Some(format!(
        "`{}` no longer answers at its own address. {note}\nSuccessor: {successor}\n\
         A server that speaks its old interface can be crawled with --base-url URL",
        compiled.name
    ))
}

fn base_url(compiled: &Compiled, options: &Options) -> Result<Option<Url>, SetupError> {
    let given = options.base_url.as_deref().map(net::parse_base).transpose();
    let given = given.map_err(|why| SetupError(format!("--base-url: {why}")))?;
    Ok(given.or_else(|| compiled.base_url.clone()))
}

fn page_size(compiled: &Compiled, options: &Options) -> Result<NonZeroUsize, SetupError> {
    let wanted = options.page_size.unwrap_or(compiled.page_size);
    match compiled.max_page_size {
        Some(most) if wanted > most => Err(SetupError(format!(
            "`{}` gives at most {most} rows to a page: lower the page size from {wanted}",
            compiled.name
        ))),
        _ => Ok(wanted),
    }
}

fn schema(
    compiled: &Compiled,
    params: &BTreeMap<String, String>,
    page_size: NonZeroUsize,
) -> Result<Schema, SetupError> {
    if compiled.attributes.is_empty() {
        return Err(SetupError(format!(
            "{} has no attributes to rank by. Add an [[attribute]] table for each, \
             there or in a file of your own that begins: extends = {:?}",
            compiled.layers.top().name(),
            compiled.name
        )));
    }
    let variables = context! { params => Value::from_pairs(params) };
    let attributes = compiled.attributes.iter().map(|attribute| {
        let unit = match &attribute.unit {
            Some(unit) => unit.text(&variables).map_err(SetupError)?,
            None => (attribute.kind == Type::Duration).then(|| "min".to_owned()),
        };
        Ok(attribute.declare(unit))
    });
    let attributes = attributes.collect::<Result<_, SetupError>>()?;
    let mut schema = Schema::new(attributes, page_size).map_err(SetupError::new)?;
    schema = schema.with_labels(compiled.labels.iter().map(|it| it.name.clone()).collect());
    if let Some(names) = file::get(&compiled.orders) {
        schema = schema.with_orders(&names.0).map_err(SetupError::new)?;
    }
    if compiled.consistent {
        schema = schema.with_consistent_order();
    }
    if let Some(paging) = &compiled.paging {
        schema = schema.with_paging(paging.declared);
        if paging.is_linked() {
            schema = schema.with_linked_pages();
        }
    }
    let free = compiled.params.iter().find(|p| p.splits && !params.contains_key(&p.name));
    Ok(match free.cloned() {
        Some(param) => schema.with_split(Split { parameter: param.name, values: param.values }),
        None => schema,
    })
}
