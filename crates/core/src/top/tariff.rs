//! A user's worths, applied to one site's attributes.

use std::cmp::Ordering;

use super::Cost;
use super::rate::Rate;
use crate::{GoalError, Level, Schema, WorthError, Worths};

/// Far more than the share of its terms by which a sum of doubles can be off.
const ROUNDING: f64 = 1e-12;

/// Works out what the rows of one site cost.
///
/// A row's cost is the sum of worth × value where low is better, less that sum where high is
/// better. A grade counts its places below the best, a date or a timestamp its days since 1970,
/// a time of day its seconds, and a double its shortest digits.
/// So a cost depends on no other row, and on no step.
#[derive(Clone, Debug)]
pub struct Tariff {
    /// In the schema's order, so that there is one for each axis of the crawl's space.
    rates: Vec<Rate>,
}

impl Tariff {
    /// Matches worths to a site's attributes. A name's case counts only where it must.
    pub fn new(schema: &Schema, worths: &Worths) -> Result<Self, GoalError> {
        let mut found = vec![None; schema.attributes().len()];
        for (name, worth) in worths.iter() {
            let position = schema.position(name)?;
            if found[position].replace(worth).is_some() {
                let name = schema.attributes()[position].name.clone();
                return Err(WorthError::Repeated(name).into());
            }
        }
        let rates = found.into_iter().enumerate().filter_map(|(position, worth)| {
            let worth = worth.filter(|worth| !worth.is_zero())?;
            Some(Rate::new(position, &schema.attributes()[position].scale, worth))
        });
        Ok(Self { rates: rates.collect() })
    }

    /// The positions in the schema of the attributes that rank: those with a worth above zero.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        self.rates.iter().map(|rate| rate.position)
    }

    /// The cost of a row, given one level for each attribute of the schema.
    ///
    /// A row that lacks a ranking value has none.
    pub fn cost(&self, levels: &[Option<Level>]) -> Option<Cost> {
        self.rates.iter().map(|rate| Some(rate.cost((*levels.get(rate.position)?)?))).sum()
    }

    /// What a level of the attribute at a position adds to a cost. It is zero if that has no worth.
    pub fn share(&self, position: usize, level: Level) -> Cost {
        let rate = self.rates.iter().find(|rate| rate.position == position);
        rate.map(|rate| rate.cost(level)).unwrap_or_default()
    }

    pub(crate) fn cost_at(&self, point: &[Level]) -> Cost {
        self.rates.iter().zip(point).map(|(rate, &level)| rate.cost(level)).sum()
    }

    /// Whether a point stands for values that may be better without limit.
    pub(crate) fn is_unbounded(&self, point: &[Level]) -> bool {
        self.rates.iter().zip(point).any(|(rate, &level)| rate.open_end == Some(level))
    }

    pub(crate) fn rate(&self, axis: usize) -> &Rate {
        &self.rates[axis]
    }

    /// About what a point costs.
    pub(crate) fn estimate(&self, point: &[Level]) -> f64 {
        self.rates.iter().zip(point).map(|(rate, &level)| rate.estimate(level)).sum()
    }

    /// How far one level of a point can worsen before the point costs more than `limit` does.
    ///
    /// It may err by a little, and then too far. There is none if doubles cannot hold the sums.
    pub(crate) fn reach(&self, point: &[Level], axis: usize, limit: &[Level]) -> Option<Level> {
        let room = self.rates.iter().enumerate().map(|(at, rate)| {
            let (theirs, own) = (rate.estimate(limit[at]), rate.estimate(point[at]));
            let own = if at == axis { 0.0 } else { own };
            theirs - own + ROUNDING * (theirs.abs() + own.abs())
        });
        Some(room.sum::<f64>()).filter(|room| room.is_finite()).map(|it| self.rates[axis].level(it))
    }

    /// Compares the costs of two points exactly. Doubles decide, unless it is too close for them.
    pub(crate) fn compare(&self, a: &[Level], b: &[Level]) -> Ordering {
        let differing = || self.rates.iter().zip(a.iter().zip(b)).filter(|(_, (a, b))| a != b);
        let (mut lead, mut size) = (0.0, 0.0);
        for (rate, (&a, &b)) in differing() {
            let (a, b) = (rate.estimate(a), rate.estimate(b));
            lead += a - b;
            size += a.abs() + b.abs();
        }
        if lead.abs() > ROUNDING * size + f64::MIN_POSITIVE.sqrt() {
            return lead.total_cmp(&0.0);
        }
        let lead: Cost = differing().map(|(rate, (&a, &b))| &rate.cost(a) - &rate.cost(b)).sum();
        lead.cmp(&Cost::default())
    }
}
