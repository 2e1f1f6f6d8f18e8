//! What a crawl is to find.

use std::num::NonZeroUsize;

use crate::{Condition, Ties};

/// Which rows a crawl looks for. The default is the whole skyline, with every tie.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Goal {
    /// *K*: find the rows that fewer than this many rows dominate.
    pub band: NonZeroUsize,
    /// How many of the rows that tie on every attribute.
    pub ties: Ties,
    /// The attributes to rank by. Empty means all.
    pub only: Vec<String>,
    /// Only rows that meet all of these take part.
    pub conditions: Vec<Condition>,
}

impl Default for Goal {
    fn default() -> Self {
        Self { band: NonZeroUsize::MIN, ties: Ties::All, only: Vec::new(), conditions: Vec::new() }
    }
}
