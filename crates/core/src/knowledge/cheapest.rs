//! The candidates of a top *N* in order of cost, and the limit that the last of them sets.

use std::cmp::Ordering;

use crate::region::Point;
use crate::{Level, Tariff, Ties};

pub(super) struct Cheapest {
    pub tariff: Tariff,
    pub ties: Ties,
    /// Each group's number and point, cheapest first. Of equal ones, the older comes first.
    groups: Vec<(usize, Point)>,
}

impl Cheapest {
    pub fn new(tariff: Tariff, ties: Ties) -> Self {
        Self { tariff, ties, groups: Vec::new() }
    }

    /// The numbers of the groups, cheapest first.
    pub fn groups(&self) -> impl Iterator<Item = usize> {
        self.groups.iter().map(|(number, _)| *number)
    }

    /// The point of the dearest group.
    pub fn last(&self) -> Option<&[Level]> {
        self.groups.last().map(|(_, point)| &point[..])
    }

    /// The numbers of the groups that cost most, newest first.
    pub fn dearest(&self) -> impl Iterator<Item = usize> {
        let tied =
            self.groups.iter().rev().take_while(|(_, point)| self.against_last(point).is_eq());
        tied.map(|(number, _)| *number)
    }

    /// How a point's cost compares with that of the dearest group.
    pub fn against_last(&self, point: &[Level]) -> Ordering {
        self.last().map_or(Ordering::Less, |last| self.tariff.compare(point, last))
    }

    pub fn insert(&mut self, number: usize, point: &[Level]) {
        let is_ahead = |(_, other): &(usize, Point)| self.tariff.compare(other, point).is_le();
        self.groups.insert(self.groups.partition_point(is_ahead), (number, point.into()));
    }

    /// Forgets the dearest groups for as long as they have dropped out.
    pub fn trim(&mut self, is_out: impl Fn(usize) -> bool) {
        while self.groups.pop_if(|(number, _)| is_out(*number)).is_some() {}
    }
}
