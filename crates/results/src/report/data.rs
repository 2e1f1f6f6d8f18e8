//! What the page is told. `page/types.d.ts` describes the same fields.

use std::collections::{BTreeMap, HashSet};

use jiff::tz::TimeZone;
use serde::Serialize;
use serde_json::{Value, json};
use skycrawl_core::{Cost, Level, Notation, Prefer, Tariff, Worths};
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
    /// The crawls' own formula, which the page starts from in place of the worths.
    formula: Option<Value>,
    /// The labels that every crawl has.
    labels: Vec<&'a str>,
    /// The size of the top that the crawls looked for.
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
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    labels: &'a BTreeMap<String, String>,
    /// What each term of the formula adds to its cost.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    shares: Vec<f64>,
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
    /// By the formula: a row's cost, or the least that one beyond a floor can cost.
    #[serde(skip_serializing_if = "Option::is_none")]
    cost: Option<String>,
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
    /// The formula for each crawl, if there is one.
    tariffs: Vec<Option<Tariff>>,
}

impl<'a> Data<'a> {
    pub fn new(merged: &'a Merged<'a>) -> Self {
        let top = merged.own_top();
        let (by_formula, by_worths) =
            (top.filter(|it| it.formula().is_some()), top.filter(|it| it.formula().is_none()));
        let tariffs = merged.crawls.iter().map(|crawl| by_formula?.tariff(&crawl.schema).ok());
        let view = View { merged, shared: merged.shared().collect(), tariffs: tariffs.collect() };
        let worths = by_worths.map(|top| top.worths.clone()).or_else(|| merged.guess_worths());
        let formula = by_formula.and_then(|top| {
            let terms = Vec::from_iter(top.formula()?.terms());
            Some(json!({ "text": top.order(), "terms": terms, "currency": merged.currency(top) }))
        });
        let labels = merged.crawls.iter().take(1).flat_map(|crawl| crawl.schema.labels());
        let labels = labels.filter(|name| {
            let mut schemas = merged.crawls.iter().map(|crawl| &crawl.schema);
            schemas.all(|it| it.labels().contains(name) && it.position(name).is_err())
        });
        let guesses = if by_worths.is_some() { Vec::new() } else { merged.guesses_by_budget() };
        let guesses = guesses.iter().filter_map(|(budget, it)| Some((*budget, view.worths(it)?)));
        Self {
            budget: view.shared.iter().position(|&it| Some(it) == merged.budget_column()),
            guesses: guesses.collect(),
            formula,
            labels: labels.map(String::as_str).collect(),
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
        let tariff = self.tariffs[entry.source].as_ref();
        let cost = tariff.and_then(|it| it.cost_of(&listing.levels, listing));
        let shares = tariff.and_then(|it| it.shares(&listing.levels, listing));
        Row {
            id: &listing.id,
            title: listing.title.as_deref(),
            link: listing.link.as_deref().and_then(web_address),
            image: listing.image.as_deref().and_then(web_address),
            labels: &listing.labels,
            shares: shares.iter().flatten().map(Cost::to_f64).collect(),
            sources: entry.sources().collect(),
            position: self.position(entry.source, &listing.levels, cost),
            confirmed: entry.confirmed,
            undisputed: entry.undisputed,
            skyline: entry.on_skyline,
            own_skyline: if crawl.all {
                entry.on_skyline
            } else {
                entry.confirmed && listing.dominators == 0
            },
            history: history.unwrap_or_default(),
        }
    }

    fn point(&self, source: usize, levels: &[Option<Level>]) -> Vec<Option<Coordinate>> {
        let (crawl, columns) = (&self.merged.crawls[source], &self.merged.columns);
        self.shared.iter().map(|&c| columns[c].coordinate(source, crawl, levels)).collect()
    }

    fn position(&self, source: usize, levels: &[Option<Level>], cost: Option<Cost>) -> Position {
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
        let cost = cost.as_ref().map(Cost::to_string);
        Position { point: self.point(source, levels), exact: exact.collect(), cost }
    }

    fn crawl(&self, source: usize) -> Crawl {
        let crawl = &self.merged.crawls[source];
        let floor = |levels: Vec<Level>| {
            let least = self.tariffs[source].as_ref().map(|tariff| tariff.least(&levels));
            self.position(source, &Vec::from_iter(levels.into_iter().map(Some)), least)
        };
        let floors = floors(crawl).map(|all| all.into_iter().map(floor).collect());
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
