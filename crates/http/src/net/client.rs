//! Sends requests to one origin. It never retries, and every redirect is charged.
//!
//! Whatever leaves this file, a response or an error, is free of secrets.

use std::error::Error as _;
use std::time::Duration;

use reqwest::cookie::{CookieStore, Jar};
use reqwest::header::{self, HeaderMap, HeaderName, HeaderValue};
use reqwest::{Method, StatusCode, redirect};
use skycrawl_engine::{Meter, SiteError};
use url::Url;

use super::response::decode;
use super::{AGENT, Response, Robots, already_counted, is_loopback};
use crate::file::Format;
use crate::request::Request;
use crate::secrets::Redactor;
use crate::{Options, SetupError, limits};

const DEFAULT_TIMEOUT: Duration = Duration::from_secs(60);

pub struct Client {
    http: reqwest::Client,
    base: Url,
    timeout: Duration,
    format: Format,
    /// Kept apart from `http`, which would drop its cookies when a request has some of its own.
    cookies: Jar,
    redactor: Redactor,
}

impl Client {
    pub fn new(
        base: Url,
        options: &Options,
        format: Format,
        redactor: Redactor,
    ) -> Result<Self, SetupError> {
        // This fails only if the program has chosen a provider, which is then as good.
        #[allow(deprecated, reason = "ring has no post-quantum ciphers, but builds without CMake")]
        let _ = rustls::crypto::ring::default_provider().install_default();
        let timeout = options.timeout.unwrap_or(DEFAULT_TIMEOUT);
        let mut builder = reqwest::Client::builder()
            .user_agent(user_agent(options.contact.as_deref())?)
            .timeout(timeout)
            // Shorter than the whole, so that it shows when no connection was made.
            .connect_timeout(timeout / 2)
            .retry(reqwest::retry::never())
            .redirect(redirect::Policy::none());
        if is_loopback(&base) {
            builder = builder.no_proxy();
        }
        if base.scheme() == "http" {
            // Loading the system's certificates fails on a machine that has none.
            builder = builder.tls_certs_only([]);
        }
        let http = builder.build().map_err(|error| {
            let cause = cause(error);
            SetupError::new(format!("cannot set up HTTPS ({cause}): install CA certificates"))
        })?;
        Ok(Self { http, base, timeout, format, cookies: Jar::default(), redactor })
    }

    pub fn redact(&self, text: &str) -> String {
        self.redactor.redact(text)
    }

    fn url(&self, request: &Request) -> Result<Url, SiteError> {
        let invalid = |error| SiteError::Fatal(format!("the request's path is invalid: {error}"));
        super::join(&self.base, &request.target).map_err(invalid)
    }

    pub fn check_allowed(
        &self,
        request: &Request,
        robots: Option<&Robots>,
    ) -> Result<(), SiteError> {
        self.check_url(&self.url(request)?, robots)
    }

    fn check_url(&self, url: &Url, robots: Option<&Robots>) -> Result<(), SiteError> {
        if robots.is_none_or(|robots| robots.allows(url)) {
            return Ok(());
        }
        let path = self.redact(url.path());
        Err(SiteError::Fatal(format!(
            "the site's robots.txt does not allow this request to {path}: \
             ask the site for an API, or for permission"
        )))
    }

    /// Gets a path of the origin, whatever path the base address has.
    pub async fn get_from_root(&self, path: &str) -> Result<Response, SiteError> {
        let mut url = self.base.clone();
        url.set_path(path);
        self.follow(url, Request::get(path), &super::Free, None).await
    }

    /// Sends a request that is paid for, and follows its redirects within the origin.
    pub async fn send(
        &self,
        request: &Request,
        meter: &impl Meter,
        robots: Option<&Robots>,
    ) -> Result<Response, SiteError> {
        self.follow(self.url(request)?, request.clone(), meter, robots).await
    }

    async fn follow(
        &self,
        mut url: Url,
        mut request: Request,
        meter: &impl Meter,
        robots: Option<&Robots>,
    ) -> Result<Response, SiteError> {
        let mut response = self.exchange(&url, &request).await?;
        for hop in 0.. {
            let Some(next) = self.redirect(&url, &response)? else { break };
            if hop == limits::REDIRECTS {
                return Err(SiteError::Rejected(format!(
                    "the site redirects more than {hop} times"
                )));
            }
            self.check_url(&next, robots)?;
            if matches!(response.status().as_u16(), 301..=303) {
                (request.method, request.body) = (Method::GET, None);
                request.headers.retain(|(name, _)| name != "content-type");
            }
            meter.charge().await?;
            url = next;
            response = self.exchange(&url, &request).await.map_err(already_counted)?;
        }
        self.receive(response).await
    }

