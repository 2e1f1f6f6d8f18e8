//! Cuts a top's patches down to the points that do not cost too much.

use crate::knowledge::Knowledge;
use crate::region::{Point, Region};
use crate::top::KnownRow;
use crate::{Level, Tariff};

pub(super) struct Clip<'a> {
    tariff: &'a Tariff,
    /// The top's last row.
    limit: KnownRow<'a>,
    whole: &'a Region,
    /// The box around the rows seen.
    seen: Region,
}

impl<'a> Clip<'a> {
    /// There is none unless the goal is a top, and *N* rows are known.
    pub fn new(known: &'a Knowledge) -> Option<Self> {
        let (tariff, limit) = (known.tariff()?, known.limit()?);
        let mut seen = Region::at(limit.point);
        known.sightings().for_each(|(point, _)| seen.include(point));
        Some(Self { tariff, limit, whole: &known.space().whole, seen })
    }

    /// The worst point of a box around the open points above a floor.
    ///
    /// It becomes a query's bounds, so it stays near to values that the site is known to hold.
    pub fn reach(&self, floor: &[Level]) -> Point {
        let level = |axis: usize| {
            let (best, worst) = (self.seen.best[axis], self.seen.worst[axis]);
            let span = worst.saturating_sub(best);
            let nearest = if best >= 0 { 0 } else { best.saturating_sub(span) };
            match self.tariff.reach(floor, axis, self.limit).filter(|&level| level < worst) {
                Some(level) => level.max(nearest).max(floor[axis]),
                None => self.whole.worst[axis],
            }
        };
        (0..floor.len()).map(level).collect()
    }
}
