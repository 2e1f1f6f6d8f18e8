//! The searches of one folder: new, or as they were left.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use skycrawl_engine::{Allowance, Folder, Snapshot, Spool, State};
use skycrawl_http::Connector;

use crate::built_in::BuiltIn;
use crate::error::Error;
use crate::host::Host;
use crate::job::Job;
use crate::list::{self, Entry, List};
use crate::list_status::ListStatus;
use crate::news::WatchStatus;
use crate::settings::Layers;
use crate::spec::JobSpec;
use crate::standing::{Search, Standing};
use crate::store::{self, SEARCHES};

/// The searches of one folder: a single one, or a list with a folder inside for each.
///
/// Making or changing them writes nothing. [`start`](Self::start) does.
#[derive(Clone)]
pub struct Searches {
    pub(crate) dir: PathBuf,
    pub(crate) content: Content,
    /// Whether the folder is still to be made.
    pub(crate) is_new: bool,
    /// Whether the connector was replaced, and so must be checked against the stored answers.
    pub(crate) has_new_connector: bool,
    pub(crate) spool: Option<Spool>,
    pub(crate) is_abridged: bool,
}

#[derive(Clone)]
pub(crate) enum Content {
    One(JobSpec),
    List(List),
}

impl Searches {
    /// One new search, for a folder that holds no crawl.
    pub fn new(
        dir: impl Into<PathBuf>,
        connector: Connector,
        layers: Layers,
    ) -> Result<Self, Error> {
        if layers.sets("shard") {
            let fault = "a shard is a part of a list of searches: add --each FILE, or leave it out";
            return Err(layers.blame("shard", fault));
        }
        let dir = dir.into();
        store::check_vacant(&dir, &connector)?;
        Ok(Self::unsaved(dir, Content::One(JobSpec { connector, layers })))
    }

    /// A new search for each line of a CSV file, whose columns are the connector's parameters.
    pub fn each(
        dir: impl Into<PathBuf>,
        connector: Connector,
        layers: Layers,
        file: &Path,
    ) -> Result<Self, Error> {
        let dir = dir.into();
        store::check_vacant(&dir, &connector)?;
        let lines = list::lines(file, &connector, &layers)?;
        Ok(Self::unsaved(dir, Content::List(List::new(JobSpec { connector, layers }, lines))))
    }

    /// The searches of a folder, as they were left. The folder may be running.
    pub fn open(dir: impl Into<PathBuf>, built_in: &BuiltIn) -> Result<Self, Error> {
        let dir = dir.into();
        let content = if SEARCHES.is_in(&dir) {
            Content::List(List::read(&dir, built_in)?)
        } else {
            Content::One(list::read_spec(&dir, built_in, None)?)
        };
        Ok(Self { is_new: false, ..Self::unsaved(dir, content) })
    }

    fn unsaved(dir: PathBuf, content: Content) -> Self {
        Self {
            dir,
            content,
            is_new: true,
            has_new_connector: false,
            spool: None,
            is_abridged: false,
        }
    }

    /// With settings `under` those that the folder keeps, and others `over` them.
    ///
    /// It refuses another value of a parameter, which would make another search.
    pub fn with_settings(mut self, under: &Layers, over: &Layers) -> Result<Self, Error> {
        let around = |spec: &JobSpec| under.clone().then(&spec.layers).then(over);
        match &mut self.content {
            Content::One(spec) => spec.change(around(spec))?,
            Content::List(List { shared, entries, .. }) => {
                shared.change(around(shared))?;
                for Entry { line, own } in entries {
                    let Some(own) = own else { continue };
                    own.change(around(own).with_params(&line.params())?)?;
                }
            }
        }
        Ok(self)
    }

    /// With a corrected connector. It replaces the folder's only if it fits every stored answer.
    #[must_use]
    pub fn with_connector(mut self, connector: &Connector) -> Self {
        self.specs().into_iter().for_each(|spec| spec.connector = connector.clone());
        Self { has_new_connector: true, ..self }
    }

    /// With the bulk of each snapshot's rows in a spool, in place of memory.
    #[must_use]
    pub fn with_spool(self, spool: Option<Spool>) -> Self {
        Self { spool, ..self }
    }

    /// Makes the [`Standing`] of a long list small: of the searches that have not begun, it lists
    /// only the first. [`Standing::all`] still gives them all, one at a time.
    #[must_use]
    pub fn abridged(self) -> Self {
        Self { is_abridged: true, ..self }
    }

    pub(crate) fn is_list(&self) -> bool {
        matches!(self.content, Content::List(_))
    }

