//! Tells a proxy's failure from the site's.

use std::error::Error;

use hyper_util::client::proxy::matcher::Matcher;
use url::Url;

use super::address::is_loopback;

const VARIABLES: &str = "HTTPS_PROXY, HTTP_PROXY, ALL_PROXY and NO_PROXY";

/// Why no connection was made, if requests to `url` go through the system's proxy.
pub fn explain(url: &Url, error: &reqwest::Error, cause: &str) -> Option<String> {
    // This is the matcher that reqwest uses. The address that it gives has no password.
    let proxy = Matcher::from_system().intercept(&url.as_str().parse().ok()?);
    let proxy = proxy.filter(|_| !is_loopback(url))?.uri().to_string();
    let (proxy, site) = (proxy.trim_end_matches('/'), url.origin().ascii_serialization());
    // Only the proxy's own name is looked up, and only its port is connected to.
    let mut causes = std::iter::successors(error.source(), |cause| (*cause).source());
    let is_down = url.scheme() == "http"
        || causes.any(|it| matches!(&*it.to_string(), "tcp connect error" | "dns error"));
    Some(match is_down {
        true => format!(
            "cannot connect to the proxy {proxy} ({cause}), so nothing was sent to the site: \
             start the proxy, or check {VARIABLES}"
        ),
        false => format!(
            "the proxy {proxy} gave no connection to {site} ({cause}): check the address, and \
             {VARIABLES}"
        ),
    })
}
