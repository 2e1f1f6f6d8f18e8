//! What one attribute adds to a cost.

use rust_decimal::Decimal;

use super::Cost;
use crate::scale::{double_at, place_of};
use crate::{Level, Notation, Scale};

/// Levels are lower where better, so a rate needs no sign for its attribute's direction.
#[derive(Clone, Debug)]
pub(crate) struct Rate {
    /// The attribute's position in the schema.
    pub position: usize,
    /// The best level, if it only stands for an end that is not known.
    pub open_end: Option<Level>,
    /// The cost of one level. A double's levels are not evenly spaced, so there it is of one unit.
    each: Cost,
    each_estimate: f64,
    is_double: bool,
}

impl Rate {
    pub fn new(position: usize, scale: &Scale, worth: Decimal) -> Self {
        let notation = scale.notation();
        let step = match notation {
            Notation::Timestamp => Cost::microsecond(),
            _ => scale.step().into(),
        };
        let each = step.times(worth);
        Self {
            position,
            open_end: Some(scale.best()).filter(|&best| scale.is_open_end(best)),
            each_estimate: each.to_f64(),
            each,
            is_double: *notation == Notation::Double,
        }
    }

    pub fn cost(&self, level: Level) -> Cost {
        if self.is_double {
            self.each.times_double(double_at(level))
        } else {
            self.each.times(level)
        }
    }

    /// The cost as a double. It may be infinite.
    pub fn estimate(&self, level: Level) -> f64 {
        self.each_estimate * if self.is_double { double_at(level) } else { level as f64 }
    }

    /// About the worst level that adds at most this much to a cost.
    pub fn level(&self, estimate: f64) -> Level {
        let amount = estimate / self.each_estimate;
        if self.is_double {
            place_of(amount.clamp(f64::MIN, f64::MAX))
        } else {
            amount.floor() as Level
        }
    }
}
