//! Single searches: paced, charged and retried.

use std::sync::{Arc, Mutex};

use jiff::Timestamp;
use skycrawl_core::Search;
use tokio::sync::OnceCell;
use tokio_util::sync::CancellationToken;

use crate::gate::{unless_halted, whole_second};
use crate::tab::Tab;
use crate::{Error, Extras, Gate, Link, Meter, Page, ReadError, Site, SiteError, blocking, lock};

/// After this many failed requests in a row, one search at a time tries the site.
const SUSPECT_AFTER: u32 = 3;
/// After this many failed searches in a row, the site counts as down.
const DOWN_AFTER: u32 = 3;

/// Sends searches to one site through a [`Gate`], with no journal.
pub struct Client<S> {
    site: Arc<S>,
    gate: Gate,
    /// Ends every wait. A request that is already charged goes on.
    halt: CancellationToken,
    prepared: OnceCell<()>,
    health: Mutex<Health>,
    probe: tokio::sync::Mutex<()>,
}

/// A search, and the link that leads to its page.
type Asked<'a> = (&'a Search, Option<&'a Link>);

/// How the site has done lately. It keeps an outage from burning the budget.
#[derive(Clone, Copy, Default)]
struct Health {
    answers: u64,
    /// Since the last answer.
    failed_requests: u32,
    /// Since the last answer.
    failed_searches: u32,
}

/// What a site answered.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Answered {
    /// The body as it came.
    pub body: String,
    /// Its rows, or the [`ReadError::Mismatch`] that keeps them from being read.
    pub page: Result<Page, ReadError>,
    /// What else the body says.
    pub extras: Extras,
}

/// Why a search has no answer, after all retries.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SearchError {
    /// A budget, the site or the user said stop.
    #[error("{reason}")]
    Paused {
        /// Who said so.
        reason: String,
        /// When to come back, if that is known.
        until: Option<Timestamp>,
    },
    /// The site rejected this search. Others may succeed.
    #[error("{0}")]
    Rejected(String),
    /// This search failed every time. Others may succeed.
    #[error("{0}")]
    Failed(String),
    /// No search can succeed for now.
    #[error("{0}")]
    Down(String),
    /// The ledger cannot be used, so nothing may be sent.
    #[error(transparent)]
    Ledger(#[from] Error),
}

impl SearchError {
    pub(crate) fn interrupted() -> Self {
        Self::Paused { reason: "interrupted".to_owned(), until: None }
    }
}

impl<S: Site> Client<S> {
    /// A client that has sent nothing yet.
    pub fn new(site: Arc<S>, gate: &Gate) -> Self {
        Self {
            site,
            gate: gate.clone(),
            halt: gate.interrupted().child_token(),
            prepared: OnceCell::new(),
            health: Mutex::default(),
            probe: tokio::sync::Mutex::default(),
        }
    }

    /// Sends a search until it is answered, or the gate's [`Limits`](crate::Limits) say no more.
    pub async fn search(&self, search: &Search) -> Result<Answered, SearchError> {
        self.search_by(search, None).await
    }

    /// The same, by way of the link that the page before gave in [`Extras::next`], if any.
    pub async fn search_by(
        &self,
        search: &Search,
        link: Option<&Link>,
    ) -> Result<Answered, SearchError> {
        if let Some(why) = link.and_then(|link| link.refusal.clone()) {
            return Err(SearchError::Rejected(why));
        }
        // A search that failed just before this one has already given the site time to recover.
        let is_hopeful = || self.health().failed_searches == 0;
        match self.send((search, link), is_hopeful).await {
            // After a pause many links may have expired, which says nothing about the site.
            Err(error @ SearchError::Rejected(_)) if link.is_some() => Err(error),
            Err(error @ (SearchError::Rejected(_) | SearchError::Failed(_))) => {
                Err(self.count_failure(error))
            }
            outcome => outcome,
        }
    }

    /// A brief try for a search that was sent before. A failure does not count against the site.
    pub(crate) async fn search_again(&self, asked: Asked<'_>) -> Result<Answered, SearchError> {
        self.send(asked, || false).await
    }

    pub(crate) fn halt(&self) -> &CancellationToken {
        &self.halt
    }

    /// With hope, a search gets every retry. Without, it gets one.
    async fn send(
        &self,
        asked: Asked<'_>,
        is_hopeful: impl Fn() -> bool,
    ) -> Result<Answered, SearchError> {
        let mut probing = None;
        let (mut tries, mut failures) = (0_u32, 0_u32);
        loop {
            if self.health().failed_requests >= SUSPECT_AFTER && probing.is_none() {
                probing = Some(unless_halted(&self.halt, self.probe.lock()).await?);
            }
            let before = self.health();
            if before.failed_requests < SUSPECT_AFTER {
                probing = None;
            }
            let error = match self.attempt(asked).await? {
                Ok(answered) => return Ok(answered),
                Err(error) => error,
            };
            let retries = self.gate.limits().retries;
            let retries = if is_hopeful() { retries } else { retries.min(1) };
            self.judge(&error, failures >= retries).await?;
            tracing::warn!("{}: {error}; trying again", asked.0);
            let backoff = self.gate.limits().backoff_after(tries);
            unless_halted(&self.halt, tokio::time::sleep(backoff)).await?;
            tries = tries.saturating_add(1);
            // Losing a race for a busy site's attention is not a failure of this search.
            let outrun = matches!(error, SiteError::Limited { .. })
                && self.health().answers > before.answers;
            failures = failures.saturating_add((!outrun).into());
        }
    }

