//! Values as a site writes them.

use std::fmt;

use rust_decimal::Decimal;

/// A value in the site's own units. A double is held as the shortest digits that give it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Value {
    /// An exact number.
    Number(Decimal),
    /// A grade, a date (`2017-11-22`), a time of day (`21:20`), an instant, or a number as text.
    Text(String),
}

impl Value {
    /// A double: as a number, or as text such as `1e300` where a [`Decimal`] cannot hold it.
    pub fn from_double(double: f64) -> Self {
        let text = Self::Text(format!("{:e}", double + 0.0));
        text.as_number().map_or(text, Self::Number)
    }

    /// The double nearest to the number that this value is or spells, if it is finite.
    pub fn as_double(&self) -> Option<f64> {
        self.to_string().trim().parse().ok().filter(|double: &f64| double.is_finite())
    }

    /// The number that this value is or spells, if it can be held exactly.
    pub fn as_number(&self) -> Option<Decimal> {
        let text = match self {
            Self::Number(number) => return Some(*number),
            Self::Text(text) => text.trim(),
        };
        // `Decimal` reads `1_000`, which no site means as a number.
        if text.contains('_') {
            return None;
        }
        match text.split_once(['e', 'E']) {
            None => Decimal::from_str_exact(text).ok(),
            Some((digits, exponent)) => {
                let digits = Decimal::from_str_exact(digits).ok()?.normalize();
                let scale = i64::from(digits.scale()) - i64::from(exponent.parse::<i32>().ok()?);
                let shift = 10_i128.checked_pow(u32::try_from((-scale).max(0)).ok()?)?;
                let mantissa = digits.mantissa().checked_mul(shift)?;
                Decimal::try_from_i128_with_scale(mantissa, u32::try_from(scale.max(0)).ok()?).ok()
            }
        }
    }
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Number(number) => number.fmt(f),
            Self::Text(text) => text.fmt(f),
        }
    }
}

impl From<Decimal> for Value {
    fn from(number: Decimal) -> Self {
        Self::Number(number)
    }
}

impl From<i64> for Value {
    fn from(number: i64) -> Self {
        Self::Number(number.into())
    }
}

impl From<&str> for Value {
    fn from(text: &str) -> Self {
        Self::Text(text.to_owned())
    }
}
