//! The map between an attribute's values and the whole numbers that planners compute with.

mod amount;
mod error;

use std::ops::{Bound, RangeInclusive};

use rust_decimal::Decimal;

pub(crate) use self::amount::{double_at, place_of};
pub use self::error::{ScaleError, ValueError};
use crate::Value;

/// A position on a [`Scale`]. Lower is better, and neighbours are one step apart.
pub type Level = i64;

/// How many steps from zero a number may lie. Fifteen digits survive a site that reads doubles.
const FARTHEST: Level = 999_999_999_999_999;
/// The most digits of a step, so that every level times the step fits a `Decimal`.
const STEP_DIGITS: u32 = 12;
/// 0001-01-01 to 9999-12-31, in days from 1970.
const DAYS: RangeInclusive<i64> = -719_162..=2_932_896;
/// 0001-01-01 to 9999-12-30, in microseconds from 1970.
const INSTANTS: RangeInclusive<i64> = -62_135_596_800_000_000..=253_402_128_000_000_000;
const SECONDS_A_DAY: u32 = 86_400;

/// The better direction of an attribute.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Prefer {
    /// Smaller, or earlier, is better.
    Low,
    /// Larger, or later, is better. A better grade counts as larger.
    High,
}

/// What an attribute's values are.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Notation {
    /// Multiples of a step.
    Number {
        /// The distance between neighbouring values.
        step: Decimal,
    },
    /// Any finite double. Its levels keep the order of the values, and not their distances.
    Double,
    /// Instants to the microsecond, written `2017-11-22T21:20:00Z`.
    Timestamp,
    /// Days, written `2017-11-22`.
    Date,
    /// Times of day, written `21:20` or `21:20:30`.
    Time {
        /// The distance between neighbouring values, in seconds.
        step: u32,
    },
    /// Named grades, best first.
    Grades(Vec<String>),
}

/// The values that an attribute can take, from best to worst.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Scale {
    notation: Notation,
    prefer: Prefer,
    levels: RangeInclusive<Level>,
    closed: bool,
}

impl Scale {
    /// Multiples of `step`, with unknown ends.
    pub fn number(step: Decimal, prefer: Prefer) -> Result<Self, ScaleError> {
        if !(1..10_i128.pow(STEP_DIGITS)).contains(&step.mantissa()) {
            return Err(ScaleError::Step);
        }
        Ok(Self::new(Notation::Number { step }, prefer, -FARTHEST..=FARTHEST, false))
    }

    /// Any finite double, with unknown ends.
    pub fn double(prefer: Prefer) -> Self {
        Self::new(Notation::Double, prefer, place_of(f64::MIN)..=place_of(f64::MAX), false)
    }

    /// Instants, with unknown ends.
    pub fn timestamp(prefer: Prefer) -> Self {
        Self::new(Notation::Timestamp, prefer, INSTANTS, false)
    }

    /// Calendar days, with unknown ends.
    pub fn date(prefer: Prefer) -> Self {
        Self::new(Notation::Date, prefer, DAYS, false)
    }

    /// Times of day, `step` seconds apart.
    pub fn time(step: u32, prefer: Prefer) -> Result<Self, ScaleError> {
        let last = (SECONDS_A_DAY - 1).checked_div(step).ok_or(ScaleError::Step)?;
        Ok(Self::new(Notation::Time { step }, prefer, 0..=last.into(), true))
    }

    /// Named grades, best first.
    pub fn grades(grades: impl IntoIterator<Item = impl Into<String>>) -> Result<Self, ScaleError> {
        let grades: Vec<String> = grades.into_iter().map(Into::into).collect();
        let mut seen = rustc_hash::FxHashSet::default();
        if let Some(repeated) = grades.iter().find(|grade| !seen.insert(*grade)) {
            return Err(ScaleError::RepeatedGrade(repeated.clone()));
        }
        let last = grades.len().checked_sub(1).ok_or(ScaleError::NoGrades)? as i64;
        Ok(Self::new(Notation::Grades(grades), Prefer::High, -last..=0, true))
    }

    /// `steps` counts from the site's zero, upwards in the site's own direction.
    fn new(notation: Notation, prefer: Prefer, steps: RangeInclusive<i64>, closed: bool) -> Self {
        let levels = orient(prefer, *steps.start(), *steps.end());
        Self { notation, prefer, levels, closed }
    }

    /// The same scale, with the given ends.
    pub fn within(mut self, min: Option<&Value>, max: Option<&Value>) -> Result<Self, ScaleError> {
        for end in min.iter().chain(&max) {
            self.level(end)?;
        }
        self.levels = self.between(inclusive(min), inclusive(max))?;
        self.closed |= min.is_some() && max.is_some();
        if self.levels.is_empty() { Err(ScaleError::Backwards) } else { Ok(self) }
    }

    /// What the values are.
    pub fn notation(&self) -> &Notation {
        &self.notation
    }

