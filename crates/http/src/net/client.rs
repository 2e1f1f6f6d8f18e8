//! One request and its response. It never retries, and follows no redirect.
//!
//! A [`Response`] and an error are free of secrets. A [`RawResponse`] is not.

use std::error::Error as _;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

use jiff::Timestamp;
use reqwest::cookie::CookieStore;
use reqwest::header::{self, HeaderMap, HeaderName, HeaderValue};
use reqwest::{StatusCode, redirect};
use skycrawl_engine::{Meter, SiteError};
use url::Url;

use super::address::{is_loopback, join};
use super::charset::{self, Charset};
use super::codings::{self, DecodeError, MOST_BYTES};
use super::rate_limits::RateLimits;
use super::tls::TlsTrust;
use super::{AGENT, Cookies, Response, proxy};
use crate::file::WaitUnit;
use crate::request::{Pairs, Request};
use crate::secrets::{RecentSecrets, Redactor};
use crate::{Options, SetupError, limits};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

pub struct Client {
    /// For loopback, which no proxy can reach.
    direct: reqwest::Client,
    proxied: reqwest::Client,
    base: Url,
    timeout: Duration,
    trust: Arc<TlsTrust>,
    has_had_answer: AtomicBool,
    charset: Charset,
    /// Kept apart from the clients, which would drop their cookies when a request has its own.
    pub cookies: Arc<Cookies>,
    keys: Redactor,
    tokens: Arc<RecentSecrets>,
}

/// A response as it came, only decompressed. It may hold secrets, so it has no `Debug`.
pub struct RawResponse {
    pub status: StatusCode,
    headers: Pairs,
    pub body: Vec<u8>,
}

impl RawResponse {
    pub fn headers(&self, name: &str) -> impl Iterator<Item = &str> {
        let named = self.headers.iter().filter(move |(known, _)| known == name);
        named.map(|(_, value)| value.as_str())
    }

    /// If the response says when to come back, makes the meter wait until then.
    pub async fn hold(&self, meter: &impl Meter) -> Result<(), SiteError> {
        match RateLimits::read(self.status, &self.headers, Timestamp::now(), WaitUnit::Seconds)
            .until
        {
            Some(until) => meter.hold(until).await,
            None => Ok(()),
        }
    }
}

impl Client {
    pub fn new(
        base: Url,
        options: &Options,
        charset: Charset,
        trust: Arc<TlsTrust>,
        keys: Redactor,
    ) -> Result<Self, SetupError> {
        let timeout = options.timeout.unwrap_or(DEFAULT_TIMEOUT);
        let agent = user_agent(options.contact.as_deref())?;
        let failed = |why| SetupError::new(format!("cannot set up HTTP: {why}"));
        let tls = trust.config().map_err(|error| failed(error.to_string()))?;
        let builder = || {
            reqwest::Client::builder()
                .user_agent(agent.clone())
                .timeout(timeout)
                // Shorter than the whole timeout, to tell "never connected" from "slow answer".
                .connect_timeout(timeout / 2)
                .retry(reqwest::retry::never())
                .redirect(redirect::Policy::none())
                .no_gzip()
                .no_deflate()
                .no_brotli()
                .no_zstd()
                .tls_backend_preconfigured(tls.clone())
        };
        Ok(Self {
            direct: builder()
                .no_proxy()
                .build()
                .map_err(|error| failed(cause(&error.without_url())))?,
            proxied: builder().build().map_err(|error| failed(cause(&error.without_url())))?,
            base,
            timeout,
            trust,
            has_had_answer: AtomicBool::new(false),
            charset,
            cookies: Arc::default(),
            keys,
            tokens: Arc::default(),
        })
    }

    pub fn base(&self) -> &Url {
        &self.base
    }

