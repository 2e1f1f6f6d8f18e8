//! The choices that a goal offers by name, and the ways in which a goal can be wrong.

use std::fmt;
use std::str::FromStr;

use crate::{FormulaError, UnknownAttribute, ValueError, WorthError};

/// Defines an enum that users choose from by name.
macro_rules! choice {
    ($(#[$meta:meta])* $name:ident { $($(#[$doc:meta])* $variant:ident = $text:literal,)+ }) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
        pub enum $name { $($(#[$doc])* $variant,)+ }

        impl $name {
            /// Every choice.
            pub const ALL: &[Self] = &[$(Self::$variant),+];

            /// The word that users write for it.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $text,)+ }
            }
        }

        impl fmt::Display for $name {
            fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.pad(self.name())
            }
        }

        impl FromStr for $name {
            type Err = GoalError;

            fn from_str(given: &str) -> Result<Self, GoalError> {
                Self::ALL.iter().copied().find(|choice| choice.name() == given).ok_or_else(|| {
                    GoalError::Choice { given: given.to_owned(), choices: [$($text),+].join(", ") }
                })
            }
        }
    };
}

choice! {
    /// How many of the rows that tie on every attribute a crawl promises.
    Ties {
        /// Every one.
        #[default]
        All = "all",
        /// At least one of each group, which saves queries.
        One = "one",
    }
}

choice! {
    /// The planner that picks the queries.
    #[non_exhaustive]
    Algorithm {
        /// The default planner, which uses every row of every answer.
        #[default]
        Auto = "auto",
        /// The paper's SQ-DB-SKY.
        Sq = "sq",
        /// The paper's RQ-DB-SKY.
        Rq = "rq",
        /// The paper's PQ-2D-SKY and PQ-DB-SKY.
        Pq = "pq",
        /// The paper's MQ-DB-SKY.
        Mq = "mq",
        /// Downloads every row by range splitting.
        Baseline = "baseline",
    }
}

/// Why a goal does not fit a site.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum GoalError {
    #[error("{given:?} is not a choice: use {choices}")]
    Choice { given: String, choices: String },
    #[error(
        "{0:?} is not a condition: write a name, one of < <= = != >= > ~ !~, and a value, as in \
         price<=5000 or model=Focus|Kuga"
    )]
    Condition(String),
    #[error(transparent)]
    Unknown(#[from] UnknownAttribute),
    #[error("the bound on {attribute} cannot be read")]
    Value { attribute: String, source: ValueError },
    #[error("the condition {condition} cannot be tested: {problem}")]
    Misfit { condition: String, problem: &'static str },
    #[error(transparent)]
    Formula(#[from] FormulaError),
    #[error("a crawl searches by attributes, and this formula names none: add + 0*`{0}` to it")]
    NoAttribute(String),
    #[error("no value of {0} meets the conditions: loosen them")]
    Impossible(String),
    #[error("a row has one {0}, and cannot meet both conditions on it: for either, write {0}={1}")]
    Exclusive(String, String),
    #[error(
        "the algorithm {algorithm} needs {needs} attributes, and {attribute} is not one: use {instead}"
    )]
    Unsupported { algorithm: Algorithm, needs: &'static str, attribute: String, instead: Algorithm },
    #[error(
        "the algorithm {algorithm} needs a filter that tells each value from the next, and \
         {attribute} has no step, has slack, or takes only some bounds: use auto"
    )]
    Inexact { algorithm: Algorithm, attribute: String },
    #[error(transparent)]
    Worth(#[from] WorthError),
    #[error("a top and a band are different goals: ask for one of them")]
    TopWithBand,
    #[error("`all` asks for every row, so it takes no top and no band: ask for one of them")]
    AllWithOtherGoal,
    #[error("the algorithm {0} finds whole skylines and bands: use auto for a top")]
    TopWithAlgorithm(Algorithm),
    #[error("{0} has a worth, but `only` leaves it out: drop `only`, as the worths say what ranks")]
    WorthLeftOut(String),
    #[error(
        "{0} is a label, which has no better direction and so no worth: use a formula as the cost, \
         with a term such as - 500*({0} = \"TEXT\")"
    )]
    WorthOfLabel(String),
}
