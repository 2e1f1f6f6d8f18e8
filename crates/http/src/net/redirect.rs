//! Follows redirects within the origin, as long as they keep the search intact. Each is charged.

use reqwest::Method;
use skycrawl_engine::{Meter, SiteError};
use url::Url;

use super::client::{Client, RawResponse};
use super::meters::already_counted;
use crate::limits;
use crate::request::Request;

/// Sends a request that is paid for. `permit` may refuse the target of a redirect.
pub async fn follow(
    client: &Client,
    mut url: Url,
    request: &Request,
    meter: &impl Meter,
    permit: impl Fn(&Url) -> Result<(), SiteError>,
) -> Result<RawResponse, SiteError> {
    let mut raw = client.exchange(&url, request, meter).await?;
    for hop in 0.. {
        let Some(next) = target(&url, &raw) else { break };
        raw.hold(meter).await?;
        check(client, request, &raw, &url, &next)?;
        if hop == limits::REDIRECTS {
            return Err(SiteError::Rejected(format!("the site redirects more than {hop} times")));
        }
        permit(&next)?;
        meter.charge().await?;
        url = next;
        raw = client.exchange(&url, request, meter).await.map_err(already_counted)?;
    }
    Ok(raw)
}

/// Where a response redirects to, if it does.
pub fn target(from: &Url, raw: &RawResponse) -> Option<Url> {
    from.join(location(raw)?).ok()
}

/// The same for a message: without secrets or a query.
pub fn shown_target(client: &Client, from: &Url, raw: &RawResponse) -> Option<Url> {
    // Parsing puts a host in lower case, where a key in it would no longer be found.
    let mut url = from.join(&client.redact(location(raw)?)).ok()?;
    url.set_query(None);
    Some(url)
}

fn location(raw: &RawResponse) -> Option<&str> {
    raw.headers("location").next().filter(|_| matches!(raw.status.as_u16(), 301..=303 | 307 | 308))
}

/// Refuses a redirect that would give the key away, or bring the answer to another search.
fn check(
    client: &Client,
    request: &Request,
    raw: &RawResponse,
    from: &Url,
    next: &Url,
) -> Result<(), SiteError> {
    let shown = shown_target(client, from, raw);
    let path = shown.as_ref().map(Url::path).unwrap_or_default();
    let is_plain_get = request.method == Method::GET && request.body.is_none();
    let is_same_page = from.path().trim_end_matches('/') == next.path().trim_end_matches('/');
    let why = if next.origin() != client.base().origin() {
        format!(
            "to another origin, {}, and nothing was sent there. \
             If that is the site's new address, give it as --base-url",
            shown.as_ref().map(|url| url.origin().ascii_serialization()).unwrap_or_default()
        )
    } else if !is_plain_get && matches!(raw.status.as_u16(), 302 | 303) {
        // These ask for a GET. A 301 says that the search itself has moved, so it is sent again.
        format!(
            "the search to {path} as a GET, which would lose the search's body. \
             If the search has moved there, change `path` in [request]"
        )
    } else if is_same_page && from.query().is_some() && next.query().is_none() {
        format!(
            "the search to {path} without its parameters. \
             If the search has moved there, change `path` in [request]"
        )
    } else {
        return Ok(());
    };
    Err(SiteError::Fatal(format!("the site redirects {why}")))
}
