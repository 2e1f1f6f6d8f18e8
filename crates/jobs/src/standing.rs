//! Where the searches of a folder stand.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use jiff::Timestamp;
use skycrawl_core::Schema;
use skycrawl_engine::{Options, Site, State, Status};
use skycrawl_http::Connector;

use crate::error::Error;
use crate::job::Job;

/// Where the searches of a folder stand.
#[derive(Debug)]
#[non_exhaustive]
pub struct Standing {
    /// The folder.
    pub dir: PathBuf,
    /// The state of the whole. Running comes before paused, failed, unproven and complete.
    pub state: State,
    /// Each search, in the order of the list.
    pub searches: Vec<Search>,
    /// The searches of a list that a run could not use, each by its label.
    pub left_out: Vec<(String, Error)>,
}

/// One search, and where it stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Search {
    /// The name of its folder.
    pub label: String,
    /// Its folder, which a search of a list has only once it has begun.
    pub dir: PathBuf,
    /// The description of its site.
    pub connector: Connector,
    /// The site's interface.
    pub schema: Arc<Schema>,
    /// The parameters that are added to every query.
    pub params: BTreeMap<String, String>,
    /// What it looks for.
    pub options: Options,
    /// Where it stands.
    pub status: Status,
}

impl Standing {
    pub(crate) fn new(dir: PathBuf, searches: Vec<Search>, left_out: Vec<(String, Error)>) -> Self {
        let state = state(&searches, !left_out.is_empty());
        Self { dir, state, searches, left_out }
    }

    /// The search that the folder itself holds, unless it holds a list.
    pub fn only(&self) -> Option<&Search> {
        self.searches.first().filter(|search| search.dir == self.dir)
    }

    /// When the last of the pauses ends, if any has an end.
    pub fn resume_at(&self) -> Option<Timestamp> {
        self.searches.iter().filter_map(|search| search.status.resume_at).max()
    }
}

impl Search {
    pub(crate) fn before_start(job: &Job) -> Result<Self, Error> {
        Ok(Self::new(job, Status::before_start(&*job.offline, &job.options())?))
    }

    pub(crate) fn new(job: &Job, status: Status) -> Self {
        Self {
            label: job.label(),
            dir: job.dir.clone(),
            connector: job.connector.clone(),
            schema: Arc::new(job.offline.schema().clone()),
            params: job.settings.params(),
            options: job.options(),
            status,
        }
    }
}

fn state(searches: &[Search], is_any_left_out: bool) -> State {
    let is_any = |state: &State| {
        (is_any_left_out && *state == State::Failed)
            || searches.iter().any(|search| search.status.state == *state)
    };
    // A search that never began is paused with no reason. If an outage kept it from beginning,
    // the list has failed, and waiting would not help.
    let has_paused =
        |Search { status, .. }: &Search| status.state == State::Paused && status.reason.is_some();
    match [State::Running, State::Paused, State::Failed, State::Unproven].into_iter().find(is_any) {
        Some(State::Paused) if is_any(&State::Failed) && !searches.iter().any(has_paused) => {
            State::Failed
        }
        state => state.unwrap_or(State::Complete),
    }
}
