//! How far the value that a site filters on may lie from the one that it shows.

use std::fmt;

use rust_decimal::Decimal;

use super::Side;
use crate::scale::{double_at, place_of};
use crate::{Level, Notation, Scale, ScaleError, Value};

pub(super) const MICROSECONDS_A_DAY: i64 = 86_400_000_000;

/// How far the value that a site filters and sorts by may lie from the one that it shows.
///
/// It is an amount, a share of the value, or the larger of the two. The amount is in the
/// attribute's unit: days for a date or a timestamp, and seconds for a time of day. Only numbers
/// have shares. The default is no slack.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Slack {
    amount: Decimal,
    percent: Decimal,
}

impl Slack {
    /// Reads an amount such as `0.005`, or a share such as `2%`.
    pub fn parse(text: &str) -> Result<Self, ScaleError> {
        let number = |text: &str| Value::from(text).as_number().filter(|n| *n >= Decimal::ZERO);
        let slack = match text.trim().strip_suffix('%') {
            Some(share) => number(share).filter(|n| *n < Decimal::ONE_HUNDRED).map(Self::percent),
            None => number(text).map(Self::amount),
        };
        slack.ok_or_else(|| ScaleError::Slack(text.to_owned()))
    }

    pub(crate) fn amount(amount: Decimal) -> Self {
        Self { amount, ..Self::default() }
    }

    pub(crate) fn percent(percent: Decimal) -> Self {
        Self { percent, ..Self::default() }
    }

    /// The slack that is, at each value, the larger of two.
    #[must_use]
    pub fn max(self, other: Self) -> Self {
        Self { amount: self.amount.max(other.amount), percent: self.percent.max(other.percent) }
    }

    /// A slack that is at least as large as two on top of each other.
    pub(crate) fn plus(self, other: Self) -> Self {
        let (amount, percent) =
            (self.amount.saturating_add(other.amount), self.percent + other.percent);
        Self { amount, percent }
    }

    /// Whether there is no slack at all.
    pub fn is_none(&self) -> bool {
        self.amount.is_zero() && self.percent.is_zero()
    }

    /// The amount that lies this slack further out than a level.
    pub(crate) fn around(&self, scale: &Scale, side: Side, level: Level) -> Decimal {
        let (shown, is_up) = (scale.amount_at(level), side.is_up(scale));
        let share = self.percent / Decimal::ONE_HUNDRED;
        let slack = match scale.notation() {
            _ if self.is_none() => return shown,
            Notation::Double => {
                let shown = double_at(shown.try_into().unwrap_or_default());
                let double = |number| f64::try_from(number).unwrap_or_default();
                let slack = double(self.amount).max(double(share) * shown.abs());
                let moved = if is_up { shown + slack } else { shown - slack };
                return place_of(moved.clamp(f64::MIN, f64::MAX)).into();
            }
            Notation::Number { .. } => self.amount.max(share.saturating_mul(shown.abs())),
            Notation::Timestamp => self.amount.saturating_mul(MICROSECONDS_A_DAY.into()),
            _ => self.amount,
        };
        if is_up { shown.saturating_add(slack) } else { shown.saturating_sub(slack) }
    }

    /// The outermost level that a row may have, if its hidden value lies at this one.
    pub(crate) fn widen(&self, scale: &Scale, side: Side, level: Level) -> Level {
        if self.is_none() {
            return level;
        }
        let outer = side.opposite().level_within(scale, self.around(scale, side, level));
        outer.clamp(scale.best(), scale.worst())
    }

    /// The best and the worst level that lie within this slack of a level, or just outside it.
    pub(crate) fn range(&self, scale: &Scale, level: Level) -> (Level, Level) {
        (self.widen(scale, Side::Better, level), self.widen(scale, Side::Worse, level))
    }

    /// The outermost level at which every row, with this slack, lies within a bound.
    ///
    /// A bound at a scale's end lets in everything. It may be that no level is sure, and then the
    /// result lies past the other end.
    pub(crate) fn sure(&self, scale: &Scale, side: Side, bound: Decimal) -> Level {
        let outermost = side.level_within(scale, bound);
        if self.is_none() || outermost == side.end(scale) {
            return outermost;
        }
        let inner_end = side.opposite().end(scale);
        let fits = |level| {
            let needed = self.around(scale, side, level);
            side.is_past(inner_end, level)
                || if side.is_up(scale) { needed <= bound } else { needed >= bound }
        };
        super::outermost(side, outermost, fits)
    }
}

/// Writes the slack as a connector file declares it.
impl fmt::Display for Slack {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (amount, percent) = (self.amount.normalize(), self.percent.normalize());
        match (amount.is_zero(), percent.is_zero()) {
            (_, true) => write!(f, "\"{amount}\""),
            (true, false) => write!(f, "\"{percent}%\""),
            (false, false) => write!(f, "[\"{amount}\", \"{percent}%\"]"),
        }
    }
}
