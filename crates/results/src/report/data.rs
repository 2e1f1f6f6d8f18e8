//! What the page is told. `page/types.d.ts` describes the same fields.

use std::collections::HashSet;

use serde_json::{Value, json};
use skycrawl_core::{Level, Notation, Prefer};
use skycrawl_engine::Snapshot;
use url::Url;

use crate::Merged;
use crate::column::Cost;
use crate::guarantee::gaps;

/// How many open regions and contradictions the page spells out for a crawl.
const EXAMPLES: usize = 20;

/// The merged table, seen through the attributes that every crawl has.
struct View<'a> {
    merged: &'a Merged<'a>,
    shared: Vec<usize>,
}

pub fn json(merged: &Merged) -> Value {
    let shared = (0..merged.columns.len()).filter(|&c| merged.columns[c].is_shared()).collect();
    let view = View { merged, shared };
    let rows = merged.entries.iter().map(|entry| {
        json!({
            "id": entry.listing.id,
            "link": entry.listing.link.as_deref().and_then(web_address),
            "sources": ([&[entry.source], entry.repeats.as_slice()].concat()),
            "costs": view.shared.iter().map(|&c| entry.costs[c]).collect::<Value>(),
            "skyline": entry.on_skyline,
            "ownSkyline": entry.listing.dominators == 0,
        })
    });
    let crawls = merged.crawls.iter().enumerate();
    json!({
        "attributes": view.shared.iter().map(|&column| view.attribute(column)).collect::<Value>(),
        "rows": rows.collect::<Value>(),
        "crawls": crawls.map(|(source, crawl)| view.crawl(source, crawl)).collect::<Value>(),
    })
}

impl View<'_> {
    fn attribute(&self, column: usize) -> Value {
        let attribute = self.merged.columns[column].attribute;
        let (kind, grades) = match attribute.scale.notation() {
            Notation::Grades(grades) => ("grade", grades.as_slice()),
            Notation::Date => ("date", &[][..]),
            Notation::Time { .. } => ("time", &[][..]),
            _ => ("number", &[][..]),
        };
        let decimals = match attribute.scale.notation() {
            Notation::Number { step } => step.normalize().scale(),
            _ => 0,
        };
        let span = self.merged.span(column);
        json!({
            "name": attribute.name,
            "unit": attribute.unit,
            "kind": kind,
            "grades": grades,
            "decimals": decimals,
            "sign": if attribute.scale.prefer() == Prefer::Low { 1 } else { -1 },
            "best": span.as_ref().map_or(0.0, |span| span.best),
            "range": span.as_ref().map_or(1.0, |span| span.range),
        })
    }

    fn crawl(&self, source: usize, crawl: &Snapshot) -> Value {
        let ranks = self.shared.iter().map(|&c| self.merged.columns[c].ranks(source, crawl));
        let ranked = crawl.ranked.iter().map(|&p| crawl.schema.attributes()[p].name.as_str());
        let open = crawl.open_regions.iter().take(EXAMPLES).map(|terms| strings(terms));
        let candidates = crawl.candidates.iter().map(|listing| &listing.levels);
        json!({
            "label": crawl.label,
            "site": crawl.site,
            "params": crawl.params,
            "state": crawl.state,
            "reason": crawl.reason,
            "resumeAt": crawl.resume_at,
            "lastAnswerAt": crawl.last_answer_at,
            "band": crawl.goal.band,
            "ranks": ranks.collect::<Value>(),
            "rankedNames": ranked.collect::<Value>(),
            "conditions": strings(&crawl.goal.conditions),
            "gaps": gaps(crawl),
            "queries": crawl.queries,
            "seen": crawl.seen,
            "confirmed": crawl.confirmed.len(),
            "candidateCount": crawl.candidates.len(),
            "missingValues": crawl.missing_values,
            "openCount": crawl.open_regions.len(),
            "open": open.collect::<Value>(),
            "contradictionCount": crawl.contradictions.len(),
            "contradictions": crawl.contradictions.iter().take(EXAMPLES).collect::<Vec<_>>(),
            "progress": progress(crawl),
            "candidates": self.points(source, crawl, candidates),
            "dominated": self.points(source, crawl, crawl.dominated.iter()),
        })
    }

    /// The costs of rows that are only plotted, each point once.
    fn points<'a>(
        &self,
        source: usize,
        crawl: &Snapshot,
        rows: impl Iterator<Item = &'a Vec<Option<Level>>>,
    ) -> Vec<Vec<Option<Cost>>> {
        let mut seen = HashSet::new();
        let columns = self.shared.iter().map(|&column| &self.merged.columns[column]);
        rows.filter(|levels| seen.insert(*levels))
            .map(|levels| columns.clone().map(|c| c.cost(source, crawl, levels)).collect())
            .collect()
    }
}

/// Query numbers, and how many rows were confirmed by then, wherever that changes and at both ends.
fn progress(crawl: &Snapshot) -> (Vec<u64>, Vec<usize>) {
    let mut times: Vec<u64> = crawl.confirmed.iter().filter_map(|row| row.confirmed_at).collect();
    times.sort_unstable();
    let mut queries = [&[0, crawl.queries], times.as_slice()].concat();
    queries.sort_unstable();
    queries.dedup();
    let counts = queries.iter().map(|query| times.partition_point(|time| time <= query)).collect();
    (queries, counts)
}

fn strings(items: &[impl ToString]) -> Vec<String> {
    items.iter().map(ToString::to_string).collect()
}

/// A link as a browser would read it, unless it could do anything but open a web page.
fn web_address(link: &str) -> Option<String> {
    Url::parse(link).ok().filter(|url| matches!(url.scheme(), "http" | "https")).map(String::from)
}
