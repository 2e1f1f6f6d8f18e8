//! A crawl in a folder, ready to run. `driver` runs it.

use std::sync::{Arc, Mutex};

use super::survey::Survey;
use crate::state::CrawlState;
use crate::store::{Journal, RecordFile, read_journal};
use crate::task::blocking;
use crate::{Error, Folder, Options, Site};

/// A crawl that has read its journal. A new crawl and a resumed one are the same thing.
pub struct Crawler<S> {
    pub(crate) site: Arc<S>,
    pub(crate) state: CrawlState,
    pub(crate) concurrency: usize,
    pub(crate) survey: Option<Survey>,
    // Fields drop in order, so the journal is closed before the folder is unlocked.
    pub(crate) journal: Arc<Mutex<Journal>>,
    pub(crate) folder: Folder,
}

impl<S: Site> Crawler<S> {
    /// Learns the answers that the folder holds, if any. It sends nothing.
    ///
    /// The site must be the one that gave them, with the same parameters. Its description may
    /// have been corrected since.
    pub async fn open(folder: Folder, site: Arc<S>, options: &Options) -> Result<Self, Error> {
        let options = options.clone();
        blocking(move || {
            let mut state = CrawlState::new(&*site, &options, Some(RecordFile::new()?))?;
            // Read whole before it is opened for writing, so a damaged journal is left alone.
            if let Some(journal) = read_journal(folder.path())? {
                state.replay(&journal, &*site)?;
            }
            let journal = Journal::open(&folder.path().join(Folder::JOURNAL))?;
            let survey = Survey::new(&options, &journal)?;
            // Each page of a survey starts from the one before.
            let concurrency = if survey.is_some() { 1 } else { options.concurrency.get() };
            let journal = Arc::new(Mutex::new(journal));
            Ok(Self { site, state, concurrency, survey, journal, folder })
        })
        .await
    }
}
