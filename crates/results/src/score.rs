//! Scores rows by the user's weights.
//!
//! `page/ranking.js` repeats the arithmetic of [`score`] operation for operation, so that the
//! report gives exactly the same order. `page/test/vectors.jsonl` holds both to it.

use std::fmt;

use serde_json::Value;
use skycrawl_core::Prefer;
use skycrawl_engine::Listing;

use crate::column::Coordinate;
use crate::merge::Entry;
use crate::{Error, Merged, Readable, Weights};

/// Scores keep nine decimals, so that rounding noise does not decide between equal ones.
const PRECISION: f64 = 1e9;

/// How one attribute counts in a score.
#[derive(Clone, Debug)]
pub struct Yardstick {
    attribute: String,
    pub(crate) column: usize,
    /// Its part of the total weight.
    pub(crate) share: f64,
    best: Coordinate,
    best_value: String,
    pub(crate) range: f64,
    unit: Option<String>,
}

/// Where an attribute scores full marks, and how far from there it scores none.
pub struct Span<'a> {
    pub best: Coordinate,
    pub range: f64,
    /// A row that has the best value, unless no row has a value.
    best_row: Option<&'a Listing>,
}

impl fmt::Display for Yardstick {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { attribute, best_value, .. } = self;
        let share = Readable::amount(self.share, None);
        let range = Readable::amount(self.range, self.unit.as_deref());
        write!(f, "{attribute}: share {share}, best {best_value}, range {range}")
    }
}

impl<'a> Merged<'a> {
    /// One for each weight above zero, in column order: a sum of doubles depends on its order.
    pub(crate) fn yardsticks(&self, weights: &Weights) -> Result<Vec<Yardstick>, Error> {
        let mut by_column = vec![None; self.columns.len()];
        for (name, weight) in weights.iter() {
            if by_column[self.column(name)?].replace(weight).is_some() {
                return Err(Error::RepeatedWeight(name.to_owned()));
            }
        }
        let total: f64 = by_column.iter().flatten().sum();
        let yardsticks = by_column.into_iter().enumerate().filter_map(|(column, weight)| {
            Some(self.yardstick(column, weight.filter(|&weight| weight > 0.0)? / total))
        });
        Ok(yardsticks.collect())
    }

    fn yardstick(&self, column: usize, share: f64) -> Yardstick {
        let (attribute, unit) = (&self.columns[column].attribute.name, self.columns[column].unit());
        let Span { best, range, best_row } = self.span(column);
        let best_value = match best_row.and_then(|row| row.values.get(attribute)) {
            Some(Value::String(text)) => text.clone(),
            Some(_) if self.columns[column].rates.iter().any(Option::is_some) => {
                let is_low = self.columns[column].attribute.scale.prefer() == Prefer::Low;
                Readable::amount(if is_low { best } else { -best }, unit)
            }
            Some(number) => Readable::amount(number.as_f64().unwrap_or(f64::NAN), unit),
            None => "unknown".to_owned(),
        };
        let (attribute, unit) = (attribute.clone(), unit.map(str::to_owned));
        Yardstick { attribute, column, share, best, best_value, range, unit }
    }

    /// A column's span over the skyline, which is the same for every band, algorithm and division
    /// of the rows between crawls. Where a crawl ignores the column, it spans all confirmed rows.
    pub(crate) fn span(&self, column: usize) -> Span<'a> {
        let ranks = self.ranks_everywhere(column);
        let entries = self.entries.iter().filter(|e| e.on_skyline || e.confirmed && !ranks);
        let values = entries.filter_map(|entry| Some((entry.point[column]?, entry.listing)));
        let Some((best, best_row)) = values.clone().min_by(|a, b| a.0.total_cmp(&b.0)) else {
            return Span { best: 0.0, range: 1.0, best_row: None };
        };
        let worst = values.fold(best, |worst, (value, _)| worst.max(value));
        let range = if worst > best { (worst - best).min(f64::MAX) } else { 1.0 };
        Span { best, range, best_row: Some(best_row) }
    }
}

/// Every step is monotone, rounding included, so a row never scores below one that it dominates.
pub fn score(entry: &Entry, yardsticks: &[Yardstick]) -> Option<f64> {
    let mut shortfall = 0.0;
    for yardstick in yardsticks {
        // Two doubles can lie further apart than the largest one.
        let distance = (entry.point[yardstick.column]? - yardstick.best).min(f64::MAX);
        shortfall += yardstick.share * (distance / yardstick.range);
    }
    Some((100.0 * (1.0 - shortfall) * PRECISION + 0.5).floor() / PRECISION)
}
