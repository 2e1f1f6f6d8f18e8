//! What is right, and whether answers contradict each other. Both are worked out by brute force.

use std::collections::{BTreeMap, BTreeSet};

use skycrawl_core::*;

use crate::shop::{Item, beats};

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Wanted {
    Band(usize),
    Top(usize),
}

pub const GOALS: [Wanted; 3] = [Wanted::Band(1), Wanted::Band(2), Wanted::Top(5)];

impl Wanted {
    pub fn crawl(self, schema: Schema) -> Crawl {
        match self {
            Self::Band(band) => {
                let goal = Goal { band: band.try_into().unwrap(), ..Goal::default() };
                Crawl::new(schema, &goal, Algorithm::Auto).unwrap()
            }
            Self::Top(count) => {
                let worths =
                    ["price=1", "area=8", "stars=110"][..schema.attributes().len()].join(",");
                let top = Top::new(count.try_into().unwrap(), worths.parse().unwrap());
                Crawl::for_top(schema, &Goal::default(), &top).unwrap()
            }
        }
    }

    /// Whether fewer of some rows beat a row than the goal allows.
    pub fn admits(self, item: &Item, others: &[Item]) -> bool {
        let cents = |item: &Item| {
            let terms = item.shown.iter().zip([100.0, -800.0, -11_000.0]);
            terms.map(|(value, worth)| (value.unwrap() * worth).round() as i64).sum::<i64>()
        };
        match self {
            Self::Band(band) => others.iter().filter(|it| beats(it, item)).count() < band,
            Self::Top(count) => others.iter().filter(|it| cents(it) < cents(item)).count() < count,
        }
    }

    pub fn ids(self, items: &[Item]) -> BTreeSet<String> {
        items.iter().filter(|it| self.admits(it, items)).map(|it| it.id.clone()).collect()
    }
}

pub type Log = Vec<(Query, Answer)>;

/// Two things in the answers that no honest site with a still stock could both have said.
pub fn contradiction(schema: &Schema, log: &Log) -> Option<String> {
    let mut rows = BTreeMap::new();
    for row in log.iter().flat_map(|(_, answer)| &answer.rows) {
        if rows.insert(&row.id, row).is_some_and(|other| other != row) {
            return Some(format!("{} has two sets of values", row.id));
        }
    }
    let longest = log.iter().map(|(_, answer)| answer.rows.len()).max()?;
    (1..).zip(log).find_map(|(number, (query, answer))| {
        let matches = |row: &Row| {
            query
                .bounds
                .iter()
                .zip(&row.levels)
                .all(|(it, at)| at.map_or(it.is_free(), |at| it.contains(at)))
        };
        let known = rows.values().filter(|row| matches(row));
        let is_sorted = schema.order_by().is_some();
        let is_short = answer.rows.len() < longest;
        let last = answer.rows.last().and_then(|row| row.levels[0]).filter(|_| is_sorted);
        let is_due = |row: &Row| {
            query.offset == 0 && (is_short || row.levels[0].is_some_and(|it| Some(it) < last))
        };
        let faults = [
            ("shows a row outside its bounds", !answer.rows.iter().all(matches)),
            (
                "is out of order",
                is_sorted && !answer.rows.iter().filter_map(|row| row.levels[0]).is_sorted(),
            ),
            ("lacks a row", known.clone().any(|row| is_due(row) && !answer.rows.contains(row))),
            ("counts too few", answer.total.is_some_and(|total| total < known.count() as u64)),
            (
                "counts too many",
                is_short && answer.total > Some((query.offset + answer.rows.len()) as u64),
            ),
        ];
        faults.iter().find(|(_, holds)| *holds).map(|(fault, _)| format!("answer {number} {fault}"))
    })
}
