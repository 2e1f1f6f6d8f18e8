//! The bounds that are sent where the site needs one and the planner wants none.
//!
//! That is the end of the scale, if it is known. If not, a *horizon* stands in: a round value that
//! a server accepts, and that lies past every row seen.

use super::{Bounding, bound};
use crate::inexact::Side;
use crate::{Attribute, Bounds, Filter, Level, Notation, Scale, Value};

/// The first horizon of a number. It fits a 32-bit integer, with room for some slack.
const HORIZON: f64 = 2e9;
/// A horizon that a row has passed moves this many times further out.
const HORIZON_GROWTH: f64 = 100.0;
/// The horizons of a timestamp.
const EARLIEST: &str = "1900-01-01T00:00:00Z";
const LATEST: &str = "2200-01-01T00:00:00Z";

impl Bounding {
    /// The bounds that ask what lies past the horizon at which missing values are shut out.
    pub fn beyond(&self) -> Option<Bounds> {
        let (side, scale) = (self.shutting_side(), &self.attribute.scale);
        let (last, back) = (self.inwards(side, self.end_bound(side)?), side.opposite());
        let mut bounds = Bounds::default();
        *bound(&mut bounds, back) = self.taken(back, self.learnt.widen(scale, back, last));
        let can_ask = self.attribute.takes_a_range() && !self.is_assumed(side);
        (can_ask && self.has_horizon(side)).then_some(bounds)
    }

    /// Those of a query's bounds that are only horizons, past which no row is assumed to lie.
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

    pub(super) fn has_horizon(&self, side: Side) -> bool {
        self.end(side) != side.end(&self.attribute.scale)
    }

    /// Whether the site cannot be asked what lies past a horizon.
    pub(super) fn is_assumed(&self, side: Side) -> bool {
        let Attribute { filter, always_bounded, paired_bounds, .. } = self.attribute;
        self.has_horizon(side) && (filter == Filter::OneEnded || always_bounded || paired_bounds)
    }

    /// A site is likeliest to accept a declared end, or else a positive number, near to zero.
    pub(super) fn shutting_side(&self) -> Side {
        let scale = &self.attribute.scale;
        let demerits = |&side: &Side| {
            let is_negative = self.has_horizon(side) && !side.is_up(scale);
            (self.has_horizon(side), is_negative, self.end(side).abs())
        };
        let likeliest = [Side::Worse, Side::Better].into_iter().min_by_key(demerits);
        likeliest.filter(|_| self.attribute.filter == Filter::TwoEnded).unwrap_or(Side::Worse)
    }
}

/// A scale's end, or the first horizon at or past a level if that end is unknown.
pub(super) fn horizon(scale: &Scale, side: Side, past: Option<Level>) -> Level {
    let (end, is_up) = (side.end(scale), side.is_up(scale));
    if !scale.is_unknown_end(end) {
        return end;
    }
    let is_instant = *scale.notation() == Notation::Timestamp;
    let numbers = std::iter::successors(Some(HORIZON), |far| Some(far * HORIZON_GROWTH))
        .take_while(|far| far.is_finite() && !is_instant)
        .map(|far| Value::from_double(if is_up { far } else { -far }));
    let instant = is_instant.then(|| Value::from(if is_up { LATEST } else { EARLIEST }));
    let amounts = numbers.chain(instant).filter_map(|value| scale.amount(&value).ok());
    let past = past.unwrap_or(side.opposite().end(scale));
    let mut levels = amounts.map(|amount| side.level_within(scale, amount));
    levels.find(|&level| side.is_past(level, past)).unwrap_or(end)
}
