//! A read-only view of one crawl.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use skycrawl_core::{Field, Goal, Level, Row, Schema, Selection, Term, Top, Unseen};

use super::status;
use crate::fields::AbsentFields;
use crate::store::RecordFile;
use crate::{Allowance, Coverage, Error, Listing, Options, Outlier, Site, State};

/// What one crawl folder holds at one moment. Taking it needs no secret and no network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// What to call this crawl beside others, such as the name of its folder.
    pub label: String,
    /// The folder that it was read from, which a search that has not begun does not have yet.
    pub folder: PathBuf,
    /// The folder of the list of searches that it was read as a part of, if it was.
    pub list_folder: Option<PathBuf>,
    /// The site's name.
    pub site: String,
    /// The parameters that were added to every query.
    pub params: BTreeMap<String, String>,
    /// Equal for crawls of one search: the same address, request and parameters. The goal is no
    /// part of it. `None` if it is not known, and then no other crawl counts as the same search.
    pub search: Option<String>,
    /// What [`search`](Self::search) would be for a new crawl at the site's present address, if
    /// the site has moved. Crawls with that name are of the same search too.
    pub moved_search: Option<String>,
    /// The site's interface.
    pub schema: Schema,
    /// What the crawl looks for.
    pub goal: Goal,
    /// The top that it looks for in place of the goal's skyline, if it looks for one.
    pub top: Option<Top>,
    /// Whether it looks for every row. Its listings may then lack values, and their dominators are
    /// not counted.
    pub all: bool,
    /// What its proof [assumes](crate::Status::assumptions) of every row.
    pub assumptions: Vec<Term>,
    /// The ids of the rows that were set aside, which are not listed and beat nothing.
    pub excluded: Vec<String>,
    /// How little a row that was not seen can cost, by the worths of the top.
    pub unseen: Unseen,
    /// The positions in the schema of the attributes that rank.
    pub ranked: Vec<usize>,
    /// Where the crawl stands.
    pub state: State,
    /// Why it is paused, unproven or failed.
    pub reason: Option<String>,
    /// When a pause ends, if it has an end.
    pub resume_at: Option<Timestamp>,
    /// How many queries were answered. They are numbered from 1.
    pub queries: u64,
    /// How many different rows were seen.
    pub seen: usize,
    /// How many rows were left out because they lack a ranking value.
    pub missing_values: usize,
    /// How many groups of tied rows could not be listed whole.
    pub ties_cut_short: usize,
    /// When the first answer came.
    pub first_answer_at: Option<Timestamp>,
    /// When the latest answer came.
    pub last_answer_at: Option<Timestamp>,
    /// The confirmed rows, in order of confirmation.
    pub confirmed: Vec<Listing>,
    /// The candidates that are not confirmed yet.
    pub candidates: Vec<Listing>,
    /// The levels of the other rows seen, one for each attribute of the schema.
    pub dominated: Vec<Vec<Option<Level>>>,
    /// The ids of those rows, in the same order.
    pub dominated_ids: Vec<String>,
    /// The rows that were seen, and lack a ranking value or fail a condition.
    pub left_out: Vec<Row>,
    /// What is not proven, in the site's units.
    pub open_regions: Vec<Vec<Term>>,
    /// Whether it has paused with its rows proven, before the last checks of the site.
    pub only_checks_left: bool,
    /// The rows of the result that may be wrong listings.
    pub outliers: Vec<Outlier>,
    /// Which part of the stock it has covered, unless it is complete.
    pub coverage: Coverage,
    /// What is left of each quota. A folder does not know that, so reading one leaves it empty.
    pub budget: Vec<Allowance>,
    /// Where the site's answers disagreed with each other or with its declared order.
    pub contradictions: Vec<String>,
    /// The latest news of a watched folder, if it concerns this search: its time, and a line for
    /// each row. `skycrawl-jobs` fills it.
    #[doc(hidden)]
    pub news: Option<(Timestamp, Vec<String>)>,
    /// By id, the versions of each listed row that a watch saw arrive or change. The engine leaves
    /// it empty, and `skycrawl-jobs` fills it.
    pub history: BTreeMap<String, Versions>,
}

