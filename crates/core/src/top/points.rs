//! The costs of points of a crawl's space, for the proof and the planner.
//!
//! Under a formula, a point stands for the least cost of any row that is no better than it. So a
//! point's cost never falls as the point gets worse, just as under worths.

use std::cmp::Ordering;

use rust_decimal::Decimal;

use super::{Cost, Rate, Tariff};
use crate::formula::{Program, rounded};
use crate::region::{Point, with};
use crate::{Fields, Level, Schema};

/// Far more than the share of its terms by which a sum of doubles can be off.
const ROUNDING: f64 = 1e-12;

/// A row that was seen. Under a formula it may cost more than its point does.
#[derive(Clone, Copy)]
pub(crate) struct KnownRow<'a> {
    pub point: &'a [Level],
    pub cost: Option<f64>,
}

/// A point, or a known row.
pub(crate) trait Costed {
    fn point(&self) -> &[Level];

    fn own_cost(&self) -> Option<f64> {
        None
    }
}

impl Costed for [Level] {
    fn point(&self) -> &[Level] {
        self
    }
}

impl Costed for Point {
    fn point(&self) -> &[Level] {
        self
    }
}

impl Costed for KnownRow<'_> {
    fn point(&self) -> &[Level] {
        self.point
    }

    fn own_cost(&self) -> Option<f64> {
        self.cost
    }
}

impl<T: Costed + ?Sized> Costed for &T {
    fn point(&self) -> &[Level] {
        T::point(self)
    }

    fn own_cost(&self) -> Option<f64> {
        T::own_cost(self)
    }
}

impl Tariff {
    /// The same tariff for points on the `ranked` attributes, up to the `worst`.
    pub(crate) fn within(mut self, schema: &Schema, ranked: &[usize], worst: &[Level]) -> Self {
        if self.has_formula() {
            let rate = |&at: &usize| Rate::new(at, &schema.attributes()[at].scale, Decimal::ONE);
            self.rates = ranked.iter().map(rate).collect();
        }
        Self { worst: worst.into(), ..self }
    }

    pub(crate) fn has_formula(&self) -> bool {
        self.formula.is_some()
    }

    /// A row's cost, if there is a formula and the row has a cost by it.
    pub(crate) fn by_formula(&self, levels: &[Option<Level>], fields: &dyn Fields) -> Option<f64> {
        self.formula.as_ref()?.cost(levels, fields)
    }

    /// Before it is rounded.
    fn least_at(&self, formula: &Program, it: &impl Costed) -> f64 {
        let range = |at: usize| {
            let axis = self.rates.partition_point(|rate| rate.position < at);
            it.point()[axis].min(self.worst[axis])..=self.worst[axis]
        };
        it.own_cost().unwrap_or_else(|| formula.least(&range))
    }

    pub(crate) fn cost_at(&self, it: impl Costed) -> Cost {
        match &self.formula {
            Some(formula) => Cost::from_double(rounded(self.least_at(formula, &it))),
            None => self.rates.iter().zip(it.point()).map(|(rate, &level)| rate.cost(level)).sum(),
        }
    }

    /// Whether a point stands for rows that may cost less without limit.
    pub(crate) fn is_unbounded(&self, point: &[Level]) -> bool {
        match &self.formula {
            Some(formula) => self.least_at(formula, &point) == f64::NEG_INFINITY,
            None => self.rates.iter().zip(point).any(|(rate, &level)| rate.open_end == Some(level)),
        }
    }

    pub(crate) fn rate(&self, axis: usize) -> &Rate {
        &self.rates[axis]
    }

    /// About what a point or a row costs.
    pub(crate) fn estimate(&self, it: impl Costed) -> f64 {
        match &self.formula {
            Some(formula) => self.least_at(formula, &it),
            None => {
                self.rates.iter().zip(it.point()).map(|(rate, &level)| rate.estimate(level)).sum()
            }
        }
    }

    /// How far one level of a point can worsen before the point costs more than `limit` does.
    ///
    /// It may err by a little, and then too far. There is none if doubles cannot hold the sums.
    pub(crate) fn reach(&self, point: &[Level], axis: usize, limit: KnownRow) -> Option<Level> {
        if self.has_formula() {
            let (mut point, mut near, mut far) =
                (Point::from(point), point[axis], self.worst[axis]);
            while near < far {
                point[axis] = (near + 1).midpoint(far);
                match self.compare(&point, limit) {
                    Ordering::Greater => far = point[axis] - 1,
                    _ => near = point[axis],
                }
            }
            return Some(near);
        }
        let room = self.rates.iter().enumerate().map(|(at, rate)| {
            let (theirs, own) = (rate.estimate(limit.point[at]), rate.estimate(point[at]));
            let own = if at == axis { 0.0 } else { own };
            theirs - own + ROUNDING * (theirs.abs() + own.abs())
        });
        Some(room.sum::<f64>()).filter(|room| room.is_finite()).map(|it| self.rates[axis].level(it))
    }

    /// Compares two costs exactly. Doubles decide, unless it is too close for them.
    pub(crate) fn compare(&self, a: impl Costed, b: impl Costed) -> Ordering {
        if let Some(formula) = &self.formula {
            let (a, b) = (self.least_at(formula, &a), self.least_at(formula, &b));
            return if is_close(a, b) {
                rounded(a).total_cmp(&rounded(b))
            } else {
                a.total_cmp(&b)
            };
        }
        let pairs = || self.rates.iter().zip(a.point().iter().zip(b.point()));
        let differing = || pairs().filter(|(_, (a, b))| a != b);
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

    /// Whether a point costs as much as a row does, and every worse point costs more.
    pub(crate) fn is_edge(&self, point: &[Level], row: KnownRow) -> bool {
        let Some(formula) = &self.formula else { return self.compare(point, row).is_eq() };
        let rises = |axis: usize| {
            point[axis] >= self.worst[axis]
                || self.compare(with(point, axis, point[axis] + 1), row).is_gt()
        };
        // Rounding outwards may leave a point's cost just below that of a row at the point.
        is_close(self.least_at(formula, &point), self.least_at(formula, &row))
            && (0..point.len()).all(rises)
    }
}

fn is_close(a: f64, b: f64) -> bool {
    (a - b).abs() <= ROUNDING * a.abs().min(b.abs())
}
