//! What a crawl has found.

use crate::Row;

/// A row that fewer than *K* known rows dominate.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Found {
    /// The row, in its newest version.
    pub row: Row,
    /// The number of the answer that first showed it.
    pub first_shown: u64,
    /// The number of the answer that last showed it.
    pub last_shown: u64,
    /// How many known rows dominate it. Once it is confirmed, no other row does.
    pub dominators: usize,
    /// The number of the answer that confirmed it.
    pub confirmed_at: Option<u64>,
}

/// How the confirmed rows have changed.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Changes {
    /// These were added, and the earlier ones stand.
    Added(Vec<Found>),
    /// The stock moved, or the site contradicted itself. Read them all again.
    Replaced,
}

/// A crawl in figures.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Tally {
    /// The different rows that the site has shown.
    pub seen: usize,
    /// The rows that are confirmed.
    pub confirmed: usize,
    /// The candidates that are not confirmed yet.
    pub candidates: usize,
    /// The rows left out because they lack a ranking value.
    pub missing_values: usize,
    /// The groups of tied rows that fill a page and that the site offers no way to list.
    pub ties_cut_short: usize,
    /// How the stock was seen to change during the crawl.
    pub stock: StockChanges,
}

/// The rows that were seen to change during a crawl. Others may have changed unseen.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct StockChanges {
    /// The rows that the site no longer shows where they were.
    pub gone: usize,
    /// The rows that have turned up where earlier answers showed none.
    pub new: usize,
    /// The rows that have other values than at first.
    pub changed: usize,
}
