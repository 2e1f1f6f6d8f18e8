//! What the page is told. `page/types.d.ts` describes the same fields.

use std::collections::HashSet;

use jiff::tz::TimeZone;
use serde::Serialize;
use serde_json::{Value, json};
use skycrawl_core::{Level, Notation, Prefer, Worths};
use url::Url;

use crate::column::{Coordinate, MICROSECONDS_A_DAY, digits};
use crate::merge::Entry;
use crate::proof::floors;
use crate::readable::fixed_decimals;
use crate::{Merged, Readable};

/// A number with fewer digits than this survives the trip through a double.
const EXACT_IN_A_DOUBLE: u128 = 10_u128.pow(15);

/// The long lists are typed, because a `Value` takes many times as long to build.
#[derive(Serialize)]
pub struct Data<'a> {
    attributes: Vec<Value>,
    /// The worths that the page starts from, one for each attribute.
    worths: Option<Vec<String>>,
    /// The size of the top that those worths come from, unless they are a guess.
    top: Option<usize>,
    /// The attribute that a budget applies to.
    budget: Option<usize>,
    /// Rising budgets, each with the guess that fits it.
    guesses: Vec<(Coordinate, Vec<String>)>,
    gone: usize,
    rows: Vec<Row<'a>>,
    crawls: Vec<Crawl>,
}

#[derive(Serialize)]
#[serde(rename_all = "camelCase")]
struct Row<'a> {
    id: &'a str,
    #[serde(skip_serializing_if = "Option::is_none")]
    title: Option<&'a str>,
    link: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    image: Option<String>,
    sources: Vec<usize>,
    #[serde(flatten)]
    position: Position,
    confirmed: bool,
    undisputed: bool,
    skyline: bool,
    own_skyline: bool,
    #[serde(skip_serializing_if = "Vec::is_empty")]
    history: Vec<String>,
}

/// The values of a row or of a floor, with enough digits to work out its exact cost.
#[derive(Serialize)]
struct Position {
    point: Vec<Option<Coordinate>>,
    /// The digits of the coordinates that a double does not keep. A timestamp's are microseconds.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    exact: Vec<(usize, String)>,
}

#[derive(Serialize)]
struct Crawl {
    #[serde(flatten)]
    summary: Value,
    floors: Option<Vec<Position>>,
    dominated: Vec<Vec<Option<Coordinate>>>,
}

/// The merged table, seen through the attributes that every crawl has.
pub struct View<'a> {
    pub merged: &'a Merged<'a>,
    pub shared: Vec<usize>,
}

impl<'a> Data<'a> {
    pub fn new(merged: &'a Merged<'a>) -> Self {
        let view = View { merged, shared: merged.shared().collect() };
        let top = merged.own_top();
        let worths = top.map(|top| top.worths.clone()).or_else(|| merged.guess_worths());
        let guesses = if top.is_some() { Vec::new() } else { merged.guesses_by_budget() };
        let guesses = guesses.iter().filter_map(|(budget, it)| Some((*budget, view.worths(it)?)));
        Self {
            budget: view.shared.iter().position(|&it| Some(it) == merged.budget_column()),
            guesses: guesses.collect(),
            attributes: view.shared.iter().map(|&column| view.attribute(column)).collect(),
            worths: worths.and_then(|worths| view.worths(&worths)),
            top: top.map(|top| top.count.get()),
            gone: merged.gone(),
            rows: merged.entries.iter().map(|entry| view.row(entry)).collect(),
            crawls: (0..merged.crawls.len()).map(|source| view.crawl(source)).collect(),
        }
    }

    pub fn has_images(&self) -> bool {
        self.rows.iter().any(|row| row.image.is_some())
    }
}

