//! Single searches: paced, charged and retried.

use std::sync::{Arc, Mutex};

use skycrawl_core::{Request, Search};
use tokio::sync::OnceCell;
use tokio_util::sync::CancellationToken;

use super::gate::{round_up_to_second, unless_halted};
use super::meter::RequestMeter;
use crate::task::{blocking, lock};
use crate::{Extras, Gate, Link, Meter, Page, ReadError, SearchError, Site, SiteError};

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
    /// Held by the one search that may try the site while it seems to be down.
    probe: tokio::sync::Mutex<()>,
}

/// A search, and the link that leads to its page.
type Target<'a> = (&'a Request<Search>, Option<&'a Link>);

/// Recent failures, counted so that an outage does not use up the budget.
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
        self.request(&search.clone().into(), None).await
    }

    /// The same, by way of the link that the page before gave in [`Extras::next`], if any.
    pub async fn search_by(
        &self,
        search: &Search,
        link: Option<&Link>,
    ) -> Result<Answered, SearchError> {
        self.request(&search.clone().into(), link).await
    }

    /// The same for any request. [`search`](Self::search) and [`search_by`](Self::search_by) are
    /// short for one in the site's first order.
    pub async fn request(
        &self,
        search: &Request<Search>,
        link: Option<&Link>,
    ) -> Result<Answered, SearchError> {
        if let Some(why) = link.and_then(|link| link.refusal.clone()) {
            return Err(SearchError::Rejected(why));
        }
        // A search that failed just before this one has already given the site time to recover.
        let gets_every_retry = || self.health().failed_searches == 0;
        match self.send((search, link), gets_every_retry).await {
            // After a pause many links may have expired, which says nothing about the site.
            Err(error @ SearchError::Rejected(_)) if link.is_some() => Err(error),
            Err(error @ (SearchError::Rejected(_) | SearchError::Failed(_))) => {
                Err(self.count_failure(error))
            }
            outcome => outcome,
        }
    }

    /// Sends a search that was sent before, with one retry at most. A failure does not count
    /// towards the site being down.
    pub(crate) async fn search_again(&self, target: Target<'_>) -> Result<Answered, SearchError> {
        self.send(target, || false).await
    }

    pub(crate) fn halt(&self) -> &CancellationToken {
        &self.halt
    }

    /// Sends a search and retries it: as often as the limits allow while `gets_every_retry` holds,
    /// and otherwise once.
    async fn send(
        &self,
        target: Target<'_>,
        gets_every_retry: impl Fn() -> bool,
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
            let error = match self.attempt(target).await? {
                Ok(answered) => return Ok(answered),
                Err(error) => error,
            };
            let retries = self.gate.limits().retries;
            let retries = if gets_every_retry() { retries } else { retries.min(1) };
            self.check_retry(&error, failures >= retries).await?;
            tracing::warn!("{}: {error}; trying again", target.0);
            let backoff = self.gate.limits().backoff_after(tries);
            unless_halted(&self.halt, tokio::time::sleep(backoff)).await?;
            tries = tries.saturating_add(1);
            // A rate limit is no failure of this search if the site answered others meanwhile.
            let lost_to_others = matches!(error, SiteError::Limited { .. })
                && self.health().answers > before.answers;
            failures = failures.saturating_add((!lost_to_others).into());
        }
    }

    /// One request. The inner error is the site's, and may be worth a retry.
    async fn attempt(
        &self,
        target: Target<'_>,
    ) -> Result<Result<Answered, SiteError>, SearchError> {
        let outcome = self.fetch(target).await?;
        let mut health = lock(&self.health);
        match outcome {
            Ok(_) => *health = Health { answers: health.answers + 1, ..Health::default() },
            Err(_) => health.failed_requests = health.failed_requests.saturating_add(1),
        }
        Ok(outcome)
    }

    async fn fetch(
        &self,
        (search, link): Target<'_>,
    ) -> Result<Result<Answered, SiteError>, SearchError> {
        let variant = match search.is_plain() {
            true => None,
            false => Some(self.site.variant(search).ok_or_else(|| {
                SearchError::Down(format!(
                    "the site cannot send {search}: implement `Site::variant`"
                ))
            })?),
        };
        let site = variant.as_ref().unwrap_or(&self.site);
        if !self.prepared.initialized() {
            self.gate.until_open(&self.halt).await?;
            let prepared = self.prepared.get_or_try_init(|| self.prepare());
            if let Err(error) = unless_halted(&self.halt, prepared).await? {
                return Ok(Err(error));
            }
        }
        let charged = self.gate.pass(&self.halt).await?;
        let meter = RequestMeter::new(&self.gate, &self.halt, charged);
        tracing::debug!("asking for {search}");
        let reply = match link {
            Some(link) => site.follow(&search.query, link, &meter).await,
            None => site.fetch(&search.query, &meter).await,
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

    /// Holds requests back until the time that the site named. `Ok` means: retry the search.
    async fn check_retry(&self, error: &SiteError, was_last_try: bool) -> Result<(), SearchError> {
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
        let pause =
            SearchError::Paused { reason: reason.clone(), until: until.map(round_up_to_second) };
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
