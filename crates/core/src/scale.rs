//! The map between an attribute's values and the whole numbers that planners compute with.

use std::ops::{Bound, RangeInclusive};

use jiff::{Span, civil};
use rust_decimal::Decimal;

use crate::Value;

/// A position on a [`Scale`]. Lower is better, and neighbours are one step apart.
pub type Level = i64;

/// How many steps from zero a number may lie. Fifteen digits survive a site that reads doubles.
const FARTHEST: Level = 999_999_999_999_999;
/// The most digits of a step, so that every level times the step fits a `Decimal`.
const STEP_DIGITS: u32 = 12;
const EPOCH: civil::Date = civil::date(1970, 1, 1);
/// 0001-01-01 to 9999-12-31, in days from [`EPOCH`].
const DAYS: RangeInclusive<i64> = -719_162..=2_932_896;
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

/// Why a scale cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ScaleError {
    /// The step is zero, negative or too long.
    #[error("the step must be above zero, with at most {STEP_DIGITS} digits")]
    Step,
    /// The list of grades is empty.
    #[error("the list of grades is empty: list them, best first")]
    NoGrades,
    /// A grade stands twice.
    #[error("the grade {0:?} is listed twice: keep one")]
    RepeatedGrade(String),
    /// `min` is above `max`.
    #[error("`min` is above `max`: swap them")]
    Backwards,
    /// An end is not a value of the scale.
    #[error(transparent)]
    End(#[from] ValueError),
}

/// Why a value has no level. Nothing is ever rounded or guessed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum ValueError {
    #[error("{value:?} is not {expected}")]
    Unreadable { value: String, expected: &'static str },
    #[error("{value} is not a multiple of the step, {step}")]
    OffStep { value: Value, step: String },
    #[error("{value} is outside the range from {min} to {max}")]
    OutOfRange { value: Value, min: Value, max: Value },
    #[error("{value:?} is not one of the grades {}", grades.join(", "))]
    UnknownGrade { value: String, grades: Vec<String> },
}

impl Scale {
    /// Multiples of `step`, with unknown ends.
    pub fn number(step: Decimal, prefer: Prefer) -> Result<Self, ScaleError> {
        if !(1..10_i128.pow(STEP_DIGITS)).contains(&step.mantissa()) {
            return Err(ScaleError::Step);
        }
        Ok(Self::new(Notation::Number { step }, prefer, -FARTHEST..=FARTHEST, false))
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

    /// The level of a value.
    pub fn level(&self, value: &Value) -> Result<Level, ValueError> {
        let (steps, exact) = self.steps(value)?;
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
        let level = level.clamp(self.best(), self.worst());
        let steps = self.signed(level);
        match &self.notation {
            Notation::Number { step } => {
                let mantissa = step.mantissa() * i128::from(steps);
                Value::Number(Decimal::from_i128_with_scale(mantissa, step.scale()))
            }
            Notation::Date => {
                Value::Text(EPOCH.saturating_add(Span::new().days(steps)).to_string())
            }
            Notation::Time { step } => {
                let time =
                    civil::Time::MIN.saturating_add(Span::new().seconds(steps * i64::from(*step)));
                Value::Text(time.strftime(if step % 60 == 0 { "%H:%M" } else { "%T" }).to_string())
            }
            Notation::Grades(grades) => Value::Text(grades[level as usize].clone()),
        }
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
            Bound::Unbounded => -FARTHEST,
        };
        let high = match max {
            Bound::Included(value) => self.steps(value)?.0,
            Bound::Excluded(value) => self.steps(value).map(|(n, exact)| n - i64::from(exact))?,
            Bound::Unbounded => FARTHEST,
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

    fn signed(&self, n: i64) -> i64 {
        self.site_order(n, -n).0
    }

    fn step(&self) -> Decimal {
        match self.notation {
            Notation::Number { step } => step,
            Notation::Time { step } => step.into(),
            Notation::Date | Notation::Grades(_) => Decimal::ONE,
        }
    }

    /// The whole steps in a value, rounded down, and whether nothing was left over.
    fn steps(&self, value: &Value) -> Result<(i64, bool), ValueError> {
        let unreadable = |expected| ValueError::Unreadable { value: value.to_string(), expected };
        let amount = match &self.notation {
            Notation::Number { .. } => value.as_number().ok_or_else(|| unreadable("a number"))?,
            Notation::Date => civil::Date::strptime("%F", value.to_string())
                .map(|date| (date.duration_since(EPOCH).as_hours() / 24).into())
                .map_err(|_| unreadable("a date such as 2017-11-22"))?,
            Notation::Time { .. } => ["%H:%M", "%H:%M:%S"]
                .iter()
                .find_map(|format| civil::Time::strptime(format, value.to_string()).ok())
                .map(|time| time.duration_since(civil::Time::MIN).as_secs().into())
                .ok_or_else(|| unreadable("a time of day such as 21:20"))?,
            Notation::Grades(grades) => {
                let value = value.to_string();
                return match grades.iter().position(|grade| *grade == value) {
                    Some(position) => Ok((-(position as i64), true)),
                    None => Err(ValueError::UnknownGrade { value, grades: grades.clone() }),
                };
            }
        };
        Ok(divide(amount, self.step()))
    }
}

pub(crate) fn inclusive(value: Option<&Value>) -> Bound<&Value> {
    value.map_or(Bound::Unbounded, Bound::Included)
}

fn orient(prefer: Prefer, low: i64, high: i64) -> RangeInclusive<Level> {
    match prefer {
        Prefer::Low => low..=high,
        Prefer::High => -high..=-low,
    }
}

/// Exact floor division. A quotient too large for any scale stops just past [`FARTHEST`].
fn divide(amount: Decimal, step: Decimal) -> (i64, bool) {
    let beyond = i128::from(FARTHEST + 2);
    let scale = amount.scale().max(step.scale());
    let whole = |n: Decimal| n.mantissa().checked_mul(10_i128.pow(scale - n.scale()));
    let (quotient, exact) = match (whole(amount), whole(step)) {
        (Some(amount), Some(step)) => (amount.div_euclid(step), amount % step == 0),
        (None, _) => (amount.mantissa().signum() * beyond, false),
        (Some(amount), None) => (amount.signum().min(0), amount == 0),
    };
    (quotient.clamp(-beyond, beyond) as i64, exact)
}
