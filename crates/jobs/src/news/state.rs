//! `watch/state.json`. Writing it is the one step by which a round counts as finished.

use std::collections::{BTreeMap, BTreeSet};
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use skycrawl_engine::{Folder, Listing, Snapshot};

use super::message::{Message, News};
use crate::changes::Carry;
use crate::error::Error;
use crate::settings::Params;
use crate::store;
use crate::values::{Values, levels};

/// The folder of a watch, inside the crawl's. No search of a list has this name.
pub const FOLDER: &str = "watch";
const FILE: &str = "state.json";
const FORMAT: i64 = 1;

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct WatchState {
    format: i64,
    /// How many rounds have finished. The crawl itself is not one of them.
    pub rounds: u64,
    /// When the latest of them finished.
    pub finished_at: Option<Timestamp>,
    /// A time before the first request of the round under way.
    pub began_at: Option<Timestamp>,
    /// How many tries have failed since the latest round finished.
    pub failures: u64,
    /// How many bytes of the log count. Any after them are of a round that was killed.
    pub log_length: u64,
    /// The news of the latest round that had any.
    pub latest: Option<News>,
    pub outbox: Vec<Outgoing>,
    pub unsettled: Vec<UnsettledRow>,
    /// For each search that can filter by changes, by its folder in a list, or else by no name.
    pub carries: BTreeMap<String, Carry>,
}

/// Where a message goes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Receiver {
    /// The program's own output, which gets all news. The others get only bargains and warnings.
    Output,
    /// The address of the setting `webhook`.
    Webhook,
    /// The command of the setting `run`.
    Command,
}

/// A message that some receiver has yet to take.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Outgoing {
    pub message: Message,
    /// Whether it must reach a receiver other than the output.
    pub is_to_be_sent: bool,
    pub taken_by: BTreeSet<Receiver>,
}

impl Outgoing {
    pub fn is_due(&self, receiver: Receiver) -> bool {
        (receiver == Receiver::Output || self.is_to_be_sent) && !self.taken_by.contains(&receiver)
    }

    /// Whether any receiver other than the output has taken it.
    pub fn was_sent(&self) -> bool {
        self.taken_by.iter().any(|receiver| *receiver != Receiver::Output)
    }
}

/// A listed row that an unproven round neither saw nor ruled out. The next round is compared with
/// it still, so that it is not announced twice, and not dropped in silence.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct UnsettledRow {
    params: Params,
    id: String,
    values: Values,
    title: Option<String>,
    link: Option<String>,
}

impl UnsettledRow {
    pub fn new(crawl: &Snapshot, row: &Listing) -> Self {
        let Listing { id, values, title, link, .. } = row.clone();
        Self { params: crawl.params.clone(), id, values, title, link }
    }

    /// The row as a crawl would list it, if it is of that search.
    pub fn listing(&self, crawl: &Snapshot) -> Option<Listing> {
        (self.params == crawl.params).then(|| {
            let mut row =
                Listing::new(&crawl.schema, &self.id, levels(&crawl.schema, &self.values));
            (row.title, row.link) = (self.title.clone(), self.link.clone());
            row
        })
    }
}

impl WatchState {
    /// `dir` is the folder of the watch. `None` if it has no state yet.
    pub fn read(dir: &Path) -> Result<Option<Self>, Error> {
        let path = dir.join(FILE);
        store::read_json(&path, FORMAT, |error| Error::damaged(&path, error))
    }

    pub fn save(&mut self, folder: &Folder) -> Result<(), Error> {
        self.format = FORMAT;
        Ok(folder.write(FILE, &serde_json::to_string(self).map_err(Error::stored)?)?)
    }

    /// Where a round is crawled, inside the folder of the watch.
    pub fn round_dir(dir: &Path, round: u64) -> PathBuf {
        dir.join(format!("round-{round}"))
    }
}
