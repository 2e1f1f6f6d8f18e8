//! Why crawls cannot be merged or ranked.

use skycrawl_core::{GoalError, UnknownAttribute};

/// Why crawls cannot be merged or ranked. Each is a matter of usage.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    #[error(
        "{attribute} {first}, but {second}: make the connectors agree, or give it another name in one of them"
    )]
    Disagreement { attribute: String, first: String, second: String },
    #[error(
        "the crawls have no attribute in common: give the same attribute the same name in each connector"
    )]
    NothingShared,
    #[error("{crawl} has no attribute {attribute}: leave out the attribute, or that crawl")]
    NotShared { attribute: String, crawl: String },
    #[error("{0:?} is not a weight: write a name, = and a number, as in price=2,carat=1")]
    Weight(String),
    #[error("the weight of {0} is negative: use 0 or more, as the better direction is known")]
    NegativeWeight(String),
    #[error("{0} has two weights: keep one")]
    RepeatedWeight(String),
    #[error("every weight is 0: give one attribute more")]
    NoWeight,
    #[error(transparent)]
    Unknown(#[from] UnknownAttribute),
    #[error(transparent)]
    Condition(#[from] GoalError),
}
