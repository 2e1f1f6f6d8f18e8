//! A run of a folder's searches, from its start to its end.

mod progress;
mod queue;
mod runner;
mod start;

use std::collections::BTreeMap;
use std::path::PathBuf;

use skycrawl_engine::{Folder, Gate};

pub use self::progress::{Progress, Totals};
use self::queue::Queue;
use self::runner::{LockedJob, Runner};
use crate::changes::ChangeSearch;
use crate::error::Error;
use crate::host::Host;
use crate::standing::{Search, Standing};

/// Searches whose folder is locked and saved. Nothing is sent until [`finish`](Self::finish).
pub struct Run {
    dir: PathBuf,
    host: Host,
    gate: Gate,
    work: Work,
    pub(crate) change_searches: BTreeMap<PathBuf, ChangeSearch>,
}

enum Work {
    One(Box<LockedJob>),
    /// The folder of the list stays locked while those of its searches come and go.
    List(Box<Queue>, Folder),
}

impl Run {
    /// The gate that every request passes. To stop early and lose nothing, keep a clone, call
    /// [`Gate::interrupt`], and go on awaiting [`finish`](Self::finish).
    pub fn gate(&self) -> &Gate {
        &self.gate
    }

    /// Makes a single search only survey an attribute.
    pub(crate) fn surveying(mut self, position: Option<usize>) -> Self {
        if let Work::One(locked) = &mut self.work {
            locked.job.survey = position;
        }
        self
    }

    /// Goes on through the gate of an earlier run, if there was one.
    pub(crate) fn through(self, gate: Option<Gate>) -> Self {
        Self { gate: gate.unwrap_or(self.gate), ..self }
    }

    /// Crawls until every search has ended, or the run pauses. A pause or a failing site is a
    /// state, not an error.
    ///
    /// It needs a tokio runtime with timers. `observe` is called off the async threads.
    pub async fn finish(
        self,
        observe: impl FnMut(Progress<'_>) + Send + 'static,
    ) -> Result<Standing, Error> {
        let Self { dir, host, gate, work, change_searches } = self;
        match work {
            Work::One(locked) => {
                let search = Search::before_start(&locked.job)?;
                let (totals, concurrency) =
                    (Totals::of(&search.status), search.options.concurrency);
                let runner = Runner::new(host, gate, change_searches, totals, observe);
                let status = runner.crawl(*locked, totals, concurrency).await?;
                Ok(Standing::new(dir, vec![Search { status, ..search }], Vec::new()))
            }
            Work::List(queue, _locked) => {
                let runner = Runner::new(host, gate, change_searches, queue.totals(), observe);
                queue.run(dir, runner).await
            }
        }
    }
}
