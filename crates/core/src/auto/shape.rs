//! Fits boxes to the attributes that take no range: point attributes and unfilterable ones.

use crate::knowledge::Knowledge;
use crate::region::{Region, with};
use crate::space::MISSING;
use crate::{Filter, Level};
use crate::tune::get;

/// The point attributes that a query fixes, and their levels. It leaves the others out.
pub(super) struct Pins(Vec<(usize, Level)>);

impl Pins {
    /// Fixes as few as leave room on the page, each at the floor's level.
    pub fn choose(known: &Knowledge, floor: &[Level], corner: &[Level]) -> Self {
        let space = &known.space;
        let points = space.axes().filter(|&axis| space.filters[axis] == Filter::Point);
        let mut pins = Self(points.map(|axis| (axis, floor[axis])).collect());
        let room = ((known.capacity() as f64 * get("pa", 0.4)).ceil() as usize).max(1);
        loop {
            let fewer = (0..pins.0.len()).map(|place| {
                let mut fewer = Self(pins.0.clone());
                fewer.0.remove(place);
                (known.count(&fewer.all_below(known, corner), room), fewer)
            });
            match fewer.min_by_key(|(rows, _)| *rows) {
                Some((rows, fewer)) if rows < room => pins = fewer,
                _ => return pins,
            }
        }
    }

    pub fn admit(&self, point: &[Level]) -> bool {
        self.0.iter().all(|&(axis, level)| point[axis] == level)
    }

    /// The box that a query for a region really spans.
    pub fn fit(&self, known: &Knowledge, mut region: Region) -> Region {
        let space = &known.space;
        for axis in space.axes() {
            if space.filters[axis] != Filter::TwoEnded {
                region.best[axis] = space.whole.best[axis];
            }
            if matches!(space.filters[axis], Filter::Point | Filter::None) {
                region.worst[axis] = space.whole.worst[axis];
            }
        }
        for &(axis, level) in &self.0 {
            (region.best[axis], region.worst[axis]) = (level, level);
        }
        region
    }

    /// The box of the rows that would match a query up to `worst` that had no better bounds.
    pub fn all_below(&self, known: &Knowledge, worst: &[Level]) -> Region {
        let region = self.fit(known, Region { best: known.space.whole.best.clone(), worst: worst.into() });
        matching(known, &region)
    }
}

/// The box of the rows that match the query for a region.
pub(super) fn matching(known: &Knowledge, region: &Region) -> Region {
    known.space.extent(&known.query(region).bounds)
}

/// The worst level on an axis up to which a box holds at most `rows` known rows.
pub(super) fn stretch(known: &Knowledge, extent: &Region, axis: usize, rows: usize) -> Level {
    let unbounded = Region { best: extent.best.clone(), worst: with(&extent.worst, axis, MISSING - 1) };
    let mut levels: Vec<Level> = known.rows_within(&unbounded).map(|row| row[axis]).collect();
    if levels.len() <= rows { Level::MAX } else { *levels.select_nth_unstable(rows).1 - 1 }
}

/// The largest box from a floor towards a corner that holds about `rows` known rows.
///
/// If a page cannot hold even those at the floor, it stays at the floor wherever a better bound
/// could later get past them.
pub(super) fn narrow(known: &Knowledge, floor: &[Level], corner: &[Level], rows: usize) -> Region {
    let mut region = Region::at(floor);
    let least = known.count(&matching(known, &region), usize::MAX);
    for axis in known.space.axes() {
        let widens = match known.space.filters[axis] {
            Filter::TwoEnded => least < known.capacity(),
            Filter::OneEnded => true,
            Filter::Point | Filter::None => false,
        };
        if widens {
            let level = stretch(known, &matching(known, &region), axis, rows.max(least));
            region.worst[axis] = level.clamp(floor[axis], corner[axis]);
        }
    }
    region
}
