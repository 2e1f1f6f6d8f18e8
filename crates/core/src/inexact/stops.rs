//! The bounds that a filter takes.

use rust_decimal::Decimal;

use super::slack::MICROSECONDS_A_DAY;
use crate::scale::{double_at, place_of};
use crate::{Notation, Scale, ScaleError, Value, ValueError};

/// The bounds that a range filter takes. By default it takes any.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Stops(Kind);

#[derive(Clone, Debug, Default, PartialEq, Eq)]
enum Kind {
    #[default]
    Any,
    Every(Decimal),
    Only(Vec<Value>),
}

impl Stops {
    /// Only multiples of a step, in the same unit as [`Slack`](crate::Slack).
    pub fn every(step: Decimal) -> Result<Self, ScaleError> {
        Scale::number(step, crate::Prefer::Low).map(|_| Self(Kind::Every(step.normalize())))
    }

    /// Only these values, in any order.
    pub fn only(values: Vec<Value>) -> Result<Self, ScaleError> {
        if values.is_empty() { Err(ScaleError::NoStops) } else { Ok(Self(Kind::Only(values))) }
    }

    pub(crate) fn is_any(&self) -> bool {
        self.0 == Kind::Any
    }

    pub(crate) fn check(&self, scale: &Scale) -> Result<(), ValueError> {
        let Kind::Only(values) = &self.0 else { return Ok(()) };
        values.iter().try_for_each(|value| scale.amount(value).map(drop))
    }

    /// The nearest stop at or above an amount, or at or below it.
    pub(crate) fn next(&self, scale: &Scale, amount: Decimal, is_up: bool) -> Option<Decimal> {
        match (&self.0, scale.notation()) {
            (Kind::Any, _) => Some(amount),
            (Kind::Only(values), _) => {
                let stops = values.iter().filter_map(|value| scale.amount(value).ok());
                match is_up {
                    true => stops.filter(|stop| *stop >= amount).min(),
                    false => stops.filter(|stop| *stop <= amount).max(),
                }
            }
            (Kind::Every(step), Notation::Number { .. }) => multiple(amount, *step, is_up),
            (Kind::Every(step), Notation::Double) => {
                let double = double_at(amount.try_into().ok()?);
                let number = Value::from_double(double).as_number();
                let stop = multiple(number.or(Decimal::from_f64_retain(double))?, *step, is_up)?;
                Some(place_of(Value::Number(stop).as_double()?).into())
            }
            (Kind::Every(step), Notation::Timestamp) => {
                multiple(amount, step.checked_mul(MICROSECONDS_A_DAY.into())?.round(), is_up)
            }
            (Kind::Every(step), _) => multiple(amount, step.ceil(), is_up),
        }
    }
}

/// The nearest multiple of a step at or above an amount, or at or below it.
pub(crate) fn multiple(amount: Decimal, step: Decimal, is_up: bool) -> Option<Decimal> {
    let steps = amount.checked_div(step)?;
    // Adding zero turns a negative zero into the one that sites read.
    (if is_up { steps.ceil() } else { steps.floor() }).checked_mul(step)?.checked_add(Decimal::ZERO)
}
