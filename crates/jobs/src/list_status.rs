//! Where each search of a list stands, in little memory.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use skycrawl_engine::Status;

use crate::error::Error;
use crate::job::Job;
use crate::list::{Line, List};
use crate::standing::{Omitted, Search, Standing};

/// Where each search of a list stands. One that has not begun takes no [`Search`] of its own.
#[derive(Default)]
pub struct ListStatus {
    lines: Vec<Line>,
    /// By their positions in the list.
    begun: BTreeMap<usize, Search>,
    /// How the others stand, with the list's folder and its shared parameters. It is `None` only
    /// if there are no lines.
    template: Option<Search>,
}

impl ListStatus {
    /// `read` is given each search that has begun.
    pub fn read(
        list: &List,
        dir: &Path,
        mut read: impl FnMut(&Job) -> Result<Search, Error>,
    ) -> Result<Self, Error> {
        let Some(first) = list.entries.first() else { return Ok(Self::default()) };
        // A required parameter may have its value only in the lines.
        let job = list.shared.with_params(&first.line.params())?.job(dir.to_owned())?;
        let params = list.shared.settings()?.params();
        let template = Some(Search { params, ..Search::before_start(&job)? });
        let mut begun = BTreeMap::new();
        for (at, entry) in list.entries.iter().enumerate().filter(|(_, it)| it.own.is_some()) {
            begun.insert(at, read(&list.job(dir, entry)?)?);
        }
        let lines = list.entries.iter().map(|entry| entry.line.clone()).collect();
        Ok(Self { lines, begun, template })
    }

    /// The status of each search, in the order of the list.
    pub fn statuses(&self) -> impl Iterator<Item = &Status> {
        (0..self.lines.len()).filter_map(|at| self.status(at))
    }

    pub fn status(&self, at: usize) -> Option<&Status> {
        self.begun.get(&at).or(self.template.as_ref()).map(|search| &search.status)
    }

    pub fn set_status(&mut self, at: usize, status: Status) {
        let search = self.begun.remove(&at).or_else(|| self.not_begun(at));
        self.begun.extend(search.map(|search| (at, Search { status, ..search })));
    }

    /// Without the searches that are left out. See [`Searches::abridged`](crate::Searches::abridged).
    pub fn into_standing(
        mut self,
        dir: PathBuf,
        left_out: BTreeMap<String, Error>,
        is_abridged: bool,
    ) -> Standing {
        let (mut searches, mut places, mut may_omit) = (Vec::new(), Vec::new(), false);
        for (at, line) in self.lines.iter().enumerate() {
            if left_out.contains_key(line.folder()) {
                continue;
            }
            let begun = self.begun.remove(&at);
            let is_omitted = may_omit && begun.is_none();
            may_omit |= is_abridged && begun.is_none();
            places.push(is_omitted.then(|| line.clone()));
            if !is_omitted {
                searches.extend(begun.or_else(|| self.not_begun(at)));
            }
        }
        let mut standing = Standing::new(dir, searches, left_out.into_iter().collect());
        standing.omitted =
            self.template.filter(|_| may_omit).map(|template| Omitted { template, places });
        standing
    }

    fn not_begun(&self, at: usize) -> Option<Search> {
        Some(self.template.as_ref()?.of_line(self.lines.get(at)?))
    }
}
