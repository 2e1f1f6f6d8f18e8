//! Crawls single searches, on the pace and the budgets of one run.

use std::num::NonZeroUsize;
use std::sync::{Arc, Mutex};

use skycrawl_engine::task::{blocking, lock};
use skycrawl_engine::{Crawler, Event, Folder, Gate, Status};
use skycrawl_http::HttpSite;

use super::progress::{Progress, Totals};
use crate::error::Error;
use crate::host::{Budget, Host};
use crate::job::Job;

/// A search whose folder is locked and saved.
pub struct LockedJob {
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
    reporter: Mutex<Reporter>,
}

/// The totals and the observer share a lock, so that each event comes with the figures of its time.
struct Reporter {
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
        let reporter = Mutex::new(Reporter { totals, observe: Box::new(observe) });
        Arc::new(Self { host, gate, gates: Mutex::default(), reporter })
    }

    /// Crawls until the search ends or pauses. `before` is its share of the totals so far.
    pub async fn crawl(
        self: Arc<Self>,
        LockedJob { job, folder, online }: LockedJob,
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
        lock(&self.reporter).totals.recount(&mut lock(&counted), Totals::of(&status));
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
            let Reporter { totals, observe } = &mut *lock(&self.reporter);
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
