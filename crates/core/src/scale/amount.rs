//! Values as amounts: numbers that lie on one line with the levels, and also between them.
//!
//! An amount grows in the site's own direction. It counts units for a number, days for a date,
//! seconds for a time of day, microseconds for a timestamp, and places below the best for a grade.
//! For a double it counts the doubles from zero, which keeps their order and nothing else.

use jiff::{Span, Timestamp, civil};
use rust_decimal::Decimal;

use super::{Level, Notation, Scale, ValueError};
use crate::Value;

const EPOCH: civil::Date = civil::date(1970, 1, 1);

impl Scale {
    /// The amount between two neighbouring levels.
    pub(crate) fn step(&self) -> Decimal {
        match self.notation {
            Notation::Number { step } => step,
            Notation::Time { step } => step.into(),
            _ => Decimal::ONE,
        }
    }

    /// The amount at a level. A level beyond an end gives that end.
    pub(crate) fn amount_at(&self, level: Level) -> Decimal {
        let (step, steps) = (self.step(), self.signed(level.clamp(self.best(), self.worst())));
        Decimal::from_i128_with_scale(step.mantissa() * i128::from(steps), step.scale())
    }

    /// The amount of a value, which need not lie on the step or within the ends.
    pub(crate) fn amount(&self, value: &Value) -> Result<Decimal, ValueError> {
        let unreadable = |expected| ValueError::Unreadable { value: value.to_string(), expected };
        Ok(match &self.notation {
            Notation::Number { .. } => value.as_number().ok_or_else(|| unreadable("a number"))?,
            Notation::Double => {
                place_of(value.as_double().ok_or_else(|| unreadable("a number"))?).into()
            }
            Notation::Date => civil::Date::strptime("%F", value.to_string())
                .map(|date| (date.duration_since(EPOCH).as_hours() / 24).into())
                .map_err(|_| unreadable("a date such as 2017-11-22"))?,
            Notation::Time { .. } => ["%H:%M", "%H:%M:%S"]
                .iter()
                .find_map(|format| civil::Time::strptime(format, value.to_string()).ok())
                .map(|time| time.duration_since(civil::Time::MIN).as_secs().into())
                .ok_or_else(|| unreadable("a time of day such as 21:20"))?,
            Notation::Timestamp => instant(&value.to_string())
                .map(|instant| instant.as_microsecond().into())
                .ok_or_else(|| unreadable("an instant such as 2017-11-22T21:20:00Z"))?,
            Notation::Grades(grades) => {
                let value = value.to_string();
                match grades.iter().position(|grade| *grade == value) {
                    Some(position) => (-(position as i64)).into(),
                    None => return Err(ValueError::UnknownGrade { value, grades: grades.clone() }),
                }
            }
        })
    }

    /// The value of an amount that lies within the ends. Only a number keeps a fraction.
    pub(crate) fn written(&self, amount: Decimal) -> Value {
        let whole = || i64::try_from(amount).unwrap_or_default();
        match &self.notation {
            Notation::Number { .. } => Value::Number(amount),
            Notation::Double => Value::from_double(double_at(whole())),
            Notation::Date => {
                let days = Span::new().try_days(whole()).unwrap_or_default();
                Value::Text(EPOCH.saturating_add(days).to_string())
            }
            Notation::Time { step } => {
                let seconds = Span::new().try_seconds(whole()).unwrap_or_default();
                let is_minutes = step % 60 == 0 && whole() % 60 == 0;
                let time = civil::Time::MIN.saturating_add(seconds);
                Value::Text(time.strftime(if is_minutes { "%H:%M" } else { "%T" }).to_string())
            }
            Notation::Timestamp => {
                Value::Text(Timestamp::from_microsecond(whole()).unwrap_or_default().to_string())
            }
            Notation::Grades(grades) => {
                let grade = grades.get(whole().unsigned_abs() as usize).or(grades.last());
                Value::Text(grade.cloned().unwrap_or_default())
            }
        }
    }
}

/// An instant that names no zone is in UTC, and a bare day is its midnight.
fn instant(text: &str) -> Option<Timestamp> {
    let in_utc = || jiff::tz::Offset::UTC.to_timestamp(text.parse().ok()?).ok();
    text.parse().ok().or_else(in_utc)
}

/// How many doubles lie between zero and this one. Negative for a negative one.
pub(crate) fn place_of(double: f64) -> i64 {
    let place = double.abs().to_bits().cast_signed();
    if double < 0.0 { -place } else { place }
}

/// The inverse of [`place_of`].
pub(crate) fn double_at(place: i64) -> f64 {
    let double = f64::from_bits(place.unsigned_abs()).min(f64::MAX);
    if place < 0 { -double } else { double }
}

/// Exact floor division, and whether nothing is left over. A huge quotient stops at `beyond`.
pub(super) fn divide(amount: Decimal, step: Decimal, beyond: i64) -> (i64, bool) {
    let beyond = i128::from(beyond);
    let scale = amount.scale().max(step.scale());
    let whole = |n: Decimal| n.mantissa().checked_mul(10_i128.pow(scale - n.scale()));
    let (quotient, exact) = match (whole(amount), whole(step)) {
        (Some(amount), Some(step)) => (amount.div_euclid(step), amount % step == 0),
        (None, _) => (amount.mantissa().signum() * beyond, false),
        (Some(amount), None) => (amount.signum().min(0), amount == 0),
    };
    (quotient.clamp(-beyond, beyond) as i64, exact)
}

/// The whole steps in a number that misses them only by what arithmetic on doubles leaves behind.
pub(super) fn denoised(value: &Value, step: Decimal) -> Option<i64> {
    let steps = value.as_double()? / Value::Number(step).as_double()?;
    // A sum is off in its last digits. A difference keeps the error of the larger numbers in it.
    let noise = (8.0 * f64::EPSILON * steps.abs()).max(1e-7);
    (noise < 0.01 && (steps - steps.round()).abs() <= noise).then_some(steps.round() as i64)
}