    pub(crate) fn specs(&mut self) -> Vec<&mut JobSpec> {
        match &mut self.content {
            Content::One(spec) => vec![spec],
            Content::List(List { shared, entries, .. }) => {
                entries.iter_mut().filter_map(|entry| entry.own.as_mut()).chain([shared]).collect()
            }
        }
    }

    /// The same searches with the same settings, to be run afresh in another folder.
    ///
    /// Their snapshots count as the same searches, even if later settings name another address.
    pub fn again(mut self, dir: impl Into<PathBuf>) -> Result<Self, Error> {
        if let Content::List(List { shared, entries, is_format_1 }) = &mut self.content {
            *is_format_1 = false;
            // Only a search that was changed on its own needs its folder before it begins.
            for Entry { line, own } in entries {
                if let Some(spec) = own
                    && spec.is_same_as(&shared.with_params(&line.params())?)?
                {
                    *own = None;
                }
            }
        }
        self.specs().into_iter().try_for_each(JobSpec::keep_address)?;
        Ok(Self { is_abridged: self.is_abridged, ..Self::unsaved(dir.into(), self.content) })
    }

    /// Sets aside the stored answer to one query of a single search, such as a glitch of the
    /// site's. Unlike the other changes, this is written at once.
    pub fn discard(&self, query: u64) -> Result<(), Error> {
        let Content::One(spec) = &self.content else {
            return Err(Error::usage(
                "each search numbers its own queries: give --discard with the folder of one search",
            ));
        };
        // A command with a wrong setting must change nothing.
        spec.job(self.dir.clone())?;
        Folder::lock(&self.dir)?.discard(query).map_err(|error| match error {
            skycrawl_engine::Error::NoSuchQuery(_) => Error::usage(error),
            _ => error.into(),
        })
    }

    /// Where each search stands. It needs no key, and sends nothing.
    pub fn standing(&self) -> Result<Standing, Error> {
        // Between two searches of a list, only their parent is locked.
        let is_running = Folder::is_running(&self.dir);
        let read = |job: &Job| Ok(Search::new(job, job.status()?));
        let dir = self.dir.clone();
        let standing = match &self.content {
            Content::One(spec) => {
                Standing::new(dir.clone(), vec![read(&spec.job(dir)?)?], Vec::new())
            }
            Content::List(list) => ListStatus::read(list, &dir, read)?.into_standing(
                dir,
                BTreeMap::new(),
                self.is_abridged,
            ),
        };
        Ok(if is_running { Standing { state: State::Running, ..standing } } else { standing })
    }

    /// Which part of a list this is, counted from 1, and of how many parts. `None` if it is whole.
    pub fn shard(&self) -> Result<Option<(usize, usize)>, Error> {
        let Content::List(list) = &self.content else { return Ok(None) };
        Ok(list.shared.settings()?.shard.map(|shard| (shard.0.number, shard.0.count)))
    }

    /// What is left of each quota that the searches draw on. It sends the site nothing.
    pub fn allowances(&self, host: &Host) -> Vec<Allowance> {
        let job = match &self.content {
            Content::One(spec) => spec.job(self.dir.clone()).ok(),
            Content::List(list) => {
                list.entries.first().and_then(|first| list.job(&self.dir, first).ok())
            }
        };
        job.map(|job| host.allowances(&job)).unwrap_or_default()
    }

    /// The rounds and the news of the folder, if it has been watched.
    pub fn watch_status(&self) -> Result<Option<WatchStatus>, Error> {
        WatchStatus::read(&self.dir)
    }

    /// The rows of each search. It needs no key, and sends nothing.
    pub fn snapshots(&self) -> Result<Vec<Snapshot>, Error> {
        let mut snapshots = self.snapshots_without_news()?;
        if let Some(watch) = self.watch_status()? {
            snapshots.iter_mut().for_each(|snapshot| watch.add_to(snapshot, self.is_list()));
        }
        Ok(snapshots)
    }

    pub(crate) fn snapshots_without_news(&self) -> Result<Vec<Snapshot>, Error> {
        let list = match &self.content {
            Content::One(spec) => {
                return Ok(vec![spec.job(self.dir.clone())?.snapshot(self.spool.clone())?]);
            }
            Content::List(list) => list,
        };
        let mut snapshots = Vec::new();
        for entry in &list.entries {
            match list.job(&self.dir, entry) {
                // A line that the connector cannot send has no rows, and must not hide the others'.
                Err(error) if entry.own.is_none() => {
                    tracing::warn!("{} is left out: {error}", entry.line.folder());
                }
                job => snapshots.push(job?.snapshot(self.spool.clone())?),
            }
        }
        snapshots.iter_mut().for_each(|it| it.list_folder = Some(self.dir.clone()));
        Ok(snapshots)
    }
}
