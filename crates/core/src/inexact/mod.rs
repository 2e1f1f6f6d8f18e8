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
pub(crate) use self::stops::multiple;
use crate::{Level, Prefer, Scale};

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
