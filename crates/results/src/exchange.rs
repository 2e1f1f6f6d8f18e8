//! Rates of exchange, by which stores in different currencies are ranked together.

use std::str::FromStr;

use skycrawl_core::{Decimal, Value};

use crate::Error;

/// What one unit is worth in another, written `GBP=1.25 USD`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Exchange {
    pub(crate) from: String,
    pub(crate) rate: Decimal,
    pub(crate) to: String,
}

impl FromStr for Exchange {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self, Error> {
        let parse = || {
            let (from, worth) = text.split_once('=')?;
            let (from, worth) = (from.trim(), worth.trim());
            let (rate, to) = worth.split_at(worth.find(|c: char| !c.is_ascii_digit() && c != '.')?);
            let rate = Value::from(rate).as_number().filter(|rate| !rate.is_zero())?;
            let to = to.trim();
            (!from.is_empty() && from != to && !to.contains(|c: char| c.is_ascii_digit()))
                .then(|| Self { from: from.to_owned(), rate, to: to.to_owned() })
        };
        parse().ok_or_else(|| Error::Exchange(text.to_owned()))
    }
}