    fn redirect(&self, from: &Url, response: &reqwest::Response) -> Result<Option<Url>, SiteError> {
        let redirects = matches!(response.status().as_u16(), 301..=303 | 307 | 308);
        let location = response.headers().get(header::LOCATION).filter(|_| redirects);
        let location = location.map(|value| String::from_utf8_lossy(value.as_bytes()));
        let Some(location) = location else { return Ok(None) };
        let Ok(next) = from.join(&location) else { return Ok(None) };
        if next.origin() == self.base.origin() {
            return Ok(Some(next));
        }
        // Parsing puts a host in lower case, where a key in it would no longer be found.
        let shown =
            from.join(&self.redact(&location)).map(|url| url.origin().ascii_serialization());
        Err(SiteError::Fatal(format!(
            "the site redirects to another origin, {}, and nothing was sent there. \
             If that is the site's new address, give it as --base-url",
            shown.unwrap_or_default()
        )))
    }

    async fn exchange(&self, url: &Url, request: &Request) -> Result<reqwest::Response, SiteError> {
        let mut builder = self.http.request(request.method.clone(), url.clone());
        builder = builder.headers(self.headers(url, request)?);
        if let Some(body) = &request.body {
            builder = builder.body(body.clone());
        }
        let response = builder.send().await.map_err(|error| self.failure(error))?;
        self.cookies.set_cookies(&mut response.headers().get_all(header::SET_COOKIE).iter(), url);
        Ok(response)
    }

    fn headers(&self, url: &Url, request: &Request) -> Result<HeaderMap, SiteError> {
        let mut headers = HeaderMap::new();
        headers.extend(self.cookies.cookies(url).map(|kept| (header::COOKIE, kept)));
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

    async fn receive(&self, mut response: reqwest::Response) -> Result<Response, SiteError> {
        let status: StatusCode = response.status();
        let mut bytes = Vec::new();
        loop {
            match response.chunk().await {
                Ok(Some(chunk)) if bytes.len() + chunk.len() <= limits::ANSWER_MEBIBYTES << 20 => {
                    bytes.extend_from_slice(&chunk);
                }
                Ok(None) => break,
                // The status and headers of a refusal still say what to do.
                _ if !status.is_success() => break,
                Err(error) => return Err(self.failure(error)),
                Ok(Some(_)) => {
                    return Err(SiteError::Fatal(format!(
                        "the answer is larger than the limit of {} MiB: lower --page-size",
                        limits::ANSWER_MEBIBYTES
                    )));
                }
            }
        }
        let headers = response.headers().iter().map(|(name, value)| {
            (name.to_string(), self.redact(&String::from_utf8_lossy(value.as_bytes())))
        });
        let mut received = Response { status, headers: headers.collect(), body: String::new() };
        received.body = self.redact(&decode(&bytes, received.header("content-type"), self.format));
        Ok(received)
    }

    fn failure(&self, error: reqwest::Error) -> SiteError {
        let origin = self.base.origin().ascii_serialization();
        let (unreachable, timed_out) = (error.is_connect(), error.is_timeout());
        let cause = self.redact(&cause(error));
        if unreachable {
            return SiteError::Unreachable(format!("cannot connect to {origin}: {cause}"));
        }
        let reason = match timed_out {
            true => format!("{origin} timed out: no whole answer in {:?}", self.timeout),
            false => format!("the answer from {origin} broke off: {cause}"),
        };
        SiteError::Transient { reason, retry_at: None }
    }
}

/// The innermost cause. The outer ones only repeat the URL, which may hold a key.
fn cause(error: reqwest::Error) -> String {
    let error = error.without_url();
    let innermost = std::iter::successors(error.source(), |cause| (*cause).source()).last();
    innermost.map_or_else(|| error.to_string(), ToString::to_string)
}

fn user_agent(contact: Option<&str>) -> Result<HeaderValue, SetupError> {
    let contact = contact.map(str::trim).filter(|contact| !contact.is_empty());
    let contact = contact.map(|contact| format!(" ({contact})")).unwrap_or_default();
    HeaderValue::try_from(format!("{AGENT}/{}{contact}", env!("CARGO_PKG_VERSION")))
        .map_err(|_| SetupError::new("the contact has a line end or a control code: take it out"))
}