impl<'a> View<'a> {
    fn attribute(&self, column: usize) -> Value {
        let attribute = self.merged.columns[column].attribute;
        let (kind, grades) = match attribute.scale.notation() {
            Notation::Grades(grades) => ("grade", grades.as_slice()),
            Notation::Date => ("date", &[][..]),
            Notation::Time { .. } => ("time", &[][..]),
            Notation::Timestamp => ("timestamp", &[][..]),
            _ => ("number", &[][..]),
        };
        // Crawls may differ in their steps, and the finest says how many decimals matter.
        let crawls = self.merged.crawls.iter().zip(&self.merged.columns[column].positions);
        let scales =
            crawls.filter_map(|(crawl, at)| Some(&crawl.schema.attributes()[(*at)?].scale));
        let decimals = scales.map(fixed_decimals).try_fold(0, |most, it| Some(most.max(it?)));
        let span = self.merged.span(column);
        json!({
            "name": attribute.name,
            "unit": self.merged.columns[column].unit(),
            "kind": kind,
            "grades": grades,
            "decimals": decimals,
            "divisor": if kind == "timestamp" { MICROSECONDS_A_DAY } else { 1 },
            "isMoney": self.merged.is_money(column),
            "sign": if attribute.scale.prefer() == Prefer::Low { 1 } else { -1 },
            "best": span.best,
            "range": span.range,
        })
    }

    pub fn worths(&self, worths: &Worths) -> Option<Vec<String>> {
        let by_column = self.merged.by_column(worths).ok()?;
        Some(self.shared.iter().map(|&column| by_column[column].to_string()).collect())
    }

    fn row(&self, entry: &Entry<'a>) -> Row<'a> {
        let (listing, crawl) = (entry.listing, &self.merged.crawls[entry.source]);
        let history = crawl.history.get(&listing.id);
        let history = history.map(|it| Readable::new(TimeZone::UTC).history(&crawl.schema, it));
        Row {
            id: &listing.id,
            title: listing.title.as_deref(),
            link: listing.link.as_deref().and_then(web_address),
            image: listing.image.as_deref().and_then(web_address),
            sources: entry.sources().collect(),
            position: self.position(entry.source, &listing.levels),
            confirmed: entry.confirmed,
            undisputed: entry.undisputed,
            skyline: entry.on_skyline,
            own_skyline: entry.confirmed && listing.dominators == 0,
            history: history.unwrap_or_default(),
        }
    }

    fn point(&self, source: usize, levels: &[Option<Level>]) -> Vec<Option<Coordinate>> {
        let (crawl, columns) = (&self.merged.crawls[source], &self.merged.columns);
        self.shared.iter().map(|&c| columns[c].coordinate(source, crawl, levels)).collect()
    }

    fn position(&self, source: usize, levels: &[Option<Level>]) -> Position {
        let exact = self.shared.iter().enumerate().filter_map(|(index, &column)| {
            let position = self.merged.columns[column].positions[source]?;
            let scale = &self.merged.crawls[source].schema.attributes()[position].scale;
            let (digits, decimals) = digits(scale, levels[position]?);
            let is_lost = match scale.notation() {
                Notation::Double => false,
                Notation::Timestamp => true,
                _ => digits.unsigned_abs() >= EXACT_IN_A_DOUBLE,
            };
            is_lost.then(|| (index, format!("{digits}e-{decimals}")))
        });
        Position { point: self.point(source, levels), exact: exact.collect() }
    }

    fn crawl(&self, source: usize) -> Crawl {
        let crawl = &self.merged.crawls[source];
        let floors =
            floors(crawl).map(|all| all.iter().map(|it| self.position(source, it)).collect());
        // These are only plotted, so each point is needed once.
        let mut seen = HashSet::new();
        let dominated = crawl.dominated.iter().filter(|levels| seen.insert(*levels));
        let dominated = dominated.map(|levels| self.point(source, levels)).collect();
        Crawl { summary: self.summary(source, crawl), floors, dominated }
    }
}

/// A link as a browser would read it, unless it could do anything but open a web page.
fn web_address(link: &str) -> Option<String> {
    Url::parse(link).ok().filter(|url| matches!(url.scheme(), "http" | "https")).map(String::from)
}
