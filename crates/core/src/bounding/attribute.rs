//! How the slack and the stops that an attribute declares move its bounds.

use rust_decimal::Decimal;

use crate::inexact::{Side, multiple};
use crate::{Attribute, Level, Notation};

impl Attribute {
    /// Whether a bound is sent as it is, and the filter sees what the site shows.
    pub(crate) fn is_exact(&self) -> bool {
        !self.takes_a_range() || (self.slack.is_none() && self.stops.is_any())
    }

    /// The amount to send so that every row up to a level matches. `None` if no bound does that.
    pub(crate) fn sent(&self, side: Side, level: Level) -> Option<Decimal> {
        let scale = &self.scale;
        if self.is_exact() {
            return Some(scale.amount_at(level));
        }
        let (is_up, end) = (side.is_up(scale), scale.amount_at(side.end(scale)));
        let within_end = |amount: Decimal| if is_up { amount.min(end) } else { amount.max(end) };
        let needed = within_end(self.slack.around(scale, side, level));
        let stop = match self.stops.is_any() {
            true => multiple(needed, self.finest_bound(), is_up).map(within_end),
            false => self.stops.next(scale, needed, is_up),
        };
        let stop = stop.filter(|&stop| !side.is_past(level, self.sure(side, stop)));
        stop.or(self.always_bounded.then_some(end))
    }

    /// The outermost level at which every row matches a bound that was sent.
    pub(crate) fn sure(&self, side: Side, sent: Decimal) -> Level {
        match self.takes_a_range() {
            true => self.slack.sure(&self.scale, side, sent),
            false => side.level_within(&self.scale, sent),
        }
    }

    /// Half a step is all that rounding needs, but a site of whole numbers may refuse a half.
    fn finest_bound(&self) -> Decimal {
        let step = self.scale.step();
        let half = (step / Decimal::TWO).normalize();
        let takes_half = half.is_integer() || !step.is_integer();
        let is_number = matches!(self.scale.notation(), Notation::Number { .. });
        if is_number && takes_half && !half.is_zero() { half } else { step }
    }
}