    /// The address that a request goes to.
    pub fn url(&self, request: &Request) -> Result<Url, SiteError> {
        let invalid = |error| SiteError::Fatal(format!("the request's path is invalid: {error}"));
        let start = if request.is_from_root { self.base.join("/") } else { Ok(self.base.clone()) };
        start.and_then(|start| join(&start, &request.target)).map_err(invalid)
    }

    /// Also removes these tokens from responses.
    pub fn with_tokens(self, tokens: Arc<RecentSecrets>) -> Self {
        Self { tokens, ..self }
    }

    pub fn redact(&self, text: &str) -> String {
        // Keys go last: a token may hold the client's id, and would not be found without it.
        self.keys.redact(&self.cookies.redact(self.tokens.redact(text.to_owned())))
    }

    /// Sends a request to `url`. Cookies go to the site's own origin only.
    pub async fn exchange(
        &self,
        url: &Url,
        request: &Request,
        meter: &impl Meter,
    ) -> Result<RawResponse, SiteError> {
        let http = if is_loopback(url) { &self.direct } else { &self.proxied };
        let jar = Some(self.cookies.jar()).filter(|_| url.origin() == self.base.origin());
        let cookies = jar.as_ref().and_then(|jar| jar.cookies(url));
        let mut builder = http.request(request.method.clone(), url.clone());
        builder = builder.headers(headers(request, cookies)?);
        if let Some(body) = &request.body {
            builder = builder.body(body.clone());
        }
        let response = match builder.send().await {
            Ok(response) => response,
            Err(error) => return Err(self.send_error(url, error, meter).await),
        };
        self.has_had_answer.store(true, Relaxed);
        if let Some(jar) = jar {
            let set = response.headers().get_all(header::SET_COOKIE);
            jar.set_cookies(&mut set.iter(), url);
            set.iter()
                .for_each(|it| self.cookies.note(&jar, &String::from_utf8_lossy(it.as_bytes())));
        }
        self.receive(url, response, meter).await
    }

    /// A search's response as text.
    pub fn decode_answer(&self, raw: &RawResponse) -> Response {
        match raw.status.is_success() {
            true => self.response(raw, |bytes, kind| self.charset.decode(bytes, kind)),
            false => self.decode_other(raw),
        }
    }

    /// Any other response as text.
    pub fn decode_other(&self, raw: &RawResponse) -> Response {
        self.response(raw, charset::decode_other)
    }

    fn response(
        &self,
        raw: &RawResponse,
        decode: impl Fn(&[u8], Option<&str>) -> String,
    ) -> Response {
        let headers = raw.headers.iter().map(|(name, value)| (name.clone(), self.redact(value)));
        let body = self.redact(&decode(&raw.body, raw.headers("content-type").next()));
        Response { status: raw.status, headers: headers.collect(), body }
    }

    async fn receive(
        &self,
        url: &Url,
        response: reqwest::Response,
        meter: &impl Meter,
    ) -> Result<RawResponse, SiteError> {
        let headers = response.headers().iter().map(|(name, value)| {
            (name.to_string(), String::from_utf8_lossy(value.as_bytes()).into_owned())
        });
        let mut raw =
            RawResponse { status: response.status(), headers: headers.collect(), body: Vec::new() };
        let body = download(response).await.map_err(|error| self.transport_error(url, error));
        let body = body.and_then(|body| {
            let body = body.ok_or(DecodeError::TooLarge);
            body.and_then(|it| codings::decode(it, raw.headers("content-encoding"))).map_err(refuse)
        });
        match body {
            Ok(body) => raw.body = body,
            // The status and headers of a refusal still say what to do.
            Err(_) if !raw.status.is_success() => {}
            Err(error) => return raw.hold(meter).await.and(Err(error)),
        }
        Ok(raw)
    }

    async fn send_error(&self, url: &Url, error: reqwest::Error, meter: &impl Meter) -> SiteError {
        let Some(why) = self.trust.refusal(&error, self.has_had_answer.load(Relaxed)) else {
            return self.transport_error(url, error);
        };
        meter.refund().await;
        SiteError::Fatal(format!("no secure connection to {}: {why}", self.origin(url)))
    }

