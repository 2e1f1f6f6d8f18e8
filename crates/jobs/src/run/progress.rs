//! What a run tells its observer.

use skycrawl_core::{Condition, Tally};
use skycrawl_engine::{Event, State, Status};

/// One event of one search, with the figures of the whole run.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The name of the search's folder.
    pub label: &'a str,
    /// The conditions that its rows must meet.
    pub conditions: &'a [Condition],
    /// What happened in it.
    pub event: Event<'a>,
    /// The figures of all searches.
    pub totals: Totals,
    /// How many requests the tightest quota still allows, if there is a quota.
    pub budget_left: Option<u64>,
}

/// The figures of some searches, added up over all their runs.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Totals {
    /// How many searches there are.
    pub searches: u64,
    /// How many of them are complete.
    pub complete: u64,
    /// The queries that were answered.
    pub queries: u64,
    /// The confirmed rows.
    pub confirmed: u64,
    /// The rows that are not confirmed yet.
    pub candidates: u64,
}

impl Totals {
    /// The figures of one search.
    pub(crate) fn of(status: &Status) -> Self {
        let complete = (status.state == State::Complete).into();
        let search = Self { searches: 1, complete, ..Self::default() };
        search.with_figures(status.queries, &status.tally)
    }

    pub(crate) fn with_figures(self, queries: u64, tally: &Tally) -> Self {
        let (confirmed, candidates) = (tally.confirmed as u64, tally.candidates as u64);
        Self { queries, confirmed, candidates, ..self }
    }

    /// Replaces one search's share of the totals, `counted`, by its figures as they are `now`.
    pub(crate) fn recount(&mut self, counted: &mut Self, now: Self) {
        let old = std::mem::replace(counted, now);
        self.searches = self.searches + now.searches - old.searches;
        self.complete = self.complete + now.complete - old.complete;
        self.queries = self.queries + now.queries - old.queries;
        self.confirmed = self.confirmed + now.confirmed - old.confirmed;
        self.candidates = self.candidates + now.candidates - old.candidates;
    }
}
