//! What one unit of each attribute is worth to a user.

use std::fmt;
use std::str::FromStr;

use rust_decimal::Decimal;

use crate::Value;

/// The worth of one unit of each attribute, in any one currency: `price=1,mileage=0.05,year=800`.
///
/// None is negative, and at least one is above zero.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Worths(Vec<(String, Decimal)>);

/// Why worths cannot be read.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum WorthError {
    #[error(
        "{0:?} is not a worth: write a name, = and a number of at most 28 digits, \
         as in price=1,mileage=0.05"
    )]
    Unreadable(String),
    #[error(
        "the worth of {name} is negative: write {name}={}, as the site's description already \
         says whether more or less is better", worth.abs()
    )]
    Negative { name: String, worth: Decimal },
    #[error("{0} is given two worths: keep one")]
    Repeated(String),
    #[error("every worth is 0, so nothing ranks: give one attribute a worth above 0")]
    AllZero,
}

impl Worths {
    /// Worths by attribute name.
    pub fn new(
        worths: impl IntoIterator<Item = (impl Into<String>, Decimal)>,
    ) -> Result<Self, WorthError> {
        let mut checked: Vec<(String, Decimal)> = Vec::new();
        for (name, worth) in worths {
            let name = name.into();
            if worth < Decimal::ZERO {
                return Err(WorthError::Negative { name, worth });
            }
            if checked.iter().any(|(other, _)| *other == name) {
                return Err(WorthError::Repeated(name));
            }
            checked.push((name, worth.normalize()));
        }
        let ranks = checked.iter().any(|(_, worth)| !worth.is_zero());
        if ranks { Ok(Self(checked)) } else { Err(WorthError::AllZero) }
    }

    /// Stands in for the worths of a top that has a formula.
    pub(crate) fn none() -> Self {
        Self(Vec::new())
    }

    /// Each name as it was written, with its worth.
    pub fn iter(&self) -> impl Iterator<Item = (&str, Decimal)> {
        self.0.iter().map(|(name, worth)| (name.as_str(), *worth))
    }
}

impl FromStr for Worths {
    type Err = WorthError;

    fn from_str(text: &str) -> Result<Self, WorthError> {
        let read = |part: &str| {
            let (name, worth) = part.rsplit_once('=')?;
            let name = Some(name.trim()).filter(|name| !name.is_empty())?;
            Some((name.to_owned(), Value::from(worth).as_number()?))
        };
        let parts = text.split(',');
        let parts = parts.map(|part| read(part).ok_or_else(|| WorthError::Unreadable(part.into())));
        Self::new(parts.collect::<Result<Vec<_>, _>>()?)
    }
}

impl fmt::Display for Worths {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let parts = self.iter().map(|(name, worth)| format!("{name}={worth}"));
        f.pad(&Vec::from_iter(parts).join(","))
    }
}
