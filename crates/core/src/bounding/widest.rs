//! The bounds that are sent where the site needs one and the planner wants none.
//!
//! That is the end of the scale, if it is known. If not, a *widest bound* stands in: a round value that
//! a server accepts, and that lies past every row seen.

use super::{Bounding, bound};
use crate::inexact::Side;
use crate::{Attribute, Bounds, Filter, Level, Notation, Scale, Value};

/// The first widest bound of a number. It fits a 32-bit integer, with room for some slack.
const WIDEST: f64 = 2e9;
/// A widest bound that a row has passed moves this many times further out.
const GROWTH: f64 = 100.0;
/// The widest bounds of a timestamp.
const EARLIEST: &str = "1900-01-01T00:00:00Z";
const LATEST: &str = "2200-01-01T00:00:00Z";

impl Bounding {
    /// The bounds that ask what lies past the widest bound that keeps out missing values.
    pub fn beyond(&self) -> Option<Bounds> {
        let (side, scale) = (self.likeliest_side(), &self.attribute.scale);
        let (last, back) = (self.inwards(side, self.end_bound(side)?), side.opposite());
        let mut bounds = Bounds::default();
        *bound(&mut bounds, back) = self.taken(back, self.learnt.widen(scale, back, last));
        let can_ask = self.attribute.takes_a_range() && !self.is_assumed(side);
        (can_ask && self.has_unknown_end(side)).then_some(bounds)
    }

    /// Bounds with each open side spelled out, so that they still let in every row that was seen.
    ///
    /// If `is_wide`, they go on to a round value, where rows that were never seen can show.
    pub fn spelled_out(&self, bounds: Bounds, is_wide: bool) -> Bounds {
        let Some(seen) = self.seen.filter(|_| self.attribute.takes_a_range()) else {
            return bounds;
        };
        let scale = &self.attribute.scale;
        let far = |side: Side| {
            let level = seen[side as usize];
            let round = match side.is_past(level, 0) {
                true => (10 as Level)
                    .saturating_pow(level.unsigned_abs().saturating_mul(2).ilog10() + 1),
                false => 0,
            };
            let far = if is_wide && !scale.is_dense() { side.past(0, round) } else { level };
            let far = if side.is_past(far, self.end(side)) { self.end(side) } else { far };
            let inner = if side == Side::Better { bounds.worst } else { bounds.best };
            inner.filter(|&inner| side.is_past(inner, far)).unwrap_or(far)
        };
        let mut wide = self.bounds(far(Side::Better)..=far(Side::Worse), false);
        if self.is_exact() {
            // A bound at the scale's end is left out of any other query.
            let is_two_ended = self.attribute.filter == Filter::TwoEnded;
            let best = Some(far(Side::Better)).filter(|_| is_two_ended);
            wide = Bounds { best, worst: Some(far(Side::Worse)) };
        }
        Bounds { best: bounds.best.or(wide.best), worst: bounds.worst.or(wide.worst) }
    }

    /// The share of the range of the values seen that lies within some bounds.
    pub fn share_seen(&self, bounds: Bounds) -> f64 {
        let Some([best, worst]) = self.seen else { return 0.0 };
        let width = |best: Level, worst: Level| (worst as f64 - best as f64 + 1.0).max(0.0);
        let within = bounds.within(Bounds { best: Some(best), worst: Some(worst) });
        width(within.best.unwrap_or(best), within.worst.unwrap_or(worst)) / width(best, worst)
    }

    /// Whether a bound lies outside all the values that were seen.
    pub fn is_wide(&self, bounds: Bounds) -> bool {
        self.seen.is_some_and(|[best, worst]| {
            bounds.best.is_some_and(|it| it < best) || bounds.worst.is_some_and(|it| it > worst)
        })
    }

    /// Those of a query's bounds that are only widest bounds, past which no row is assumed to lie.
    pub fn assumed(&self, mut bounds: Bounds) -> Bounds {
        for side in [Side::Better, Side::Worse] {
            let is_kept = |&mut level: &mut Level| {
                self.is_assumed(side) && Some(level) == self.end_bound(side)
            };
            *bound(&mut bounds, side) = bound(&mut bounds, side).take_if(is_kept);
        }
        bounds
    }

    pub(super) fn end(&self, side: Side) -> Level {
        self.ends[side as usize]
    }

    pub(super) fn end_bound(&self, side: Side) -> Option<Level> {
        self.taken(side, self.end(side))
    }

    pub(super) fn has_unknown_end(&self, side: Side) -> bool {
        self.end(side) != side.end(&self.attribute.scale)
    }

    /// Whether the site cannot be asked what lies past a widest bound.
    pub(super) fn is_assumed(&self, side: Side) -> bool {
        let Attribute { filter, always_bounded, paired_bounds, .. } = self.attribute;
        self.has_unknown_end(side)
            && (filter == Filter::OneEnded || always_bounded || paired_bounds)
    }

    /// A site is likeliest to accept a declared end, or else a positive number, near to zero.
    pub(super) fn likeliest_side(&self) -> Side {
        let scale = &self.attribute.scale;
        let demerits = |&side: &Side| {
            let is_negative = self.has_unknown_end(side) && !side.is_up(scale);
            (self.has_unknown_end(side), is_negative, self.end(side).abs())
        };
        let likeliest = [Side::Worse, Side::Better].into_iter().min_by_key(demerits);
        likeliest.filter(|_| self.attribute.filter == Filter::TwoEnded).unwrap_or(Side::Worse)
    }
}

/// A scale's end, or the first widest bound at or past a level if that end is unknown.
pub(super) fn widest_bound(scale: &Scale, side: Side, past: Option<Level>) -> Level {
    let (end, is_up) = (side.end(scale), side.is_up(scale));
    if !scale.is_unknown_end(end) {
        return end;
    }
    let is_instant = *scale.notation() == Notation::Timestamp;
    let numbers = std::iter::successors(Some(WIDEST), |far| Some(far * GROWTH))
        .take_while(|far| far.is_finite() && !is_instant)
        .map(|far| Value::from_double(if is_up { far } else { -far }));
    let instant = is_instant.then(|| Value::from(if is_up { LATEST } else { EARLIEST }));
    let amounts = numbers.chain(instant).filter_map(|value| scale.amount(&value).ok());
    let past = past.unwrap_or(side.opposite().end(scale));
    let mut levels = amounts.map(|amount| side.level_within(scale, amount));
    levels.find(|&level| side.is_past(level, past)).unwrap_or(end)
}
