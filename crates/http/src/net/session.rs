//! All that stands between a search and its response: robots.txt, a visit, a token, redirects.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use jiff::Timestamp;
use minijinja::Value;
use reqwest::StatusCode;
use skycrawl_engine::{Meter, Prepared, SiteError};
use url::Url;

use super::client::Client;
use super::meters::already_counted;
use super::robots::{Robots, Rules};
use super::token::{Token, Tokens};
use super::visit::{Visit, Visits};
use super::{Response, redirect};
use crate::request::Request;
use crate::secrets::{REDACTED, cookie_placeholders};

/// How often one search may renew its credentials. It takes more than once only when other
/// searches use up the new ones before it is sent again.
const RENEWALS: usize = 3;

pub struct Session {
    client: Client,
    robots: Robots,
    tokens: Option<Arc<Tokens>>,
    visits: Option<Visits>,
    /// The variable `cookies` of the request's templates.
    cookies: Value,
}

/// The credentials that can expire, as one request had them.
#[derive(Default)]
struct Credentials {
    token: Option<Arc<Token>>,
    visit: Option<Arc<Visit>>,
}

impl Credentials {
    fn have_worked(&self) -> impl Iterator<Item = &AtomicBool> {
        let of_token = self.token.iter().map(|token| &token.has_worked);
        of_token.chain(self.visit.iter().map(|visit| &visit.has_worked))
    }
}

/// A request that may be sent.
struct Outgoing {
    url: Url,
    request: Request,
    rules: Arc<Rules>,
    credentials: Credentials,
}

impl Session {
    pub fn new(client: Client, tokens: Option<Arc<Tokens>>, visit: Option<String>) -> Self {
        let client = match &tokens {
            Some(tokens) => client.with_tokens(Arc::clone(&tokens.issued)),
            None => client,
        };
        let cookies = Value::from_dyn_object(Arc::clone(&client.cookies));
        Self { client, robots: Robots::default(), tokens, visits: visit.map(Visits::new), cookies }
    }

    pub fn redact(&self, text: &str) -> String {
        self.client.redact(text)
    }

    pub fn url(&self, request: &Request) -> Result<Url, SiteError> {
        self.client.url(request)
    }

    /// Sends placeholders for the token and the cookies, as a mock server hands out neither.
    pub async fn use_placeholders(&mut self) {
        self.cookies = cookie_placeholders();
        if let Some(tokens) = &self.tokens {
            tokens.set(Token::new(REDACTED, None)).await;
        }
        if let Some(visits) = &self.visits {
            visits.skip().await;
        }
    }

    /// What comes before the first `search`. A step that has succeeded is not repeated.
    pub async fn prepare(
        &self,
        obeys_robots: bool,
        search: &Request,
    ) -> Result<Prepared, SiteError> {
        let rules = self.rules(obeys_robots).await?;
        self.permit(&rules, &self.client.url(search)?)?;
        self.credentials(&rules, &Credentials::default()).await?;
        Ok(Prepared { delay: rules.delay })
    }

    /// Sends a search that is paid for. If it cannot leave, the charge is taken back.
    ///
    /// `build` makes the request from the variable `cookies`. If the response `is_refusal` of
    /// credentials that may have expired, they are renewed and the search is sent again.
    pub async fn send(
        &self,
        build: &(impl Fn(&Value) -> Result<Request, SiteError> + Sync),
        is_refusal: &(impl Fn(&Response) -> bool + Sync),
        meter: &impl Meter,
    ) -> Result<Response, SiteError> {
        let (mut refused, mut renewals) = (Credentials::default(), 0);
        loop {
            let Outgoing { url, request, rules, credentials } =
                or_refund(self.outgoing(build, &refused).await, meter).await?;
            rules.delay.into_iter().for_each(|delay| meter.slow_to(delay));
            let permit = |url: &Url| self.permit(&rules, url);
            let raw = redirect::follow(&self.client, url, &request, meter, permit).await;
            let raw = if renewals > 0 { raw.map_err(already_counted)? } else { raw? };
            let response = self.client.decode_answer(&raw);
            if raw.status.is_success() {
                credentials.have_worked().for_each(|it| it.store(true, Relaxed));
            }
            // A token can expire before its first use, while the search waits for its turn.
            let may_be_stale = renewals == 0
                && credentials.token.is_some()
                && raw.status == StatusCode::UNAUTHORIZED;
            let may_help = may_be_stale || credentials.have_worked().any(|it| it.load(Relaxed));
            if renewals == RENEWALS || !may_help || !is_refusal(&response) {
                return Ok(response);
            }
            raw.hold(meter).await?;
            // The charge may wait long for its turn, so the new credentials come after it.
            meter.charge().await?;
            (refused, renewals) = (credentials, renewals + 1);
        }
    }

    async fn outgoing(
        &self,
        build: &impl Fn(&Value) -> Result<Request, SiteError>,
        refused: &Credentials,
    ) -> Result<Outgoing, SiteError> {
        let rules = self.rules(self.robots.is_read().await).await?;
        let credentials = self.credentials(&rules, refused).await?;
        let request = build(&self.cookies)?;
        let url = self.client.url(&request)?;
        self.permit(&rules, &url)?;
        let request = credentials.token.iter().fold(request, |request, token| token.sign(request));
        Ok(Outgoing { url, request, rules, credentials })
    }

    /// The current credentials, with new ones in place of those that were `refused`.
    async fn credentials(
        &self,
        rules: &Rules,
        refused: &Credentials,
    ) -> Result<Credentials, SiteError> {
        let mut current = Credentials::default();
        if let Some(visits) = &self.visits {
            let permit = |url: &Url| self.permit(rules, url);
            current.visit = Some(visits.get(&self.client, refused.visit.as_ref(), permit).await?);
        }
        if let Some(tokens) = &self.tokens {
            current.token = Some(tokens.get(&self.client, refused.token.as_ref()).await?);
        }
        Ok(current)
    }

    async fn rules(&self, are_obeyed: bool) -> Result<Arc<Rules>, SiteError> {
        match are_obeyed {
            true => self.robots.rules(&self.client, Timestamp::now()).await,
            false => Ok(Arc::default()),
        }
    }

    fn permit(&self, rules: &Rules, url: &Url) -> Result<(), SiteError> {
        if rules.allows(url) {
            return Ok(());
        }
        let path = self.redact(url.path());
        Err(SiteError::Fatal(format!(
            "the site's robots.txt does not allow this request to {path}: \
             ask the site for an API, or for permission"
        )))
    }
}

/// Takes the last charge back if what its request needed has failed.
async fn or_refund<T>(needed: Result<T, SiteError>, meter: &impl Meter) -> Result<T, SiteError> {
    if needed.is_err() {
        meter.refund().await;
    }
    needed
}
