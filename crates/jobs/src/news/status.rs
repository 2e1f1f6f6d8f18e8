//! Where a watch stands, for those who only read its folder.

use std::collections::BTreeMap;
use std::path::Path;

use jiff::Timestamp;
use skycrawl_core::Schema;
use skycrawl_engine::{Snapshot, Versions};

use super::log::{self, Histories};
use super::message::News;
use super::state::{FOLDER, WatchState};
use crate::error::Error;
use crate::settings::Params;
use crate::values::levels;

/// Where the watch of a folder stands.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct WatchStatus {
    /// How many rounds have finished. The crawl itself is not one of them.
    pub rounds: u64,
    /// When the latest of them finished.
    pub finished_at: Option<Timestamp>,
    /// Whether the next round has begun.
    pub is_round_open: bool,
    /// How many tries in a row have failed.
    pub failures: u64,
    /// How many messages a webhook or a command has yet to take.
    pub unsent: usize,
    /// The news of the latest round that had any.
    pub news: Option<News>,
    /// Whether the result rests on a filter that finds only new rows, and so assumes that no other
    /// row has become better since the last full round.
    pub assumes_no_gains: bool,
    histories: Histories,
}

impl WatchStatus {
    /// `None` if the crawl in `dir` has never been watched.
    pub(crate) fn read(dir: &Path) -> Result<Option<Self>, Error> {
        let dir = dir.join(FOLDER);
        let Some(state) = WatchState::read(&dir)? else { return Ok(None) };
        Ok(Some(Self {
            rounds: state.rounds,
            finished_at: state.finished_at,
            is_round_open: WatchState::round_dir(&dir, state.rounds + 1).exists(),
            failures: state.failures,
            unsent: state.outbox.iter().filter(|it| it.is_to_be_sent).count(),
            assumes_no_gains: state.carries.values().any(|carry| carry.assumes_no_gains),
            histories: log::histories(&dir, state.log_length)?,
            news: state.latest,
        }))
    }

    /// By id, the versions of each listed row of one search that the watch saw arrive or change.
    pub fn history(&self, params: &Params, schema: &Schema) -> BTreeMap<String, Versions> {
        let rows = self.histories.get(params).into_iter().flatten().map(|(id, versions)| {
            let versions = versions.iter().map(|(at, values)| (*at, levels(schema, values)));
            (id.clone(), versions.collect())
        });
        rows.collect()
    }

    pub(crate) fn add_to(&self, snapshot: &mut Snapshot, is_list: bool) {
        snapshot.history = self.history(&snapshot.params, &snapshot.schema);
        snapshot.news = self.news.as_ref().and_then(|news| {
            let rows = news.rows.iter().filter(|row| !is_list || row.search == snapshot.label);
            let lines = Vec::from_iter(rows.map(ToString::to_string));
            (!lines.is_empty()).then_some((news.at, lines))
        });
    }
}
