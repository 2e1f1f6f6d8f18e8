//! Where a crawl stands, in figures.

use std::fmt;
use std::path::Path;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};
use skycrawl_core::{Algorithm, Goal, Tally, Term, Top, Unseen};

use crate::facts::Facts;
use crate::folder::read_journal;
use crate::journal::Ending;
use crate::shelf::Shelf;
use crate::{Coverage, Error, Folder, Listing, Misfit, Options, Site};

/// Where a crawl stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// A process is working on it now.
    Running,
    /// The result is proven whole, apart from any ties cut short.
    Complete,
    /// A budget, the site or the user said stop.
    Paused,
    /// Nothing more can be asked, yet there is no proof.
    Unproven,
    /// Something went wrong. What was paid for is kept.
    Failed,
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Running => "running",
            Self::Complete => "complete",
            Self::Paused => "paused",
            Self::Unproven => "unproven",
            Self::Failed => "failed",
        })
    }
}

/// Where a crawl stands, without its rows.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Status {
    /// The state.
    pub state: State,
    /// Why it is paused, unproven or failed. A crawl that has never run is paused for no reason.
    pub reason: Option<String>,
    /// When a pause ends, if it has an end.
    pub resume_at: Option<Timestamp>,
    /// The stored answer that keeps the crawl from going on, if there is one.
    pub misfit: Option<Misfit>,
    /// Whether that answer may be a passing mistake, so that discarding it would lead out.
    pub may_discard: bool,
    /// Whether it failed in a way that other crawls of the site would too, such as an outage.
    pub site_down: bool,
    /// How many queries were answered.
    pub queries: u64,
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
    /// Which part of the stock it has covered, unless it is complete.
    pub coverage: Coverage,
    /// Where the site's answers disagreed with each other or with its description.
    pub contradictions: Vec<String>,
    /// The ranges outside which the proof assumes that no row lies, as the site cannot be asked.
    pub assumptions: Vec<Term>,
    /// The excluded ids that no answer has shown, and that may be mistyped.
    pub excluded_unseen: Vec<String>,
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
        let shelf = options.top.is_some().then(Shelf::new).transpose()?;
        read(folder, site, options, shelf).map(|(_, status)| status)
    }

    /// How a crawl stands that has no folder yet.
    pub fn before_start(site: &impl Site, options: &Options) -> Result<Self, Error> {
        Self::new(&Facts::new(site, options, None)?, Ending::new(State::Paused))
    }

    pub(crate) fn new(facts: &Facts, ending: Ending) -> Result<Self, Error> {
        let open_regions = facts.crawl.open_regions();
        Ok(Self {
            state: ending.state,
            reason: ending.reason,
            resume_at: ending.resume_at,
            misfit: facts.misfit.clone(),
            may_discard: facts.may_discard,
            site_down: ending.site_down,
            queries: facts.queries,
            tally: facts.crawl.tally(),
            top: facts.top.clone(),
            best: facts.listings(facts.crawl.best())?,
            unseen: facts.crawl.unseen(),
            first_answer_at: facts.first_answer_at,
            last_answer_at: facts.last_answer_at,
            coverage: Coverage::of(&facts.crawl, &open_regions),
            open_regions,
            assumptions: facts.crawl.assumptions(),
            contradictions: facts.crawl.contradictions().iter().map(ToString::to_string).collect(),
            excluded_unseen: facts.excluded_unseen.iter().cloned().collect(),
        })
    }
}

pub(crate) fn read(
    folder: &Path,
    site: &impl Site,
    options: &Options,
    shelf: Option<Shelf>,
) -> Result<(Facts, Status), Error> {
    let options = Options { algorithm: Algorithm::Auto, ..options.clone() };
    let mut facts = Facts::new(site, &options, shelf)?;
    // In this order, a run that ends meanwhile is still "running", not complete with rows missing.
    let is_running = Folder::is_running(folder);
    let mut stored = None;
    if let Some(journal) = read_journal(folder)? {
        stored = journal.ending()?;
        facts.replay(&journal, site)?;
    }
    let paused = |reason| Ending::because(State::Paused, reason);
    let ending = match (stored, &facts.misfit) {
        _ if is_running => Ending::new(State::Running),
        (_, Some(misfit)) => Ending::because(State::Failed, misfit),
        (None, _) => Ending::new(State::Paused),
        (Some(ending), _) => match ending.state {
            State::Running => paused("its process was killed"),
            // "Complete" is never taken on trust.
            State::Complete if !facts.crawl.is_proven() => {
                paused("its settings have changed, or its answers contradict each other")
            }
            _ => ending,
        },
    };
    let status = Status::new(&facts, ending)?;
    Ok((facts, status))
}