    fn transport_error(&self, url: &Url, error: reqwest::Error) -> SiteError {
        let (origin, error) = (self.origin(url), error.without_url());
        let (unreachable, timed_out) = (error.is_connect(), error.is_timeout());
        let cause = self.redact(&cause(&error));
        if unreachable {
            let of_proxy = proxy::explain(url, &error, &cause).map(|why| self.redact(&why));
            let of_site = || format!("cannot connect to {origin}: {cause}");
            return SiteError::Unreachable(of_proxy.unwrap_or_else(of_site));
        }
        let reason = match timed_out {
            true => format!(
                "{origin} timed out: no whole answer in {:?}. If it is only slow, raise --timeout",
                self.timeout
            ),
            false => format!("the answer from {origin} broke off: {cause}"),
        };
        SiteError::Transient { reason, retry_at: None }
    }

    fn origin(&self, url: &Url) -> String {
        self.redact(&url.origin().ascii_serialization())
    }
}

/// The body, or `None` if it is past the limit.
async fn download(mut response: reqwest::Response) -> Result<Option<Vec<u8>>, reqwest::Error> {
    let mut bytes = Vec::new();
    while let Some(chunk) = response.chunk().await? {
        if bytes.len() + chunk.len() > MOST_BYTES {
            return Ok(None);
        }
        bytes.extend_from_slice(&chunk);
    }
    Ok(Some(bytes))
}

fn refuse(fault: DecodeError) -> SiteError {
    match fault {
        DecodeError::TooLarge => SiteError::Fatal(format!(
            "the answer is larger than the limit of {} MiB: lower --page-size",
            limits::ANSWER_MEBIBYTES
        )),
        DecodeError::Broken(why) => {
            let reason = format!("the answer cannot be unpacked: {why}");
            SiteError::Transient { reason, retry_at: None }
        }
        DecodeError::Unsupported(coding) => SiteError::Fatal(format!(
            "the answer is packed as {coding:?}, which skycrawl cannot unpack: \
             set Accept-Encoding = \"identity\" in `request.headers`"
        )),
    }
}

fn headers(request: &Request, cookies: Option<HeaderValue>) -> Result<HeaderMap, SiteError> {
    let mut headers = HeaderMap::new();
    headers.insert(header::ACCEPT_ENCODING, HeaderValue::from_static(codings::ACCEPTED));
    headers.extend(cookies.map(|kept| (header::COOKIE, kept)));
    for (name, value) in &request.headers {
        let invalid = || SiteError::Fatal(format!("the header {name} cannot be sent"));
        let name = HeaderName::try_from(name).map_err(|_| invalid())?;
        let kept = headers.get(&name).filter(|_| name == header::COOKIE);
        let kept = kept.map(|kept| [kept.as_bytes(), b"; "].concat()).unwrap_or_default();
        let value = HeaderValue::from_bytes(&[&kept, value.as_bytes()].concat());
        let mut value = value.map_err(|_| invalid())?;
        value.set_sensitive(true);
        headers.insert(name, value);
    }
    Ok(headers)
}

/// The innermost cause. The outer ones only repeat the URL, which may hold a key.
pub(super) fn cause(error: &reqwest::Error) -> String {
    let innermost = std::iter::successors(error.source(), |cause| (*cause).source()).last();
    innermost.map_or_else(|| error.to_string(), ToString::to_string)
}

fn user_agent(contact: Option<&str>) -> Result<HeaderValue, SetupError> {
    let contact = contact.map(str::trim).filter(|contact| !contact.is_empty());
    let contact = contact.map(|contact| format!(" ({contact})")).unwrap_or_default();
    HeaderValue::try_from(format!("{AGENT}/{}{contact}", env!("CARGO_PKG_VERSION")))
        .map_err(|_| SetupError::new("the contact has a line end or a control code: take it out"))
}
