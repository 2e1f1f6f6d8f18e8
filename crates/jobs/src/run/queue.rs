//! Runs the searches of a list, some of them side by side.

use std::collections::{BTreeMap, VecDeque};
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use skycrawl_engine::task::{blocking, joined};
use skycrawl_engine::{Error as EngineError, Folder, State, Status};
use tokio::task::JoinSet;

use super::progress::Totals;
use super::runner::{LockedJob, Runner};
use crate::error::Error;
use crate::host::Host;
use crate::list::List;
use crate::list_status::ListStatus;
use crate::spec::JobSpec;
use crate::standing::Standing;
use crate::store::SETTINGS;

/// After this many searches in a row find the site down or the disk unusable, the rest are left
/// for the next run.
const DOWN_AFTER: usize = 3;

pub struct Queue {
    list: List,
    searches: ListStatus,
    is_abridged: bool,
    /// The labels of the searches that cannot be used, each with the reason.
    left_out: BTreeMap<String, Error>,
    down_in_a_row: usize,
    /// A pause, or a ledger that has failed every retry, would stop the next search too.
    is_stopped: bool,
}

impl Queue {
    pub fn new(
        list: List,
        searches: ListStatus,
        left_out: BTreeMap<String, Error>,
        is_abridged: bool,
    ) -> Self {
        Self { list, searches, is_abridged, left_out, down_in_a_row: 0, is_stopped: false }
    }

    pub fn totals(&self) -> Totals {
        let mut totals = Totals::default();
        for status in self.searches.statuses() {
            totals.recount(&mut Totals::default(), Totals::of(status));
        }
        totals
    }

    /// Runs until every search has had its turn, or one of them pauses.
    pub async fn run(mut self, dir: PathBuf, runner: Arc<Runner>) -> Result<Standing, Error> {
        let shared = self.list.shared.settings()?;
        let width = shared.options(&self.list.shared.connector).concurrency.get();
        let (mut waiting, mut running) = (self.in_order(), JoinSet::new());
        let mut unfinished = waiting.iter().filter(|&&at| !self.is_complete(at)).count();
        loop {
            while running.len() < width
                && let Some(at) = waiting.pop_front()
            {
                if self.may_run(at, &runner) {
                    // One query at a time wastes none, so a search gets more only when few are left.
                    let share = NonZeroUsize::new(width / unfinished.max(1));
                    let turn = self.turn(at, &dir, share.unwrap_or(NonZeroUsize::MIN), &runner)?;
                    running.spawn(async move { (at, turn.await) });
                }
            }
            let Some(ended) = running.join_next().await else { break };
            let (at, outcome) = joined(ended).await;
            unfinished -= usize::from(!self.is_complete(at));
            self.note(at, outcome);
        }
        Ok(self.searches.into_standing(dir, self.left_out, self.is_abridged))
    }

    /// Searches that failed before come after the others, so that they cannot use up the budget.
    /// A complete search sends nothing, and runs only to bring its file of rows up to date.
    fn in_order(&self) -> VecDeque<usize> {
        let is_usable = |&at: &usize| !self.left_out.contains_key(self.label(at));
        let mut order = Vec::from_iter((0..self.list.entries.len()).filter(is_usable));
        order.sort_by_key(|&at| match self.state(at) {
            State::Running | State::Paused => 0,
            State::Failed | State::Unproven => 1,
            State::Complete => 2,
        });
        order.into()
    }

    fn label(&self, at: usize) -> &str {
        self.list.entries[at].line.folder()
    }

    fn state(&self, at: usize) -> State {
        self.searches.status(at).map_or(State::Paused, |status| status.state)
    }

    fn is_complete(&self, at: usize) -> bool {
        self.state(at) == State::Complete
    }

    fn may_run(&self, at: usize, runner: &Runner) -> bool {
        if self.is_complete(at) {
            return !runner.gate.is_interrupted();
        }
        !self.is_stopped && self.down_in_a_row < DOWN_AFTER
    }

    fn turn(
        &self,
        at: usize,
        list_dir: &Path,
        concurrency: NonZeroUsize,
        runner: &Arc<Runner>,
    ) -> Result<impl Future<Output = Result<Status, Error>> + use<>, Error> {
        let (spec, dir) = (self.list.spec(&self.list.entries[at])?, list_dir.join(self.label(at)));
        let before = self.searches.status(at).map(Totals::of).unwrap_or_default();
        let runner = runner.clone();
        // A quick round that is complete may yet have to start again as a full one.
        let may_send = !self.is_complete(at) || runner.change_searches.contains_key(&dir);
        let host = may_send.then(|| runner.host.clone());
        Ok(async move {
            let locked = blocking(move || prepare(&spec, dir, host.as_ref())).await?;
            runner.crawl(locked, before, concurrency).await
        })
    }

    fn note(&mut self, at: usize, outcome: Result<Status, Error>) {
        if self.is_complete(at) && outcome.is_ok() {
            return;
        }
        match outcome {
            Ok(now) => {
                let is_new_failure = self.state(at) != State::Failed;
                self.down_in_a_row =
                    if now.site_down && is_new_failure { self.down_in_a_row + 1 } else { 0 };
                self.is_stopped |= now.state == State::Paused;
                self.searches.set_status(at, now);
            }
            Err(error) => {
                match &error {
                    Error::Engine(EngineError::Database { .. }) => self.is_stopped = true,
                    Error::Engine(EngineError::Locked(_)) | Error::Usage(_) => {}
                    _ => self.down_in_a_row += 1,
                }
                self.left_out.insert(self.label(at).to_owned(), error);
            }
        }
    }
}

/// Makes the folder of a search if it has none yet. Without a host, the search can send nothing.
fn prepare(spec: &JobSpec, dir: PathBuf, host: Option<&Host>) -> Result<LockedJob, Error> {
    let job = spec.job(dir)?;
    let online = host.map(|host| host.site(&job)).transpose()?;
    let folder = Folder::lock(&job.dir)?;
    SETTINGS.save(&folder, &job.connector, &job.settings)?;
    Ok(LockedJob { job, folder, online })
}
