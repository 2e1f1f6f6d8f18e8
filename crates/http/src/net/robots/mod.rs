//! A site's robots.txt: fetched as RFC 9309 says, and again when it is a day old.

mod rules;

use std::sync::Arc;

use jiff::{SignedDuration, Timestamp};
use skycrawl_engine::SiteError;
use tokio::sync::Mutex;

pub use self::rules::Rules;
use super::client::{Client, RawResponse};
use super::meters::Uncharged;
use super::redirect;
use crate::limits;
use crate::request::Request;

const PATH: &str = "/robots.txt";
const GOOD_FOR: SignedDuration = SignedDuration::from_hours(24);
/// How much longer an old copy serves when no new one can be had.
const GRACE: SignedDuration = SignedDuration::from_hours(1);

/// The copy in use, and when it must be read again.
#[derive(Default)]
pub struct Robots(Mutex<Option<(Arc<Rules>, Timestamp)>>);

impl Robots {
    /// Whether the file has been read.
    pub async fn is_read(&self) -> bool {
        self.0.lock().await.is_some()
    }

    /// The rules that hold now. It is an error if the server fails and no copy was read before.
    pub async fn rules(&self, client: &Client, now: Timestamp) -> Result<Arc<Rules>, SiteError> {
        let mut copy = self.0.lock().await;
        let after = |time| now.checked_add(time).unwrap_or(now);
        let old = match &*copy {
            Some((rules, until)) if now < *until => return Ok(Arc::clone(rules)),
            old => old.as_ref().map(|(rules, _)| Arc::clone(rules)),
        };
        let raw = fetch(client).await;
        let new = raw.as_ref().map_err(Clone::clone).and_then(|raw| read(client, raw));
        let (rules, until) = match (new, old) {
            (Ok(new), _) => (Arc::new(new), after(GOOD_FOR)),
            (Err(_), Some(old)) => (old, after(GRACE)),
            (Err(error), None) => return Err(error),
        };
        *copy = Some((Arc::clone(&rules), until));
        if let Ok(raw) = raw {
            raw.hold(&Uncharged).await?;
        }
        Ok(rules)
    }
}

/// Redirects may lead to any origin, as the request holds nothing of the connector's.
async fn fetch(client: &Client) -> Result<RawResponse, SiteError> {
    let (mut url, request) = (client.base().clone(), Request::get(PATH));
    url.set_path(PATH);
    let mut raw = client.exchange(&url, &request, &Uncharged).await?;
    for _ in 0..limits::REDIRECTS {
        let Some(next) = redirect::target(&url, &raw) else { break };
        if !matches!(next.scheme(), "http" | "https") {
            break;
        }
        raw.hold(&Uncharged).await?;
        url = next;
        raw = client.exchange(&url, &request, &Uncharged).await?;
    }
    Ok(raw)
}

fn read(client: &Client, raw: &RawResponse) -> Result<Rules, SiteError> {
    let response = client.decode_other(raw);
    match response.status.as_u16() {
        // There is no such file, or its redirects lead nowhere.
        300..=428 | 430..=499 => Ok(Rules::default()),
        // The file is UTF-8 whatever its header says, and a rule that holds a key must match.
        _ => response
            .require_success(PATH)
            .map(|()| Rules::parse(&encoding_rs::UTF_8.decode(&raw.body).0)),
    }
}

#[cfg(test)]
mod tests {
    use wiremock::{Mock, MockServer, ResponseTemplate, matchers};

    use super::*;
    use crate::Options;
    use crate::file::Format;
    use crate::net::{Charset, TlsTrust};
    use crate::secrets::Redactor;

    #[tokio::test]
    async fn a_copy_serves_for_a_day_and_longer_only_while_the_server_fails() {
        let server = MockServer::start().await;
        let base: url::Url = server.uri().parse().unwrap();
        let (charset, keys) = (Charset::new(Format::Html, None), Redactor::new([]).unwrap());
        let client =
            Client::new(base.clone(), &Options::default(), charset, TlsTrust::new(None), keys);
        let (client, robots, start) = (client.unwrap(), Robots::default(), Timestamp::now());
        for (hours, status, served, allows) in [
            (0, 200, "", true),
            (23, 200, "/", true),
            (24, 200, "/", false),
            (48, 503, "", false),
            (49, 404, "/", true),
        ] {
            server.reset().await;
            let file = format!("User-agent: *\nDisallow: {served}");
            let response = ResponseTemplate::new(status).set_body_string(file);
            Mock::given(matchers::path(PATH)).respond_with(response).mount(&server).await;
            let rules = robots.rules(&client, start + SignedDuration::from_hours(hours)).await;
            assert_eq!(rules.unwrap().allows(&base), allows, "after {hours} hours");
        }
    }
}
