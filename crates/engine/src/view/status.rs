//! Where a crawl stands, in figures.

use std::path::Path;

use jiff::Timestamp;
use skycrawl_core::{Algorithm, Goal, Tally, Term, Top, Unseen};

use crate::state::CrawlState;
use crate::store::{Ending, RecordFile, read_journal};
use crate::{Coverage, Error, Folder, Listing, Misfit, Options, Outlier, Site, State};

/// Where a crawl stands, without its rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Status {
    /// The state.
    pub state: State,
    /// Why it is paused, unproven or failed. A crawl that has never run is paused, with `None`.
    pub reason: Option<String>,
    /// When a pause ends, if it has an end.
    pub resume_at: Option<Timestamp>,
    /// The stored answer that keeps the crawl from going on, if there is one.
    pub misfit: Option<Misfit>,
    /// Whether that answer may be a one-off mistake, which discarding it would cure.
    pub may_discard: bool,
    /// Whether it failed in a way that other crawls of the site would too, such as an outage.
    pub site_down: bool,
    /// How many queries were answered.
    pub queries: u64,
    /// How many of those answers a watch has carried over from earlier rounds.
    pub carried: u64,
    /// The rows, counted.
    pub tally: Tally,
    /// The top that the crawl looks for, if it looks for one.
    pub top: Option<Top>,
    /// The best rows so far of a top, confirmed or not, cheapest first.
    pub best: Vec<Listing>,
    /// How little a row that was not seen can cost, by the worths of the top.
    pub unseen: Unseen,
    /// When the first answer came.
    pub first_answer_at: Option<Timestamp>,
    /// When the latest answer came.
    pub last_answer_at: Option<Timestamp>,
    /// What is not proven, in the site's units.
    pub open_regions: Vec<Vec<Term>>,
    /// Whether it has paused with its rows proven, before the last checks of the site.
    pub only_checks_left: bool,
    /// Which part of the stock it has covered, unless it is complete.
    pub coverage: Coverage,
    /// Where the site's answers disagreed with each other or with its description.
    pub contradictions: Vec<String>,
    /// Whether the site has filled a page, and has kept to every claim of its description.
    #[doc(hidden)]
    pub is_site_tested: bool,
    /// The ranges outside which the proof assumes that no row lies, as the site cannot be asked.
    /// One with no bounds assumes that every row has a value for its attribute.
    pub assumptions: Vec<Term>,
    /// Whether the site allows no query that could test the proof in another form.
    pub is_untested: bool,
    /// What the connector lacks, and the line to add, where that has made the crawl dear.
    pub advice: Vec<String>,
    /// The excluded ids that no answer has shown, and that may be mistyped. They are sorted.
    pub excluded_unseen: Vec<String>,
    /// The rows of the result that may be wrong listings.
    pub outliers: Vec<Outlier>,
}

impl Status {
    /// Reads a crawl folder, also while it runs. It changes nothing, sends nothing, and blocks.
    pub fn read(folder: &Path, site: &impl Site, goal: &Goal) -> Result<Self, Error> {
        Self::read_with(folder, site, &Options::for_goal(goal))
    }

    /// Like [`read`](Self::read), for all that options can ask for. They need not be those that
    /// the folder was crawled with. The algorithm and the concurrency play no part.
    pub fn read_with(folder: &Path, site: &impl Site, options: &Options) -> Result<Self, Error> {
        // The few rows of a top are shown with their titles.
        let records = options.top.is_some().then(RecordFile::new).transpose()?;
        read(folder, site, options, records).map(|(_, status)| status)
    }

    /// How a crawl stands that has no folder yet.
    pub fn before_start(site: &impl Site, options: &Options) -> Result<Self, Error> {
        Self::new(&CrawlState::new(site, options, None)?, Ending::new(State::Paused))
    }

    pub(crate) fn new(state: &CrawlState, ending: Ending) -> Result<Self, Error> {
        let open_regions = state.crawl.open_regions();
        Ok(Self {
            state: ending.state,
            reason: ending.reason,
            resume_at: ending.resume_at,
            misfit: state.misfit.clone(),
            may_discard: state.may_discard,
            site_down: ending.site_down,
            queries: state.queries,
            carried: state.carried,
            tally: state.crawl.tally(),
            top: state.top.clone(),
            best: state.listings(state.crawl.best())?,
            unseen: state.crawl.unseen(),
            first_answer_at: state.first_answer_at,
            last_answer_at: state.last_answer_at,
            only_checks_left: ending.state == State::Paused
                && open_regions.is_empty()
                && !state.crawl.is_complete(),
            coverage: Coverage::of(&state.crawl, &open_regions),
            open_regions,
            outliers: state.extremes.outliers(&state.crawl),
            is_site_tested: state.crawl.is_site_tested(),
            assumptions: state.crawl.assumptions(),
            is_untested: state.crawl.is_untested(),
            advice: state.crawl.advice(),
            contradictions: state.crawl.contradictions().iter().map(ToString::to_string).collect(),
            excluded_unseen: state.excluded_unseen.iter().cloned().collect(),
        })
    }
}

pub(crate) fn read(
    folder: &Path,
    site: &impl Site,
    options: &Options,
    records: Option<RecordFile>,
) -> Result<(CrawlState, Status), Error> {
    let options = Options { algorithm: Algorithm::Auto, ..options.clone() };
    let mut state = CrawlState::new(site, &options, records)?;
    // The lock is checked before the journal is read. Otherwise a run that ends in between would
    // show as complete, with rows missing.
    let is_running = Folder::is_running(folder);
    let mut stored = None;
    if let Some(journal) = read_journal(folder)? {
        stored = journal.ending()?;
        state.replay(&journal, site)?;
    }
    let paused = |reason| Ending::because(State::Paused, reason);
    let ending = match (stored, &state.misfit) {
        _ if is_running => Ending::new(State::Running),
        (_, Some(misfit)) => Ending::because(State::Failed, misfit),
        (None, _) => Ending::new(State::Paused),
        (Some(ending), _) => match ending.state {
            State::Running => paused("its process was killed"),
            // A stored "complete" counts only if the answers still prove it.
            State::Complete if !state.crawl.is_proven() => {
                paused("its settings have changed, or its answers contradict each other")
            }
            _ => ending,
        },
    };
    let status = Status::new(&state, ending)?;
    Ok((state, status))
}