/// The levels that a row has had, oldest first, each with the time at which it was seen.
pub type Versions = Vec<(Timestamp, Vec<Option<Level>>)>;

impl Snapshot {
    /// A paused crawl for the whole skyline that has asked nothing yet.
    pub fn new(site: impl Into<String>, schema: Schema) -> Self {
        let site = site.into();
        Self {
            label: site.clone(),
            folder: PathBuf::new(),
            list_folder: None,
            site,
            params: BTreeMap::new(),
            search: None,
            moved_search: None,
            ranked: (0..schema.attributes().len()).collect(),
            schema,
            goal: Goal::default(),
            top: None,
            all: false,
            assumptions: Vec::new(),
            excluded: Vec::new(),
            unseen: Unseen::Unbounded,
            state: State::Paused,
            reason: None,
            resume_at: None,
            queries: 0,
            seen: 0,
            missing_values: 0,
            ties_cut_short: 0,
            first_answer_at: None,
            last_answer_at: None,
            confirmed: Vec::new(),
            candidates: Vec::new(),
            dominated: Vec::new(),
            dominated_ids: Vec::new(),
            left_out: Vec::new(),
            open_regions: Vec::new(),
            only_checks_left: false,
            outliers: Vec::new(),
            coverage: Coverage::default(),
            budget: Vec::new(),
            contradictions: Vec::new(),
            news: None,
            history: BTreeMap::new(),
        }
    }

    /// Fails if none of the crawls' rows has a field whose name is near to one that they have.
    /// Otherwise it gives a warning, if any field is in no row.
    #[doc(hidden)]
    pub fn check_fields(crawls: &[Self], fields: &[Field]) -> Result<Option<String>, String> {
        let mut absent = AbsentFields::new(fields, &Selection::default());
        for row in crawls.iter().flat_map(|crawl| crawl.confirmed.iter().chain(&crawl.candidates)) {
            if absent.is_empty() {
                break;
            }
            absent.note(&row.whole().map_err(|error| error.to_string())?.fields());
        }
        absent.misspelt().map_or(Ok(absent.warning()), Err)
    }

    /// Reads a crawl folder, also while it runs. It changes nothing, sends nothing, and blocks.
    ///
    /// `name` becomes the site and the label. The parameters are left empty.
    pub fn read(folder: &Path, name: &str, site: &impl Site, goal: &Goal) -> Result<Self, Error> {
        Self::read_with(folder, name, site, &Options::for_goal(goal))
    }

    /// Like [`read`](Self::read), for all that options can ask for. They need not be those that
    /// the folder was crawled with. The algorithm and the concurrency play no part.
    pub fn read_with(
        folder: &Path,
        name: &str,
        site: &impl Site,
        options: &Options,
    ) -> Result<Self, Error> {
        let (state, status) = status::read(folder, site, options, Some(RecordFile::new()?))?;
        let others = state.crawl.dominated().into_iter().map(|row| (row.id, row.levels));
        let (dominated_ids, dominated) = others.unzip();
        Ok(Self {
            folder: folder.to_owned(),
            goal: options.goal.clone(),
            top: status.top,
            all: options.all,
            assumptions: status.assumptions,
            excluded: options.exclude.clone(),
            unseen: status.unseen,
            ranked: state.crawl.ranked().to_vec(),
            state: status.state,
            reason: status.reason,
            resume_at: status.resume_at,
            queries: status.queries,
            seen: status.tally.seen,
            missing_values: status.tally.missing_values,
            ties_cut_short: status.tally.ties_cut_short,
            first_answer_at: status.first_answer_at,
            last_answer_at: status.last_answer_at,
            confirmed: state.listings(state.crawl.confirmed())?,
            candidates: state.listings(state.crawl.candidates())?,
            dominated,
            dominated_ids,
            left_out: state.crawl.left_out(),
            open_regions: status.open_regions,
            only_checks_left: status.only_checks_left,
            outliers: status.outliers,
            coverage: status.coverage,
            contradictions: status.contradictions,
            ..Self::new(name, site.schema().clone())
        })
    }
}
