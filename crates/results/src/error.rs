//! Why crawls cannot be merged, ranked or compared.

use skycrawl_core::{GoalError, UnknownAttribute};

/// Why crawls cannot be merged, ranked or compared. Each is a matter of usage.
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
    #[error(
        "{0} is of another search than the folder beside it (its address, request or parameters \
         differ): compare a folder with one that `skycrawl refresh` made of it"
    )]
    OtherSearch(String),
    #[error(
        "the folders hold different searches, as {old} looks for {old_goal} and {new} for \
         {new_goal}: compare a folder with one that `skycrawl refresh` made of it"
    )]
    OtherGoal { old: String, old_goal: String, new: String, new_goal: String },
    #[error("{0}")]
    Field(String),
    #[error(
        "{attribute} is in {first} in {first_crawl}, but in {second} in {second_crawl}: say what \
         one is worth in the other, as in `rank --exchange '{second}=1.25 {first}'` with today's rate"
    )]
    Currencies {
        attribute: String,
        first: String,
        first_crawl: String,
        second: String,
        second_crawl: String,
    },
    #[error("{0:?} is not a rate of exchange: write what one unit is worth, as in 'GBP=1.25 USD'")]
    Exchange(String),
    #[error(
        "no attribute is in {from} in one crawl and in {to} in another: check the rate's units"
    )]
    UnusedExchange { from: String, to: String },
    #[error(transparent)]
    Unknown(#[from] UnknownAttribute),
    #[error(transparent)]
    Condition(#[from] GoalError),
}
