//! What a running crawl tells its observer.

use skycrawl_core::Tally;

use crate::Listing;

/// What a running crawl tells its observer.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub enum Event<'a> {
    /// A row is confirmed. A run begins with those that earlier runs confirmed.
    Confirmed(&'a Listing),
    /// The site contradicted itself: forget the rows so far. Those that still stand come again.
    Withdrawn,
    /// The figures, at the start and after each answer.
    Progress {
        /// How many queries are answered, over all runs.
        queries: u64,
        /// The rows, counted.
        tally: Tally,
    },
}
