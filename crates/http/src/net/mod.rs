//! HTTP itself: addresses, the client, responses, waits and robots.txt.

mod client;
mod response;
mod robots;
mod waits;

use skycrawl_engine::{Meter, SiteError};
use url::{Host, Url};

pub use client::Client;
pub use response::Response;
pub use robots::Robots;

/// The name that skycrawl gives in its User-Agent, and looks for in robots.txt.
const AGENT: &str = "skycrawl";

/// Reads a site's address. An error never repeats it, as it may hold a key.
pub fn parse_base(text: &str) -> Result<Url, &'static str> {
    let url = Url::parse(text).ok().filter(|url| matches!(url.scheme(), "http" | "https"));
    let url = url.ok_or("write a whole address, such as https://example.com")?;
    if !url.username().is_empty() || url.password().is_some() {
        return Err("a password here would be stored: move it to [secrets] and `request.basic`");
    }
    if url.query().is_some() || url.fragment().is_some() {
        return Err("end the address before `?` or `#`: parameters belong in `request.query`");
    }
    Ok(url)
}

/// The address of a target, which begins with `/` and so cannot change the host.
pub fn join(base: &Url, target: &str) -> Result<Url, url::ParseError> {
    Url::parse(&format!("{}{target}", base.as_str().trim_end_matches('/')))
}

pub fn is_loopback(url: &Url) -> bool {
    match url.host() {
        Some(Host::Ipv4(address)) => address.is_loopback(),
        Some(Host::Ipv6(address)) => address.to_canonical().is_loopback(),
        Some(Host::Domain(name)) => name.trim_end_matches('.') == "localhost",
        None => false,
    }
}

/// The error of a search's later request. The site has counted the first, so none is refunded.
pub fn already_counted(error: SiteError) -> SiteError {
    match error {
        SiteError::Unreachable(reason) => SiteError::Transient { reason, retry_at: None },
        other => other,
    }
}

/// The meter of requests that are not searches.
pub struct Free;

impl Meter for Free {
    async fn charge(&self) -> Result<(), SiteError> {
        Ok(())
    }
}
