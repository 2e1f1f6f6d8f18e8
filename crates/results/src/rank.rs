//! Scores rows by the user's weights.
//!
//! `page/ranking.js` repeats the arithmetic of [`score`] operation for operation, so that the
//! report gives exactly the same order. Change them together.

use std::fmt;
use std::num::NonZeroUsize;

use serde::Serialize;
use skycrawl_core::Condition;
use skycrawl_engine::Listing;

use crate::column::Cost;
use crate::export::plain;
use crate::guarantee::{Guarantee, Limits};
use crate::merge::Entry;
use crate::{Error, Merged, Weights};

/// Scores keep nine decimals, so that rounding noise does not decide between equal ones.
const PRECISION: f64 = 1e9;

/// The best rows under some weights.
#[derive(Debug)]
#[non_exhaustive]
pub struct Ranking<'a> {
    /// The rows asked for, best first.
    pub rows: Vec<Ranked<'a>>,
    /// How many confirmed rows were ranked, shown or not.
    pub matches: usize,
    /// What it takes to compute a score again: one for each attribute that has weight.
    pub yardsticks: Vec<Yardstick>,
    /// Whether the sites can hold a row that belongs among these.
    pub guarantee: Guarantee,
}

/// A row in its place. Its JSON is a line of `rank --format jsonl`.
#[derive(Debug, Serialize)]
#[non_exhaustive]
pub struct Ranked<'a> {
    /// Its place, from 1.
    pub rank: usize,
    /// 100 if it is the best in every attribute that has weight, and less otherwise.
    pub score: f64,
    /// Whether no unseen row can come before it.
    pub guaranteed: bool,
    /// The label of its crawl.
    pub source: &'a str,
    /// The row.
    #[serde(flatten)]
    pub listing: &'a Listing,
}

impl Ranked<'_> {
    /// Its value of an attribute, as text. Empty if it has none.
    pub fn value(&self, attribute: &str) -> String {
        self.listing.values.get(attribute).map(plain).unwrap_or_default()
    }
}

/// How one attribute counts in a score.
#[derive(Clone, Debug)]
pub struct Yardstick {
    attribute: String,
    column: usize,
    /// Its part of the total weight.
    share: f64,
    best: Cost,
    best_value: String,
    range: f64,
}

impl fmt::Display for Yardstick {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        // The subtraction that gave the range leaves noise in its last digits.
        let short = |number: f64| format!("{number:.11e}").parse().unwrap_or(number);
        let Self { attribute, best_value, .. } = self;
        let (share, range) = (short(self.share), short(self.range));
        write!(f, "{attribute}: share {share}, best {best_value}, range {range}")
    }
}

impl<'a> Merged<'a> {
    /// The `top` best rows among those that meet the conditions, or all of them.
    pub fn rank(
        &self,
        weights: &Weights,
        conditions: &[Condition],
        top: Option<NonZeroUsize>,
    ) -> Result<Ranking<'a>, Error> {
        let weights = self.by_column(weights)?;
        for condition in conditions {
            self.column(condition.attribute())?;
        }
        let limits = self.crawls.iter().map(|crawl| Limits::new(&crawl.schema, conditions));
        let limits = limits.collect::<Result<Vec<_>, _>>()?;
        let yardsticks = self.yardsticks(&weights);

        let entries = self.entries.iter().filter(|e| limits[e.source].admit(&e.listing.levels));
        let mut scored: Vec<_> =
            entries.filter_map(|e| Some((score(e, &yardsticks)?, e))).collect();
        // Stable, so that equal scores keep the entries' order.
        scored.sort_by(|a, b| b.0.total_cmp(&a.0));

        let matches = scored.len();
        let top = top.map_or(matches.max(1), NonZeroUsize::get);
        let weighed: Vec<_> = weights.iter().map(|&(column, _)| &self.columns[column]).collect();
        let guarantee = Guarantee::new(self.crawls, &weighed, &limits, top, matches)?;
        let rows = (1..=top).zip(scored).map(|(rank, (score, entry))| Ranked {
            rank,
            score,
            guaranteed: rank <= guarantee.places,
            source: &self.crawls[entry.source].label,
            listing: entry.listing,
        });
        Ok(Ranking { rows: rows.collect(), matches, yardsticks, guarantee })
    }

    /// The weights above zero, in column order: a sum of doubles depends on its order.
    fn by_column(&self, weights: &Weights) -> Result<Vec<(usize, f64)>, Error> {
        let weights = weights.iter().map(|(name, weight)| Ok((self.column(name)?, weight)));
        let mut weights = weights.collect::<Result<Vec<_>, Error>>()?;
        weights.retain(|&(_, weight)| weight > 0.0);
        weights.sort_by_key(|&(column, _)| column);
        Ok(weights)
    }

    fn yardsticks(&self, weights: &[(usize, f64)]) -> Vec<Yardstick> {
        let total: f64 = weights.iter().map(|(_, weight)| weight).sum();
        let yardstick = |&(column, weight): &(usize, f64)| {
            let attribute = self.columns[column].attribute.name.clone();
            // With no span, no row has the value, so none is scored.
            let span = self.span(column);
            let (best, range) = span.as_ref().map_or((0.0, 1.0), |span| (span.best, span.range));
            let best_value = span.and_then(|span| span.holder.values.get(&attribute));
            let best_value = best_value.map_or_else(|| "unknown".to_owned(), plain);
            Yardstick { attribute, column, share: weight / total, best, best_value, range }
        };
        weights.iter().map(yardstick).collect()
    }
}

/// Every step is monotone, rounding included, so a row never scores below one that it dominates.
fn score(entry: &Entry, yardsticks: &[Yardstick]) -> Option<f64> {
    let mut shortfall = 0.0;
    for yardstick in yardsticks {
        let distance = entry.costs[yardstick.column]? - yardstick.best;
        shortfall += yardstick.share * (distance / yardstick.range);
    }
    Some((100.0 * (1.0 - shortfall) * PRECISION + 0.5).floor() / PRECISION)
}
