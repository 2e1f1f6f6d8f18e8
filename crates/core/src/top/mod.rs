//! The best *N* rows for one user: what each attribute is worth, and what a row then costs.

mod cost;
mod points;
mod rate;
mod tariff;

use std::num::NonZeroUsize;

pub use self::cost::Cost;
pub(crate) use self::points::KnownRow;
pub(crate) use self::rate::Rate;
pub use self::tariff::Tariff;
use crate::{Formula, GoalError, Schema, Worths};

/// Asks for every row whose [`Cost`] is at most the *N*-th lowest.
///
/// With [`Ties::One`](crate::Ties::One) it asks for exactly *N* rows with the lowest costs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Top {
    /// *N*.
    pub count: NonZeroUsize,
    /// What one unit of each attribute is worth. There are none if the top has a formula.
    pub worths: Worths,
    /// The levels of a row. With worths, the search stops at its cost even if the top has room, and
    /// dearer rows stay candidates.
    pub ceiling: Option<Vec<Option<crate::Level>>>,
    formula: Option<Formula>,
}

impl Top {
    /// The `count` rows that cost least by these worths.
    pub fn new(count: NonZeroUsize, worths: Worths) -> Self {
        Self { count, worths, ceiling: None, formula: None }
    }

    /// The `count` rows for which a formula gives the lowest values.
    pub fn by_formula(count: NonZeroUsize, formula: Formula) -> Self {
        Self { count, worths: Worths::none(), ceiling: None, formula: Some(formula) }
    }

    /// The formula that takes the place of the worths, if there is one.
    pub fn formula(&self) -> Option<&Formula> {
        self.formula.as_ref()
    }

    /// The worths or the formula, as text.
    pub fn order(&self) -> String {
        self.formula.as_ref().map_or_else(|| self.worths.to_string(), Formula::to_string)
    }

    /// What the rows of a site cost.
    pub fn tariff(&self, schema: &Schema) -> Result<Tariff, GoalError> {
        match &self.formula {
            Some(formula) => Tariff::of_formula(schema, formula),
            None => Tariff::new(schema, &self.worths),
        }
    }
}

/// What is proven of the cost of the rows that a crawl has not seen.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Unseen {
    /// Nothing: one could cost any amount.
    #[default]
    Unbounded,
    /// Each costs this much or more.
    AtLeast(Cost),
    /// Each costs more than this.
    Above(Cost),
    /// There are none: every row that takes part was seen.
    Nothing,
}

impl Unseen {
    /// The cost that no unseen row is below, if there is such a bound and there may be such a row.
    pub fn bound(&self) -> Option<&Cost> {
        match self {
            Self::AtLeast(bound) | Self::Above(bound) => Some(bound),
            Self::Unbounded | Self::Nothing => None,
        }
    }

    /// Whether an unseen row could cost less than this.
    pub fn may_beat(&self, cost: &Cost) -> bool {
        self.bound().map_or(*self == Self::Unbounded, |bound| bound < cost)
    }

    /// Whether an unseen row could cost this much or less.
    pub fn may_match(&self, cost: &Cost) -> bool {
        self.may_beat(cost) || matches!(self, Self::AtLeast(bound) if bound == cost)
    }
}
