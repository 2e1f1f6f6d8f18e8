//! Every request passes through here: it waits for the pace, and is then charged to the budget.

use std::sync::atomic::{AtomicU64, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use governor::clock::MonotonicClock;
use jiff::{RoundMode, SignedDuration, Timestamp, TimestampRound, Unit};
use tokio_util::sync::CancellationToken;

use super::budget::Budget;
use super::pace::Pace;
use crate::task::{blocking, lock};
use crate::{Allowance, Error, Ledger, Limits, Quota, SearchError, Verdict};

/// The longest that a site can hold requests back, whatever time it names. No quota lasts longer.
const LONGEST_HOLD: SignedDuration = SignedDuration::from_hours(32 * 24);
/// Timers stand still while a machine is suspended, so a long sleep looks at the clock this often.
const CLOCK_CHECK: Duration = Duration::from_secs(30);
/// The shortest wait, so that a ledger whose clock is a little behind is not asked in a busy loop.
const SHORTEST_WAIT: Duration = Duration::from_millis(20);

/// The pace and the budget of a run. Clones share them, so many crawls can pass through one gate.
#[derive(Clone)]
pub struct Gate {
    run: Arc<Run>,
    budget: Option<Arc<Budget>>,
}

struct Run {
    limits: Limits,
    /// Requests pass one at a time, in the order that they came.
    queue: tokio::sync::Mutex<()>,
    pace: Mutex<Pace>,
    requests: AtomicU64,
    /// The site's "not before", which the ledger also keeps if there is one.
    held_until: Mutex<Timestamp>,
    interrupted: CancellationToken,
}

impl Gate {
    /// A gate with no budget, which remembers nothing after the run.
    pub fn new(limits: Limits) -> Self {
        let run = Run {
            pace: Mutex::new(Pace::new(limits.rate.gap(), MonotonicClock)),
            limits,
            queue: tokio::sync::Mutex::default(),
            requests: AtomicU64::new(0),
            held_until: Mutex::new(Timestamp::MIN),
            interrupted: CancellationToken::new(),
        };
        Self { run: Arc::new(run), budget: None }
    }

    /// A gate of the same run that charges each request to a ledger, within these quotas.
    #[must_use]
    pub fn with_budget(&self, ledger: impl Ledger, quotas: Vec<Quota>) -> Self {
        let budget = Budget { ledger: Box::new(ledger), quotas, left: Mutex::new(None) };
        Self { run: Arc::clone(&self.run), budget: Some(Arc::new(budget)) }
    }

    /// Pauses every crawl of the run. Answers in flight get a few seconds to arrive.
    pub fn interrupt(&self) {
        self.run.interrupted.cancel();
    }

    /// Whether the run was [interrupted](Self::interrupt).
    pub fn is_interrupted(&self) -> bool {
        self.run.interrupted.is_cancelled()
    }

    /// How many search requests have passed in this run, retries and redirects included.
    pub fn requests(&self) -> u64 {
        self.run.requests.load(SeqCst)
    }

    /// How many requests the tightest quota still allowed when the ledger was last asked.
    pub fn budget_left(&self) -> Option<u64> {
        self.budget.as_ref().and_then(|budget| *lock(&budget.left))
    }

    /// Asks the ledger what is left of each quota. It charges nothing, and blocks.
    pub fn allowances(&self) -> Result<Vec<Allowance>, Error> {
        let Some(budget) = &self.budget else { return Ok(Vec::new()) };
        let read =
            |quota: &Quota| Allowance::read(&*budget.ledger, quota.clone(), Timestamp::now());
        budget.quotas.iter().map(read).collect()
    }

    pub(crate) fn limits(&self) -> &Limits {
        &self.run.limits
    }

    pub(crate) fn interrupted(&self) -> &CancellationToken {
        &self.run.interrupted
    }

    pub(crate) fn gap(&self) -> Duration {
        lock(&self.run.pace).gap()
    }

    pub(crate) fn slow_to(&self, gap: Duration) {
        lock(&self.run.pace).slow_to(gap);
    }

    /// The next time that any quota resets.
    pub(crate) fn next_reset(&self) -> Option<Timestamp> {
        let budget = self.budget.as_ref()?;
        let (day, now) = (budget.ledger.billing_day(), Timestamp::now());
        budget.quotas.iter().map(|quota| quota.billed_period(day, now).end).min()
    }

    /// Whether this time is so far off that the run should pause, rather than sleep until then.
    pub(crate) fn is_far(&self, until: Timestamp) -> bool {
        time_until(until) > self.limits().longest_wait
    }

    /// Waits until the budget and the site allow a request. It ignores the pace, and charges
    /// nothing.
    pub(crate) async fn until_open(&self, halt: &CancellationToken) -> Result<(), SearchError> {
        loop {
            if let Some(most) = self.limits().max_requests.filter(|&most| self.requests() >= most) {
                let reason = format!("this run has reached its limit of {most} requests");
                return Err(SearchError::Paused { reason, until: None });
            }
            if self.obey(self.ask(Ledger::check).await?, halt).await?.is_some() {
                return Ok(());
            }
        }
    }

    /// Waits for a turn and charges one request. Gives the time that it was counted at.
    pub(crate) async fn pass(&self, halt: &CancellationToken) -> Result<Timestamp, SearchError> {
        let _first = unless_halted(halt, self.run.queue.lock()).await?;
        loop {
            // Checked before the wait for the pace, so that a spent budget is reported at once.
            self.until_open(halt).await?;
            while let Err(wait) = self.take_turn() {
                unless_halted(halt, tokio::time::sleep(wait)).await?;
            }
            while let Some(wait) = self.take_shared_turn().await? {
                unless_halted(halt, tokio::time::sleep(wait)).await?;
            }
            unless_halted(halt, async {}).await?;
            if let Some(at) = self.obey(self.ask(Ledger::charge).await?, halt).await? {
                self.run.requests.fetch_add(1, SeqCst);
                return Ok(at);
            }
        }
    }

    /// Takes back the charge for a request that never reached the site.
    pub(crate) async fn refund(&self, at: Timestamp) -> Result<(), Error> {
        self.run.requests.fetch_sub(1, SeqCst);
        let Some(budget) = self.budget.clone() else { return Ok(()) };
        match blocking(move || budget.ledger.refund(at)).await {
            // A second try could take back two requests. One that stays counted does no harm.
            Err(Error::Database { .. }) => Ok(()),
            outcome => outcome,
        }
    }

    /// Lets nothing pass before the time that the site named. Gives the time that was kept.
    pub(crate) async fn hold(&self, until: Timestamp) -> Result<Timestamp, Error> {
        let until = until.min(Timestamp::now().checked_add(LONGEST_HOLD).unwrap_or(until));
        {
            let mut held_until = lock(&self.run.held_until);
            *held_until = until.max(*held_until);
        }
        self.ask_budget(move |budget| budget.ledger.hold(until)).await?;
        Ok(until)
    }

    fn take_turn(&self) -> Result<(), Duration> {
        lock(&self.run.pace).take_turn()
    }

    /// Keeps the pace across runs and processes, through the ledger. Gives the time to wait, if any.
    async fn take_shared_turn(&self) -> Result<Option<Duration>, Error> {
        let gap = self.gap();
        if gap.is_zero() {
            return Ok(None);
        }
        let turn = self.ask_budget(move |budget| budget.ledger.take_turn(gap, Timestamp::now()));
        Ok(turn.await?.flatten())
    }

    async fn ask(
        &self,
        question: fn(&dyn Ledger, &[Quota], Timestamp) -> Result<Verdict, Error>,
    ) -> Result<Verdict, Error> {
        let (now, until) = (Timestamp::now(), *lock(&self.run.held_until));
        if now < until {
            return Ok(Verdict::Held { until });
        }
        let verdict =
            self.ask_budget(move |it| question(&*it.ledger, &it.quotas, Timestamp::now()));
        Ok(verdict.await?.unwrap_or(Verdict::Allowed { at: now, left: None }))
    }

    /// `None` if there is no budget.
    async fn ask_budget<T: Send + 'static>(
        &self,
        question: impl Fn(&Budget) -> Result<T, Error> + Copy + Send + 'static,
    ) -> Result<Option<T>, Error> {
        let Some(budget) = &self.budget else { return Ok(None) };
        budget.ask(self.limits(), self.interrupted(), question).await.map(Some)
    }

    /// Gives the time at which an allowed request counts. A refusal either pauses the run, or is
    /// slept through. Then it gives `None`, and the caller must ask again.
    async fn obey(
        &self,
        verdict: Verdict,
        halt: &CancellationToken,
    ) -> Result<Option<Timestamp>, SearchError> {
        let (reason, until, is_short) = match verdict {
            Verdict::Allowed { at, left } => {
                self.note_left(left);
                return Ok(Some(at));
            }
            Verdict::Spent { quota, until } => {
                self.note_left(Some(0));
                let reason =
                    self.budget.as_ref().map(|budget| budget.spent(&quota, self.requests()));
                (reason.unwrap_or_default(), until, false)
            }
            Verdict::Held { until } => {
                ("the site asked for a rest".to_owned(), until, !self.is_far(until))
            }
        };
        if !is_short && !self.limits().wait {
            return Err(SearchError::Paused { reason, until: Some(round_up_to_second(until)) });
        }
        tracing::info!("{reason}: waiting until {}", round_up_to_second(until));
        tokio::time::sleep(SHORTEST_WAIT).await;
        while Timestamp::now() < until {
            if unless_halted(halt, tokio::time::sleep(time_until(until).min(CLOCK_CHECK)))
                .await
                .is_err()
            {
                let reason = format!("interrupted while waiting: {reason}");
                return Err(SearchError::Paused { reason, until: Some(round_up_to_second(until)) });
            }
        }
        Ok(None)
    }

    fn note_left(&self, left: Option<u64>) {
        if let Some(budget) = &self.budget {
            *lock(&budget.left) = left;
        }
    }
}

/// Does the work, unless the crawl halts first. Only for work that has cost nothing yet.
pub(crate) async fn unless_halted<T>(
    halt: &CancellationToken,
    work: impl Future<Output = T>,
) -> Result<T, SearchError> {
    tokio::select! {
        biased;
        () = halt.cancelled() => Err(SearchError::interrupted()),
        done = work => Ok(done),
    }
}

fn time_until(time: Timestamp) -> Duration {
    Timestamp::now().duration_until(time).try_into().unwrap_or_default()
}

/// Rounded up, so that whoever comes back then is not early.
pub(crate) fn round_up_to_second(time: Timestamp) -> Timestamp {
    time.round(TimestampRound::new().smallest(Unit::Second).mode(RoundMode::Ceil)).unwrap_or(time)
}
