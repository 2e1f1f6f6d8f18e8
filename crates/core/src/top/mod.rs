//! The best *N* rows for one user: what each attribute is worth, and what a row then costs.

mod cost;
mod rate;
mod tariff;

use std::num::NonZeroUsize;

pub use self::cost::Cost;
pub(crate) use self::rate::Rate;
pub use self::tariff::Tariff;
use crate::Worths;

/// Asks for every row whose [`Cost`] is at most the *N*-th lowest.
///
/// With [`Ties::One`](crate::Ties::One) it asks for exactly *N* rows with the lowest costs.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Top {
    /// *N*.
    pub count: NonZeroUsize,
    /// What one unit of each attribute is worth.
    pub worths: Worths,
}

impl Top {
    /// The `count` rows that cost least by these worths.
    pub fn new(count: NonZeroUsize, worths: Worths) -> Self {
        Self { count, worths }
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
