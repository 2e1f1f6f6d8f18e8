//! The start of a run. Whatever can be wrong is found before anything is written.

use std::collections::BTreeMap;
use std::ffi::OsString;

use skycrawl_engine::{Folder, Gate, State, Status};
use skycrawl_http::Connector;

use super::queue::Queue;
use super::runner::LockedJob;
use super::{Run, Work};
use crate::error::Error;
use crate::host::Host;
use crate::job::Job;
use crate::list::{self, List};
use crate::list_status::ListStatus;
use crate::searches::{Content, Searches};
use crate::standing::Search;
use crate::store::{self, SEARCHES, SETTINGS};

impl Searches {
    /// Checks the settings and the keys, then locks the folder and saves the settings in it.
    ///
    /// Searches that are complete need no key.
    pub fn start(self, host: &Host) -> Result<Run, Error> {
        let (gate, work) = match &self.content {
            Content::One(spec) => {
                let locked = self.start_one(spec.job(self.dir.clone())?, host)?;
                (locked.job.gate(), Work::One(Box::new(locked)))
            }
            Content::List(list) => {
                let limits = list.shared.settings()?.limits(list.shared.connector.rate());
                let queue = self.queue(list, host)?;
                (Gate::new(limits), Work::List(Box::new(queue), self.save_list(list)?))
            }
        };
        Ok(Run { dir: self.dir, host: host.clone(), gate, work, change_searches: BTreeMap::new() })
    }

    fn start_one(&self, job: Job, host: &Host) -> Result<LockedJob, Error> {
        job.warn_of_download();
        let online = match host.site(&job) {
            Ok(online) => Some(online),
            Err(_) if !self.is_new && job.status()?.state == State::Complete => None,
            Err(error) => return Err(error),
        };
        if self.has_new_connector {
            check_fits(&job, &job.status()?)?;
        }
        let folder = self.lock(&job.connector)?;
        SETTINGS.warn_of_lost_conditions(&self.dir, &job.settings);
        SETTINGS.save(&folder, &job.connector, &job.settings)?;
        Ok(LockedJob { job, folder, online })
    }

    /// Reads where each search stands. One whose folder cannot be read is left out.
    fn queue(&self, list: &List, host: &Host) -> Result<Queue, Error> {
        let mut unreadable = BTreeMap::new();
        let searches = ListStatus::read(list, &self.dir, |job| {
            if self.is_new {
                return Search::before_start(job);
            }
            match job.status() {
                Ok(status) if self.has_new_connector => {
                    check_fits(job, &status).map(|()| Search::new(job, status))
                }
                Ok(status) => Ok(Search::new(job, status)),
                Err(error) => {
                    unreadable.insert(job.label(), error);
                    Search::before_start(job)
                }
            }
        })?;
        // The searches share their keys, so one that has work to do shows whether they are there.
        let due = list.entries.iter().zip(searches.statuses());
        let due = due.filter(|(_, status)| status.state != State::Complete).map(|(entry, _)| entry);
        if let Some(job) = due.into_iter().find_map(|entry| list.job(&self.dir, entry).ok()) {
            job.warn_of_download();
            host.site(&job)?;
        }
        Ok(Queue::new(list.clone(), searches, unreadable, self.is_abridged))
    }

    /// Saves the list, and the searches that have begun. The others get their folders in turn.
    fn save_list(&self, list: &List) -> Result<Folder, Error> {
        let connector = &list.shared.connector;
        let folder = self.lock(connector)?;
        let existing = if self.is_new { list::names_in(&self.dir) } else { Default::default() };
        let mut unsaved = Vec::new();
        for entry in &list.entries {
            if entry.own.is_none() && !existing.contains(&OsString::from(entry.line.folder())) {
                continue;
            }
            let job = list.job(&self.dir, entry)?;
            // A folder with no journal is left over from an interrupted start, and may be reused.
            if self.is_new && job.dir.join(Folder::JOURNAL).exists() {
                store::check_vacant(&job.dir, connector)?;
            }
            if !SETTINGS.is_saved(&job.dir, &job.connector, &job.settings) {
                unsaved.push(job);
            }
        }
        for job in unsaved {
            SETTINGS.save(&Folder::lock(&job.dir)?, &job.connector, &job.settings)?;
        }
        if self.is_new {
            store::save_connector(&folder, connector)?;
            list.save_lines(&folder)?;
        }
        if !list.is_format_1 {
            let settings = list.shared.settings()?;
            SEARCHES.warn_of_lost_conditions(&self.dir, &settings);
            SEARCHES.save(&folder, connector, &settings)?;
        }
        Ok(folder)
    }

    fn lock(&self, connector: &Connector) -> Result<Folder, Error> {
        let check = || if self.is_new { store::check_vacant(&self.dir, connector) } else { Ok(()) };
        check()?;
        let folder = Folder::lock(&self.dir)?;
        // Another crawl may have come and gone before the lock was taken.
        check()?;
        Ok(folder)
    }
}

/// A connector that cannot read the stored answers must not replace the one that could.
fn check_fits(job: &Job, status: &Status) -> Result<(), Error> {
    let Some(misfit) = &status.misfit else { return Ok(()) };
    Err(Error::Stored(format!(
        "{misfit}\n{} does not fit this stored answer, so {} is left as it was: correct it and \
         try again",
        job.connector.source().name(),
        job.dir.display()
    )))
}
