//! How much each attribute matters to the user.

use std::str::FromStr;

use crate::Error;

/// Weights by attribute name, written `price=2,carat=1`. None is negative, and one is above zero.
#[derive(Clone, Debug, PartialEq)]
pub struct Weights(Vec<(String, f64)>);

impl Weights {
    pub(crate) fn iter(&self) -> impl Iterator<Item = (&str, f64)> {
        self.0.iter().map(|(name, weight)| (name.as_str(), *weight))
    }
}

impl FromStr for Weights {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let mut weights: Vec<(String, f64)> = Vec::new();
        let mut total = 0.0;
        for part in text.split(',') {
            let unreadable = || Error::Weight(part.to_owned());
            let (name, weight) = part.split_once('=').ok_or_else(unreadable)?;
            let name = name.trim().to_owned();
            let weight: f64 = weight.trim().parse().map_err(|_| unreadable())?;
            total += weight;
            if name.is_empty() || !total.is_finite() {
                return Err(unreadable());
            } else if weight < 0.0 {
                return Err(Error::NegativeWeight(name));
            } else if weights.iter().any(|(other, _)| *other == name) {
                return Err(Error::RepeatedWeight(name));
            }
            weights.push((name, weight));
        }
        if total > 0.0 { Ok(Self(weights)) } else { Err(Error::NoWeight) }
    }
}