    /// The better direction.
    pub fn prefer(&self) -> Prefer {
        self.prefer
    }

    /// The best level. Where the end is unknown, it is the farthest that a value may lie.
    pub fn best(&self) -> Level {
        *self.levels.start()
    }

    /// The worst level. Where the end is unknown, it is the farthest that a value may lie.
    pub fn worst(&self) -> Level {
        *self.levels.end()
    }

    /// Whether both ends are known.
    pub fn has_ends(&self) -> bool {
        self.closed
    }

    /// Whether neighbouring levels lie so close that no site can be relied on to tell them apart.
    pub(crate) fn is_dense(&self) -> bool {
        matches!(self.notation, Notation::Double | Notation::Timestamp)
    }

    /// Whether a level is only the farthest that a value may lie, and no end that was declared.
    pub(crate) fn is_unknown_end(&self, level: Level) -> bool {
        let steps = self.signed(level);
        match self.notation {
            Notation::Number { .. } => steps.abs() == FARTHEST,
            Notation::Double => steps.abs() == place_of(f64::MAX),
            Notation::Timestamp => [INSTANTS.start(), INSTANTS.end()].contains(&&steps),
            // Any site that takes dates takes these too.
            Notation::Date | Notation::Time { .. } | Notation::Grades(_) => false,
        }
    }

    /// Whether a level only stands for values that go on without limit, as far as a cost goes.
    pub(crate) fn is_open_end(&self, level: Level) -> bool {
        self.is_unknown_end(level)
            || self.notation == Notation::Date
                && [DAYS.start(), DAYS.end()].contains(&&self.signed(level))
    }

    /// The level of a value. A number that is off the step only by a double's noise is on it.
    pub fn level(&self, value: &Value) -> Result<Level, ValueError> {
        let (steps, exact) = match (self.steps(value), &self.notation) {
            (read @ (Ok((_, false)) | Err(_)), Notation::Number { step }) => {
                amount::denoised(value, *step).map_or(read, |steps| Ok((steps, true)))?
            }
            (read, _) => read?,
        };
        let level = self.signed(steps);
        if !self.levels.contains(&level) {
            let (min, max) = self.site_order(self.best(), self.worst());
            let (min, max) = (self.value(min), self.value(max));
            return Err(ValueError::OutOfRange { value: value.clone(), min, max });
        }
        if exact {
            return Ok(level);
        }
        let step = match self.notation {
            Notation::Time { step } => format!("{step} seconds"),
            _ => self.step().to_string(),
        };
        Err(ValueError::OffStep { value: value.clone(), step })
    }

    /// The value at a level. A level beyond an end gives that end.
    pub fn value(&self, level: Level) -> Value {
        self.written(self.amount_at(level))
    }

    /// The levels of the values from `min` to `max`, which need not lie on the step. May be empty.
    pub(crate) fn between(
        &self,
        min: Bound<&Value>,
        max: Bound<&Value>,
    ) -> Result<RangeInclusive<Level>, ValueError> {
        let low = match min {
            Bound::Included(value) => self.steps(value).map(|(n, exact)| n + i64::from(!exact))?,
            Bound::Excluded(value) => self.steps(value)?.0 + 1,
            Bound::Unbounded => -Level::MAX,
        };
        let high = match max {
            Bound::Included(value) => self.steps(value)?.0,
            Bound::Excluded(value) => self.steps(value).map(|(n, exact)| n - i64::from(exact))?,
            Bound::Unbounded => Level::MAX,
        };
        let (best, worst) = orient(self.prefer, low, high).into_inner();
        Ok(best.max(self.best())..=worst.min(self.worst()))
    }

    /// Turns a better and a worse end into a lower and a higher one, in the site's direction.
    pub(crate) fn site_order<T>(&self, best: T, worst: T) -> (T, T) {
        match self.prefer {
            Prefer::Low => (best, worst),
            Prefer::High => (worst, best),
        }
    }

    /// Turns steps in the site's direction into a level, or back.
    pub(crate) fn signed(&self, n: i64) -> i64 {
        self.site_order(n, -n).0
    }

    /// The whole steps in a value, rounded down, and whether nothing was left over.
    fn steps(&self, value: &Value) -> Result<(i64, bool), ValueError> {
        self.amount(value).map(|amount| self.steps_in(amount))
    }

    /// The same for an amount. One too large for any scale stops just past the farthest level.
    pub(crate) fn steps_in(&self, amount: Decimal) -> (i64, bool) {
        let farthest = if self.is_dense() { place_of(f64::MAX) } else { FARTHEST };
        amount::divide(amount, self.step(), farthest + 2)
    }
}

fn inclusive(value: Option<&Value>) -> Bound<&Value> {
    value.map_or(Bound::Unbounded, Bound::Included)
}

fn orient(prefer: Prefer, low: i64, high: i64) -> RangeInclusive<Level> {
    match prefer {
        Prefer::Low => low..=high,
        Prefer::High => -high..=-low,
    }
}
