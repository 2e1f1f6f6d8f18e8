//! Crawls single searches, on the pace and the budgets of one run.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::{Arc, Mutex};

use skycrawl_engine::task::{blocking, lock};
use skycrawl_engine::{Crawler, Event, Folder, Gate, Options, State, Status};
use skycrawl_http::HttpSite;

use super::progress::{Progress, Totals};
use crate::changes::ChangeSearch;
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
    /// By their folders, the searches of a watch's round that use the filter for changes.
    pub change_searches: BTreeMap<PathBuf, ChangeSearch>,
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
        change_searches: BTreeMap<PathBuf, ChangeSearch>,
        totals: Totals,
        observe: impl FnMut(Progress<'_>) + Send + 'static,
    ) -> Arc<Self> {
        let reporter = Mutex::new(Reporter { totals, observe: Box::new(observe) });
        Arc::new(Self { host, gate, change_searches, gates: Mutex::default(), reporter })
    }

    /// Crawls until the search ends or pauses. `before` is its share of the totals so far.
    pub async fn crawl(
        self: Arc<Self>,
        LockedJob { job, folder, online }: LockedJob,
        before: Totals,
        concurrency: NonZeroUsize,
    ) -> Result<Status, Error> {
        let changes = self.change_searches.get(&job.dir).filter(|_| online.is_some()).cloned();
        let (site, gate) = match online {
            None => (Arc::clone(&job.offline), self.gate.clone()),
            Some((site, budget)) => {
                let runner = Arc::clone(&self);
                (site, blocking(move || runner.gate_of(budget)).await?)
            }
        };
        let (job, counted) = (Arc::new(job), Arc::new(Mutex::new(before)));
        let turn = Turn { runner: self, job, site, gate, concurrency, counted };
        match changes {
            Some(changes) => turn.round(folder, Arc::new(changes)).await,
            None => turn.crawl(folder).await,
        }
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

/// One search's turn in a run.
struct Turn {
    runner: Arc<Runner>,
    job: Arc<Job>,
    site: Arc<HttpSite>,
    gate: Gate,
    concurrency: NonZeroUsize,
    /// Its share of the totals.
    counted: Arc<Mutex<Totals>>,
}

impl Turn {
    async fn crawl(&self, folder: Folder) -> Result<Status, Error> {
        self.run(folder, Arc::clone(&self.site), self.job.options()).await
    }

    async fn run(
        &self,
        folder: Folder,
        site: Arc<HttpSite>,
        mut options: Options,
    ) -> Result<Status, Error> {
        let Self { runner, job, gate, counted, .. } = self;
        options.concurrency = self.concurrency;
        let crawler = Crawler::open(folder, site, &options).await?;
        let observer = runner.clone().observer(job, gate.clone(), Arc::clone(counted));
        let status = crawler.run(gate, observer).await?;
        lock(&runner.reporter).totals.recount(&mut lock(counted), Totals::of(&status));
        Ok(status)
    }

    /// A round with a filter for changes. Each step finds in the folder whether it is still to do.
    async fn round(&self, mut folder: Folder, changes: Arc<ChangeSearch>) -> Result<Status, Error> {
        let dir = &self.job.dir;
        if changes.is_quick(dir) && !dir.join(Folder::JOURNAL).exists() {
            let status = self.crawl_changes(&changes).await?;
            let is_refused = status.misfit.is_some() || (status.queries == 0 && !status.site_down);
            match status.state {
                State::Complete => {
                    let (earlier, found) = (changes.earlier.clone(), ChangeSearch::dir(dir));
                    folder = blocking(move || folder.carry_over(&earlier, &found).map(|()| folder))
                        .await?;
                }
                State::Paused => return Ok(status),
                State::Failed if !is_refused => return Ok(status),
                _ => {
                    let reason = status.reason.unwrap_or_default();
                    tracing::warn!(
                        "the changed rows cannot be searched, so all rows are: {reason}"
                    );
                    ChangeSearch::give_up(&folder)?;
                }
            }
        }
        let status = self.crawl(folder).await?;
        if status.state == State::Failed && status.carried > 0 {
            let (job, search) = (Arc::clone(&self.job), Arc::clone(&changes));
            blocking(move || search.forget_if_empty(&job)).await?;
        }
        if !matches!(status.state, State::Complete | State::Unproven) {
            return Ok(status);
        }
        let (job, search) = (Arc::clone(&self.job), Arc::clone(&changes));
        let review = blocking(move || search.review(&job)).await?;
        if status.carried > 0 && !review.stands() {
            tracing::info!(
                "the changed rows alone do not prove the result, so all rows are searched"
            );
            let folder = Folder::lock(dir)?;
            ChangeSearch::give_up(&folder)?;
            return self.crawl(folder).await;
        }
        if changes.bounds.is_none() && !review.changed.is_empty() {
            // The result is proven without it, so a test that does not finish is no failure.
            self.crawl_changes(&changes).await?;
        }
        Ok(status)
    }

    async fn crawl_changes(&self, changes: &ChangeSearch) -> Result<Status, Error> {
        let site =
            self.site.changed_since(changes.since).map_or_else(|| self.site.clone(), Arc::new);
        self.run(Folder::lock(ChangeSearch::dir(&self.job.dir))?, site, changes.options(&self.job))
            .await
    }
}
