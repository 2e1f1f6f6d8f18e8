//! Where the searches of a folder stand.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::path::PathBuf;
use std::sync::Arc;

use jiff::Timestamp;
use skycrawl_core::Schema;
use skycrawl_engine::{Options, Site, State, Status};
use skycrawl_http::Connector;

use crate::error::Error;
use crate::job::Job;
use crate::list::Line;

/// Where the searches of a folder stand.
#[derive(Debug)]
#[non_exhaustive]
pub struct Standing {
    /// The folder.
    pub dir: PathBuf,
    /// The state of the whole. Running comes before paused, failed, unproven and complete.
    pub state: State,
    /// Each search, in the order of the list, except those that are [omitted](Self::omitted).
    pub searches: Vec<Search>,
    /// The searches of a list that a run could not use, each by its label.
    pub left_out: Vec<(String, Error)>,
    pub(crate) omitted: Option<Omitted>,
}

/// What is needed to spell out the searches that an abridged [`Standing`] omits.
#[derive(Debug)]
pub(crate) struct Omitted {
    pub template: Search,
    /// For each search in order: its line if it is omitted, or `None` for the next one that is not.
    pub places: Vec<Option<Line>>,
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
        Self { dir, state, searches, left_out, omitted: None }
    }

    /// How many searches are missing from [`searches`](Self::searches). None of them has begun,
    /// and there are none unless the searches were [abridged](crate::Searches::abridged).
    pub fn omitted(&self) -> usize {
        self.omitted.iter().flat_map(|omitted| &omitted.places).flatten().count()
    }

    /// Each search in the order of the list, omitted or not.
    pub fn all(&self) -> impl Iterator<Item = Cow<'_, Search>> {
        let mut listed = self.searches.iter().map(Cow::Borrowed);
        let mut places = self.omitted.iter().flat_map(|Omitted { template, places }| {
            places.iter().map(|line| line.as_ref().map(|line| template.of_line(line)))
        });
        std::iter::from_fn(move || {
            places.next().flatten().map(Cow::Owned).or_else(|| listed.next())
        })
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

    /// One line's search, made from a template that has the list's folder and shared parameters.
    pub(crate) fn of_line(&self, line: &Line) -> Self {
        let mut search = self.clone();
        search.label = line.folder().to_owned();
        search.dir.push(line.folder());
        search.params.extend(line.params());
        search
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
