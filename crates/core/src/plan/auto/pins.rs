//! Fits a query to the attributes that take no range. It fixes each or leaves it out.

use super::seed::Seed;
use crate::knowledge::Knowledge;
use crate::region::Region;
use crate::space::MISSING;
use crate::{Filter, Level};

/// The share of a page that known rows may take when a point attribute is left out.
const ROOM: f64 = 0.4;

/// The point attributes that a query fixes, and their levels.
#[derive(Clone)]
pub(super) struct Pins(Vec<(usize, Level)>);

impl Pins {
    /// Fixes as few as leave room on the page, each at the level of the seed's floor.
    pub fn choose(known: &Knowledge, seed: &Seed) -> Self {
        let space = known.space();
        let points = space.axes().filter(|&axis| known.filter(axis) == Filter::Point);
        let mut pins = Self(points.map(|axis| (axis, seed.floor[axis])).collect());
        let room = (known.capacity() as f64 * ROOM).ceil() as usize;
        loop {
            let options = (0..pins.0.len()).map(|place| {
                let mut fewer = pins.clone();
                fewer.0.remove(place);
                (known.count(&fewer.all_below(known, &seed.corner), room), fewer)
            });
            match options.min_by_key(|(rows, _)| *rows) {
                Some((rows, fewer)) if rows < room => pins = fewer,
                _ => return pins,
            }
        }
    }

    pub fn admit(&self, point: &[Level]) -> bool {
        self.0.iter().all(|&(axis, level)| point[axis] == level)
    }

    /// Widens a region on each side where the query will have no bound.
    pub fn fit(&self, known: &Knowledge, region: Region) -> Region {
        let mut region = known.space().snap(region);
        for (axis, filter) in known.space().axes().map(|axis| (axis, known.filter(axis))) {
            match filter {
                Filter::TwoEnded => {}
                Filter::OneEnded => region.best[axis] = Level::MIN,
                Filter::Point | Filter::None => {
                    (region.best[axis], region.worst[axis]) = (Level::MIN, MISSING);
                }
            }
        }
        for &(axis, level) in &self.0 {
            (region.best[axis], region.worst[axis]) = (level, level);
        }
        region
    }

    /// The box of the rows that match a query with these worse bounds and no better ones.
    pub fn all_below(&self, known: &Knowledge, worst: &[Level]) -> Region {
        let whole = &known.space().whole;
        let region = self.fit(known, Region { best: whole.best.clone(), worst: worst.into() });
        known.extent(&region.within(whole))
    }
}
