//! All that stands between a search's request and its response: robots.txt, a token, redirects.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use jiff::Timestamp;
use reqwest::StatusCode;
use skycrawl_engine::{Meter, Prepared, SiteError};
use url::Url;

use super::client::Client;
use super::meters::{Uncharged, already_counted};
use super::robots::{Robots, Rules};
use super::token::{Token, Tokens};
use super::{Response, redirect};
use crate::oauth::Grant;
use crate::request::Request;

/// How often one search may renew its token. Other searches may use up a new one before it is sent.
const RENEWALS: usize = 3;

pub struct Session {
    client: Client,
    robots: Robots,
    tokens: Option<Tokens>,
    has_visited: AtomicBool,
}

impl Session {
    pub fn new(client: Client, grant: Option<Grant>) -> Self {
        let (robots, tokens) = (Robots::default(), grant.map(Tokens::new));
        Self { client, robots, tokens, has_visited: AtomicBool::new(false) }
    }

    pub fn redact(&self, text: &str) -> String {
        self.client.redact(text)
    }

    pub fn url(&self, request: &Request) -> Result<Url, SiteError> {
        self.client.url(request)
    }

    /// Goes on with this token and asks for none, as a mock has no server for them.
    pub async fn assume_token(&self, value: &str) {
        if let Some(tokens) = &self.tokens {
            tokens.set(Token::new(value, None)).await;
        }
    }

    /// What comes before the first `search`. A step that has succeeded is not repeated.
    pub async fn prepare(
        &self,
        obeys_robots: bool,
        visit: Option<&str>,
        search: &Request,
    ) -> Result<Prepared, SiteError> {
        let rules = self.rules(obeys_robots).await?;
        self.permit(&rules, &self.client.url(search)?)?;
        if let Some(path) = visit.filter(|_| !self.has_visited.load(Relaxed)) {
            let page = Request::get(path);
            let (url, permit) = (self.client.url(&page)?, |url: &Url| self.permit(&rules, url));
            permit(&url)?;
            let raw = redirect::follow(&self.client, url, &page, &Uncharged, permit).await?;
            self.client.decode_other(&raw).require_success(path)?;
            self.has_visited.store(true, Relaxed);
            raw.hold(&Uncharged).await?;
        }
        self.token(None).await?;
        Ok(Prepared { delay: rules.delay })
    }

    /// Sends a search that is paid for. If it cannot leave, the charge is taken back.
    pub async fn send(&self, request: &Request, meter: &impl Meter) -> Result<Response, SiteError> {
        let (url, rules, mut token) =
            or_refund(self.check_before_sending(request).await, meter).await?;
        rules.delay.into_iter().for_each(|delay| meter.slow_to(delay));
        let send = async |token: Option<Arc<Token>>| {
            let request = token.map_or_else(|| request.clone(), |token| token.sign(request));
            let permit = |url: &Url| self.permit(&rules, url);
            redirect::follow(&self.client, url.clone(), &request, meter, permit).await
        };
        let mut raw = send(token.clone()).await?;
        for renewals in 0..RENEWALS {
            let Some(used) = token else { break };
            let is_refused = raw.status == StatusCode::UNAUTHORIZED;
            let has_worked = used.record_outcome(!is_refused);
            // When a token is refused that was fetched for this very search, another will be too.
            if !is_refused || (renewals > 0 && !has_worked) {
                break;
            }
            raw.hold(meter).await?;
            // The charge may wait long for its turn, so the token comes after it.
            meter.charge().await?;
            token = or_refund(self.token(Some(&used)).await, meter).await?;
            raw = send(token.clone()).await.map_err(already_counted)?;
        }
        Ok(self.client.decode_answer(&raw))
    }

    /// What a request needs before it may leave.
    async fn check_before_sending(
        &self,
        request: &Request,
    ) -> Result<(Url, Arc<Rules>, Option<Arc<Token>>), SiteError> {
        let url = self.client.url(request)?;
        let rules = self.rules(self.robots.is_read().await).await?;
        self.permit(&rules, &url)?;
        Ok((url, rules, self.token(None).await?))
    }

    async fn rules(&self, are_obeyed: bool) -> Result<Arc<Rules>, SiteError> {
        match are_obeyed {
            true => self.robots.rules(&self.client, Timestamp::now()).await,
            false => Ok(Arc::default()),
        }
    }

    async fn token(&self, refused: Option<&Arc<Token>>) -> Result<Option<Arc<Token>>, SiteError> {
        match &self.tokens {
            Some(tokens) => tokens.get(&self.client, refused).await.map(Some),
            None => Ok(None),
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
