//! The patches near a seed.
//!
//! A *patch* is the smallest box around what is open below one corner, or the point of a group of
//! ties. A short answer for a box closes every patch inside it.

use super::clip::Clip;
use super::open::Open;
use super::pins::Pins;
use crate::Level;
use crate::knowledge::Knowledge;
use crate::region::{Point, Region, below};
use crate::sieve::Sieve;

pub(super) struct Patches<'a> {
    known: &'a Knowledge,
    pins: &'a Pins,
    floors: Vec<&'a [Level]>,
    /// For a top, how far the open points above each floor reach.
    reaches: Option<Vec<Point>>,
    sieve: Sieve,
    islands: Vec<&'a Region>,
}

impl<'a> Patches<'a> {
    /// Serves the corners up to the `furthest` point.
    pub fn new(
        known: &'a Knowledge,
        open: &'a Open<'_>,
        pins: &'a Pins,
        furthest: &[Level],
    ) -> Self {
        let floors = open.floors().iter().map(|floor| &floor[..]);
        let floors: Vec<_> = floors.filter(|f| below(f, furthest) && pins.admit(f)).collect();
        let sieve = Sieve::new(floors.iter().copied(), furthest.len());
        let islands =
            open.islands().iter().filter(|island| below(&island.best, furthest)).collect();
        let reaches = Clip::new(known).map(|clip| floors.iter().map(|f| clip.reach(f)).collect());
        Self { known, pins, floors, reaches, sieve, islands }
    }

    /// The patch of a corner, if anything that the pins admit is open below it.
    pub fn below(&self, corner: &[Level]) -> Option<Region> {
        let mut patch = Region::at(corner);
        let floors = self.sieve.below(corner);
        for floor in floors.iter().map(|place| self.floors[place]) {
            patch.best.iter_mut().zip(floor).for_each(|(best, &level)| *best = level.min(*best));
        }
        if let Some(reaches) = &self.reaches {
            for (axis, worst) in patch.worst.iter_mut().enumerate() {
                let reach = floors.iter().map(|place| reaches[place][axis]).max()?;
                *worst = reach.min(*worst);
            }
        }
        (floors.count() > 0).then(|| self.pins.fit(self.known, self.trim(patch)))
    }

    /// The patch of a group of ties.
    pub fn at(&self, tie: &[Level]) -> Region {
        self.pins.fit(self.known, Region::at(tie))
    }

    /// Cuts off each worse end that is covered from side to side.
    fn trim(&self, mut patch: Region) -> Region {
        for island in &self.islands {
            if island.contains(&patch.worst) {
                let mut short_on =
                    (0..patch.best.len()).filter(|&a| island.best[a] > patch.best[a]);
                if let (Some(axis), None) = (short_on.next(), short_on.next()) {
                    patch.worst[axis] = island.best[axis] - 1;
                }
            }
        }
        patch
    }
}