    /// One request. The inner error is the site's, and may be worth a retry.
    async fn attempt(&self, asked: Asked<'_>) -> Result<Result<Answered, SiteError>, SearchError> {
        let outcome = self.fetch(asked).await?;
        let mut health = lock(&self.health);
        match outcome {
            Ok(_) => *health = Health { answers: health.answers + 1, ..Health::default() },
            Err(_) => health.failed_requests = health.failed_requests.saturating_add(1),
        }
        Ok(outcome)
    }

    async fn fetch(
        &self,
        (search, link): Asked<'_>,
    ) -> Result<Result<Answered, SiteError>, SearchError> {
        if !self.prepared.initialized() {
            self.gate.until_open(&self.halt).await?;
            let prepared = self.prepared.get_or_try_init(|| self.prepare());
            if let Err(error) = unless_halted(&self.halt, prepared).await? {
                return Ok(Err(error));
            }
        }
        let charged = self.gate.pass(&self.halt).await?;
        let meter = Tab::new(&self.gate, &self.halt, charged);
        tracing::debug!("asking for {search}");
        let reply = match link {
            Some(link) => self.site.follow(search, link, &meter).await,
            None => self.site.fetch(search, &meter).await,
        };
        let reply = match reply {
            Ok(reply) => reply,
            Err(error) => {
                if matches!(error, SiteError::Unreachable(_)) {
                    meter.refund().await;
                }
                meter.close()?;
                return Ok(Err(error));
            }
        };
        // The answer is paid for: a ledger that fails now stops the next request instead.
        if let Some(until) = reply.not_before
            && let Err(error) = self.gate.hold(until).await
        {
            tracing::warn!("{error}");
        }
        let site = Arc::clone(&self.site);
        Ok(blocking(move || match site.read_with_extras(&reply.body) {
            Err(ReadError::NotAnAnswer(reason)) => {
                Err(SiteError::Transient { reason, retry_at: None })
            }
            Err(error) => {
                Ok(Answered { body: reply.body, page: Err(error), extras: Extras::default() })
            }
            Ok((page, extras)) => Ok(Answered { body: reply.body, page: Ok(page), extras }),
        })
        .await)
    }

    async fn prepare(&self) -> Result<(), SiteError> {
        let delay = self.site.prepare().await?.delay.unwrap_or_default();
        if delay > self.gate.gap() {
            tracing::info!("the site asks for {delay:?} between two requests");
        }
        self.gate.slow_to(delay);
        Ok(())
    }

    /// Notes the time that the site named, and says whether the error ends the search.
    async fn judge(&self, error: &SiteError, was_last_try: bool) -> Result<(), SearchError> {
        let until = match *error {
            SiteError::Transient { retry_at: until, .. } | SiteError::Limited { until, .. } => {
                until
            }
            SiteError::QuotaSpent { until, .. } => until.or_else(|| self.gate.next_reset()),
            _ => None,
        };
        let until = match until {
            Some(named) => Some(self.gate.hold(named).await?),
            None => None,
        };
        let (reason, wait) = (error.to_string(), self.gate.limits().wait);
        let is_far = until.is_some_and(|until| self.gate.is_far(until));
        let pause = SearchError::Paused { reason: reason.clone(), until: until.map(whole_second) };
        match error {
            SiteError::Fatal(_) => Err(SearchError::Down(reason)),
            SiteError::Rejected(_) => Err(SearchError::Rejected(reason)),
            SiteError::Limited { .. } | SiteError::QuotaSpent { .. } if wait => Ok(()),
            SiteError::QuotaSpent { .. } => Err(pause),
            _ if is_far && wait => Ok(()),
            _ if is_far => Err(pause),
            _ if !was_last_try => Ok(()),
            SiteError::Limited { .. } => Err(pause),
            SiteError::Unreachable(_) => Err(SearchError::Down(reason)),
            SiteError::Transient { .. } => Err(SearchError::Failed(reason)),
        }
    }

    fn count_failure(&self, error: SearchError) -> SearchError {
        let mut health = lock(&self.health);
        health.failed_searches = health.failed_searches.saturating_add(1);
        if health.failed_searches < DOWN_AFTER {
            return error;
        }
        SearchError::Down(format!("{DOWN_AFTER} queries failed in a row, the last with: {error}"))
    }

    fn health(&self) -> Health {
        *lock(&self.health)
    }
}
