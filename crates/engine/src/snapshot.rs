//! A read-only view of one crawl.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use serde::{Serialize, Serializer};
use skycrawl_core::{Cost, Goal, Level, Row, Schema, Term, Top, Unseen, Value};

use crate::shelf::Shelf;
use crate::{Allowance, Coverage, Error, Options, Site, State, status};

/// What one crawl folder holds at one moment. Taking it needs no secret and no network.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Snapshot {
    /// What to call this crawl beside others, such as the name of its folder.
    pub label: String,
    /// The folder that it was read from, which a search that has not begun does not have yet.
    pub folder: PathBuf,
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
    /// Which part of the stock it has covered, unless it is complete.
    pub coverage: Coverage,
    /// What is left of each quota. A folder does not know that, so reading one leaves it empty.
    pub budget: Vec<Allowance>,
    /// Where the site's answers disagreed with each other or with its declared order.
    pub contradictions: Vec<String>,
}

impl Snapshot {
    /// A paused crawl for the whole skyline that has asked nothing yet.
    pub fn new(site: impl Into<String>, schema: Schema) -> Self {
        let site = site.into();
        Self {
            label: site.clone(),
            folder: PathBuf::new(),
            site,
            params: BTreeMap::new(),
            search: None,
            moved_search: None,
            ranked: (0..schema.attributes().len()).collect(),
            schema,
            goal: Goal::default(),
            top: None,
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
            coverage: Coverage::default(),
            budget: Vec::new(),
            contradictions: Vec::new(),
        }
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
        let (facts, status) = status::read(folder, site, options, Some(Shelf::new()?))?;
        let others = facts.crawl.dominated().into_iter().map(|row| (row.id, row.levels));
        let (dominated_ids, dominated) = others.unzip();
        Ok(Self {
            folder: folder.to_owned(),
            goal: options.goal.clone(),
            top: status.top,
            excluded: options.exclude.clone(),
            unseen: status.unseen,
            ranked: facts.crawl.ranked().to_vec(),
            state: status.state,
            reason: status.reason,
            resume_at: status.resume_at,
            queries: status.queries,
            seen: status.tally.seen,
            missing_values: status.tally.missing_values,
            ties_cut_short: status.tally.ties_cut_short,
            first_answer_at: status.first_answer_at,
            last_answer_at: status.last_answer_at,
            confirmed: facts.listings(facts.crawl.confirmed())?,
            candidates: facts.listings(facts.crawl.candidates())?,
            dominated,
            dominated_ids,
            left_out: facts.crawl.left_out(),
            open_regions: status.open_regions,
            coverage: status.coverage,
            contradictions: status.contradictions,
            ..Self::new(name, site.schema().clone())
        })
    }
}

/// A confirmed row or a candidate. Its JSON is a line of `skyline.jsonl`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Listing {
    /// Its identity.
    pub id: String,
    /// Every attribute by name, in the site's units and the schema's order. Null if it is missing.
    pub values: serde_json::Map<String, serde_json::Value>,
    /// The number of the query that first showed it.
    pub query: u64,
    /// How many rows dominate it: zero on the skyline.
    pub dominators: usize,
    /// What it costs, in a crawl for a top.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "cost_as_number")]
    pub cost: Option<Cost>,
    /// The address of its listing, as the site gave it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link: Option<String>,
    /// What the site calls it, on one line. It is the site's text, so escape it wherever it goes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// The `http` or `https` address of its picture.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub image: Option<String>,
    /// The site's whole record.
    pub row: serde_json::Value,
    /// One entry for each attribute of the schema.
    #[serde(skip)]
    pub levels: Vec<Option<Level>>,
    /// The number of the query whose answer confirmed it. `None` for a candidate.
    #[serde(skip)]
    pub confirmed_at: Option<u64>,
}

impl Listing {
    /// An undominated, unconfirmed row of the first query, with no link and no record.
    pub fn new(schema: &Schema, id: impl Into<String>, levels: Vec<Option<Level>>) -> Self {
        let values = schema.attributes().iter().zip(&levels).map(|(attribute, level)| {
            let value = level.map(|level| json(attribute.scale.value(level)));
            (attribute.name.clone(), value.unwrap_or_default())
        });
        Self {
            id: id.into(),
            values: values.collect(),
            query: 1,
            dominators: 0,
            cost: None,
            link: None,
            title: None,
            image: None,
            row: serde_json::Value::Null,
            levels,
            confirmed_at: None,
        }
    }
}

fn cost_as_number<S: Serializer>(cost: &Option<Cost>, serializer: S) -> Result<S::Ok, S::Error> {
    let number = cost.as_ref().and_then(|cost| cost.to_string().parse::<serde_json::Number>().ok());
    number.serialize(serializer)
}

/// A number goes through its digits, never through a float.
fn json(value: Value) -> serde_json::Value {
    match value {
        Value::Number(number) => {
            let digits = number.normalize().to_string();
            digits.parse().map_or(serde_json::Value::String(digits), serde_json::Value::Number)
        }
        Value::Text(text) => text.into(),
    }
}
