//! The candidates of a top *N*, in order of cost.

use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::FxHashSet;

use super::Progress;
use crate::record::Version;
use crate::sieve::Sieve;
use crate::{Cost, Level, Ties};

/// The points in one block of [`Cheapest::blocks`].
const BLOCK: usize = 2048;

pub(super) struct Cheapest {
    count: usize,
    ties: Ties,
    /// Of rows that cost the same, the older comes first.
    by_cost: BTreeMap<Cost, Vec<Version>>,
    pub members: FxHashSet<Version>,
    /// The costs whose rows are not confirmed.
    waiting: BTreeSet<Cost>,
    /// The highest cost of a confirmed row.
    confirmed_up_to: Option<Cost>,
    /// The point of every row that was ever a candidate, for counting a row's dominators. A very
    /// large top has too many of those to visit one by one.
    blocks: Vec<Sieve>,
    loose: Vec<Level>,
}

impl Cheapest {
    pub fn new(count: usize, ties: Ties) -> Self {
        Self {
            count,
            ties,
            by_cost: BTreeMap::new(),
            members: FxHashSet::default(),
            waiting: BTreeSet::new(),
            confirmed_up_to: None,
            blocks: Vec::new(),
            loose: Vec::new(),
        }
    }

    /// Cheapest first.
    pub fn rows(&self) -> impl Iterator<Item = Version> {
        self.by_cost.values().flatten().copied()
    }

    /// The rows that cost most, once *N* are known.
    pub fn last_rows(&self) -> &[Version] {
        let last = self.by_cost.last_key_value().filter(|_| self.members.len() >= self.count);
        last.map_or(&[], |(_, rows)| rows)
    }

    /// How many rows lie at or below a candidate's point. Those cost less, so they are candidates.
    pub fn rows_below(&self, point: &[Level]) -> usize {
        let loose = self.loose.chunks(point.len()).filter(|it| crate::region::below(it, point));
        loose.count() + self.blocks.iter().map(|block| block.below(point).count()).sum::<usize>()
    }

    /// Adds a row that costs no more than the last, and drops those that are then too dear.
    pub fn insert(&mut self, row: Version, point: &[Level], cost: Cost, progress: &mut Progress) {
        self.members.insert(row);
        self.loose.extend_from_slice(point);
        if self.loose.len() == BLOCK * point.len() {
            self.blocks.push(Sieve::new(self.loose.chunks(point.len()), point.len()));
            self.loose.clear();
        }
        match &self.confirmed_up_to {
            Some(highest) if cost < *highest => progress.is_upset = true,
            Some(highest) if cost == *highest => progress.confirmed.push(row),
            _ => drop(self.waiting.insert(cost.clone())),
        }
        self.by_cost.entry(cost).or_default().push(row);

        let spare = self.members.len().saturating_sub(self.count);
        let Some(mut dearest) = self.by_cost.last_entry() else { return };
        let rows = dearest.get_mut();
        if spare >= rows.len() || (spare > 0 && self.ties == Ties::One) {
            for row in rows.drain(rows.len().saturating_sub(spare)..) {
                self.members.remove(&row);
            }
        }
        if rows.is_empty() {
            self.waiting.remove(&dearest.remove_entry().0);
        }
    }

    /// Confirms the rows that cost no more than any open point can.
    pub fn confirm(&mut self, least_open: Option<&Cost>, progress: &mut Progress) {
        while self.waiting.first().is_some_and(|cost| least_open.is_none_or(|open| cost <= open)) {
            self.confirmed_up_to = self.waiting.pop_first();
            progress.confirmed.extend(self.confirmed_up_to.iter().flat_map(|it| &self.by_cost[it]));
        }
    }
}
