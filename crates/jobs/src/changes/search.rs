//! One search's use of the filter in one round, and what that shows.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use skycrawl_core::Level;
use skycrawl_engine::{Folder, Options, Site, Snapshot, State, Status};
use skycrawl_results::Change;

use super::bound::Bound;
use crate::error::Error;
use crate::job::Job;

/// The folder of the first crawl, inside the round's.
const CHANGES: &str = "changes";
/// A file in the round's folder that says that the round has stopped being a quick one.
const FULL: &str = "full";

/// How one search of a round uses the filter.
#[derive(Clone)]
pub struct ChangeSearch {
    /// The folder with the result of the round before.
    pub earlier: PathBuf,
    /// With the site's lag allowed for.
    pub since: Timestamp,
    /// The bounds of the quick rounds so far. `None` makes it a full round, which searches the
    /// changes only to test the filter.
    pub bounds: Option<Vec<Bound>>,
    /// In a top, the levels of a row past whose cost the changes are not searched.
    pub ceiling: Option<Vec<Option<Level>>>,
}

/// What a round that has ended shows of the filter.
#[derive(Default)]
pub struct Review {
    /// The bounds of all the quick rounds, this one included, if the result lies within them.
    pub bounds: Option<Vec<Bound>>,
    /// The rows of the result that must have changed.
    pub changed: Vec<String>,
    /// Those of them that the filter has left out. `None` unless it was searched to the end.
    pub missed: Option<Vec<String>>,
}

impl Review {
    /// Whether the result of a quick round is as good as that of a full one.
    pub fn stands(&self) -> bool {
        self.bounds.is_some() && self.missed.as_ref().is_some_and(Vec::is_empty)
    }
}

impl ChangeSearch {
    pub fn dir(round: &Path) -> PathBuf {
        round.join(CHANGES)
    }

    /// What the crawl of the changed rows looks for.
    pub fn options(&self, job: &Job) -> Options {
        let mut options = job.options();
        options.is_site_tested = true;
        options.top.iter_mut().for_each(|top| top.ceiling.clone_from(&self.ceiling));
        options
    }

    pub fn is_quick(&self, round: &Path) -> bool {
        self.bounds.is_some() && !round.join(FULL).exists()
    }

    /// Drops what the round has carried over, so that it goes on as a full one.
    pub fn give_up(round: &Folder) -> Result<(), Error> {
        remove_answers(round.path())?;
        Ok(round.write(FULL, "")?)
    }

    /// For a round that has failed. If it has found no change at all, the site may have been
    /// failing then too, so the round is made to begin again.
    pub fn forget_if_empty(&self, job: &Job) -> Result<(), Error> {
        let dir = Self::dir(&job.dir);
        if Status::read_with(&dir, &*job.offline, &job.options())?.tally.seen == 0 {
            remove_answers(&job.dir)?;
            remove_answers(&dir)?;
        }
        Ok(())
    }

    /// Reads the round of a job, its search of the changes, and the round before.
    pub fn review(&self, job: &Job) -> Result<Review, Error> {
        let (site, options) = (&*job.offline, job.options());
        let Some(changed_site) = site.changed_since(self.since) else {
            return Ok(Review::default());
        };
        let read = |dir: &Path| Snapshot::read_with(dir, "", site, &options);
        let (old, new) = ([read(&self.earlier)?], [read(&job.dir)?]);
        let changes =
            Snapshot::read_with(&Self::dir(&job.dir), "", &changed_site, &self.options(job))?;

        let differences = skycrawl_results::diff(&old, &new).map_err(Error::stored)?;
        // A filter for new rows alone is not expected to show a row that has become better.
        let is_testable = site.changes().is_some_and(|changes| !changes.only_new);
        let changed = differences.iter().filter(|it| it.is_bargain || it.change == Change::Changed);
        let changed = changed.filter(|_| is_testable).map(|it| it.listing.id.clone());
        let changed = Vec::from_iter(changed);
        if changes.state != State::Complete {
            return Ok(Review { changed, ..Review::default() });
        }
        let listed = changes.confirmed.iter().map(|row| &row.id);
        let seen = HashSet::<_>::from_iter(listed.chain(&changes.dominated_ids));
        let missed = changed.iter().filter(|id| !seen.contains(id)).cloned().collect();
        let bounds =
            self.bounds.clone().map(|earlier| [earlier, vec![Bound::of(&changes)]].concat());
        let holds = |all: &Vec<Bound>| all.iter().all(|bound| bound.holds(&new[0]));
        let bounds = bounds.filter(|all| {
            new[0].state == State::Complete && new[0].contradictions.is_empty() && holds(all)
        });
        Ok(Review { bounds, changed, missed: Some(missed) })
    }
}

fn remove_answers(dir: &Path) -> Result<(), Error> {
    let journal = ["-wal", "-shm", ""].map(|ending| format!("{}{ending}", Folder::JOURNAL));
    for name in std::iter::once(Folder::SKYLINE.to_owned()).chain(journal) {
        let path = dir.join(name);
        if path.exists() {
            std::fs::remove_file(&path).map_err(|error| Error::storage(&path, error))?;
        }
    }
    Ok(())
}
