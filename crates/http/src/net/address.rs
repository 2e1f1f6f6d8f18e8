//! The addresses of sites.

use url::{Host, Url};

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
