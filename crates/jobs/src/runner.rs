//! Crawls single searches, on the pace and the budgets of one run.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use skycrawl_engine::{Crawler, Event, Folder, Gate, Status};
use skycrawl_http::HttpSite;

use crate::error::Error;
use crate::host::{Budget, Host};
use crate::job::Job;
use crate::progress::{Progress, Totals};

/// A search whose folder is locked and saved.
pub struct Ready {
    pub job: Job,
    pub folder: Folder,
    /// `None` for a complete search, which sends nothing and so needs no key and no ledger.
    pub online: Option<(Arc<HttpSite>, Budget)>,
}

/// What the searches of a run share.
pub struct Runner {
    pub host: Host,
    pub gate: Gate,
    /// One for each budget, so that a long list opens its ledger once.
    gates: Mutex<Vec<(Budget, Gate)>>,
    board: Mutex<Board>,
}

struct Board {
    totals: Totals,
    observe: Box<dyn FnMut(Progress<'_>) + Send>,
}

impl Runner {
    pub fn new(
        host: Host,
        gate: Gate,
        totals: Totals,
        observe: impl FnMut(Progress<'_>) + Send + 'static,
    ) -> Arc<Self> {
        let board = Mutex::new(Board { totals, observe: Box::new(observe) });
        Arc::new(Self { host, gate, gates: Mutex::default(), board })
    }

    /// Crawls until the search ends or pauses. `before` is how the totals count it so far.
    pub async fn crawl(
        self: Arc<Self>,
        Ready { job, folder, online }: Ready,
        before: Totals,
        concurrency: NonZeroUsize,
    ) -> Result<Status, Error> {
        let (site, gate) = match online {
            None => (Arc::clone(&job.offline), self.gate.clone()),
            Some((site, budget)) => {
                let runner = Arc::clone(&self);
                (site, blocking(move || runner.gate_of(budget)).await?)
            }
        };
        let mut options = job.options();
        options.concurrency = concurrency;
        let crawler = Crawler::open(folder, site, &options).await?;

        let counted = Arc::new(Mutex::new(before));
        let observer = self.clone().observer(&job, gate.clone(), Arc::clone(&counted));
        let status = crawler.run(&gate, observer).await?;
        lock(&self.board).totals.recount(&mut lock(&counted), Totals::of(&status));
        Ok(status)
    }

    fn observer(
        self: Arc<Self>,
        job: &Job,
        gate: Gate,
        counted: Arc<Mutex<Totals>>,
    ) -> impl FnMut(Event<'_>) + Send + use<> {
        let (label, conditions) = (job.label(), job.options().goal.conditions);
        move |event| {
            let Board { totals, observe } = &mut *lock(&self.board);
            if let Event::Progress { queries, tally, .. } = event {
                let counted = &mut *lock(&counted);
                totals.recount(counted, counted.with_figures(queries, &tally));
            }
            let budget_left = gate.budget_left();
            let (label, conditions) = (&label, &conditions);
            observe(Progress { label, conditions, event, totals: *totals, budget_left });
        }
    }

    fn gate_of(&self, budget: Budget) -> Result<Gate, Error> {
        let mut gates = lock(&self.gates);
        if let Some((_, gate)) = gates.iter().find(|(known, _)| *known == budget) {
            return Ok(gate.clone());
        }
        let gate = self.host.gate(&self.gate, &budget)?;
        gates.push((budget, gate.clone()));
        Ok(gate)
    }
}

/// Does slow work off the async threads.
pub async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    joined(tokio::task::spawn_blocking(work).await).await
}

/// What a task gave. A panic in it goes on in the caller.
pub async fn joined<T>(outcome: Result<T, tokio::task::JoinError>) -> T {
    match outcome.map_err(tokio::task::JoinError::try_into_panic) {
        Ok(done) => done,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        // The runtime is shutting down, and is about to drop the caller too.
        Err(Err(_)) => std::future::pending().await,
    }
}

/// An observer that panics leaves the figures whole.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
