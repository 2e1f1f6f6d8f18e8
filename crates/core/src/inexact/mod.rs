//! Filters that do not take, or do not see, exactly the values that rows show.
//!
//! A bound in a [`Query`](crate::Query) promises that every row within it matches. To keep that
//! promise, the bound that is sent moves outwards: by the [`Slack`], and on to the next of the
//! [`Stops`]. A bound that was sent is read back by moving inwards, and proofs rest on that alone.

mod slack;
mod steps;
mod stops;

use rust_decimal::Decimal;

pub use self::slack::Slack;
pub(crate) use self::steps::{SlackStep, slack_steps};
pub use self::stops::Stops;
use crate::{Attribute, Level, Notation, Prefer, Scale};

/// One end of a range.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Side {
    Better,
    Worse,
}

impl Side {
    pub fn opposite(self) -> Self {
        match self {
            Self::Better => Self::Worse,
            Self::Worse => Self::Better,
        }
    }

    /// The end of a scale on this side.
    pub fn end(self, scale: &Scale) -> Level {
        match self {
            Self::Better => scale.best(),
            Self::Worse => scale.worst(),
        }
    }

    /// Whether values grow towards this side.
    pub fn is_up(self, scale: &Scale) -> bool {
        (self == Self::Worse) == (scale.prefer() == Prefer::Low)
    }

    /// The level that lies this many steps further out.
    pub fn past(self, level: Level, steps: Level) -> Level {
        match self {
            Self::Better => level.saturating_sub(steps),
            Self::Worse => level.saturating_add(steps),
        }
    }

    /// Whether a level lies further out than another.
    pub fn is_past(self, level: Level, other: Level) -> bool {
        match self {
            Self::Better => level < other,
            Self::Worse => level > other,
        }
    }

    /// The outermost level that a bound at this amount lets in. It goes no further than the end.
    pub fn level_within(self, scale: &Scale, amount: Decimal) -> Level {
        let (steps, exact) = scale.steps_in(amount);
        let level = scale.signed(steps + Level::from(!exact && !self.is_up(scale)));
        if self.is_past(level, self.end(scale)) { self.end(scale) } else { level }
    }
}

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
            true => stops::multiple(needed, self.finest_bound(), is_up).map(within_end),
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

/// The outermost level from `start` inwards that fits. All that lie inside one that fits fit too.
pub(crate) fn outermost(side: Side, start: Level, fits: impl Fn(Level) -> bool) -> Level {
    // The answer is mostly a few steps away, so the search gallops inwards before it halves.
    let (mut fitting, mut unfit, mut stride) = (start, side.past(start, 1), 1);
    while !fits(fitting) {
        (unfit, fitting) = (fitting, side.opposite().past(fitting, stride));
        stride = stride.saturating_mul(2);
    }
    while fitting.abs_diff(unfit) > 1 {
        let middle = fitting.midpoint(unfit);
        *(if fits(middle) { &mut fitting } else { &mut unfit }) = middle;
    }
    fitting
}
