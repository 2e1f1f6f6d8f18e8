//! The few operations on points and regions that the paper's algorithms are written in.

use crate::Level;
use crate::region::{Point, Region};

pub(super) fn at_least_as_good(a: &Point, b: &Point, axes: &[usize]) -> bool {
    axes.iter().all(|&axis| a[axis] <= b[axis])
}

pub(super) fn dominates(a: &Point, b: &Point, axes: &[usize]) -> bool {
    at_least_as_good(a, b, axes) && !at_least_as_good(b, a, axes)
}

/// The region with "and A < level" appended, unless that leaves nothing.
pub(super) fn better_than(region: &Region, axis: usize, level: Level) -> Option<Region> {
    (region.best[axis] < level).then(|| region.up_to(axis, level - 1))
}

/// The region with "and A ≥ level" appended, unless that leaves nothing.
pub(super) fn no_better_than(region: &Region, axis: usize, level: Level) -> Option<Region> {
    (level <= region.worst[axis]).then(|| region.from(axis, level))
}

/// Narrows a region to its best value on an axis, and gives the rest, if there is any.
pub(super) fn peel(region: &mut Region, axis: usize) -> Option<Region> {
    let rest = no_better_than(region, axis, region.best[axis] + 1);
    region.worst[axis] = region.best[axis];
    rest
}

/// The first of `axes` on which a region has more than one value.
pub(super) fn first_unfixed(region: &Region, axes: &[usize]) -> Option<usize> {
    axes.iter().copied().find(|&axis| region.best[axis] < region.worst[axis])
}

/// The skyline of the rows inserted so far, as ranked by some axes, with one row of each tie.
pub(super) struct Front {
    axes: Vec<usize>,
    rows: Vec<Point>,
}

impl Front {
    pub(super) fn new(axes: Vec<usize>) -> Self {
        Self { axes, rows: Vec::new() }
    }

    pub(super) fn insert(&mut self, row: &Point) {
        if self.at_least_as_good_as(row).is_none() {
            self.rows.retain(|old| !at_least_as_good(row, old, &self.axes));
            self.rows.push(row.clone());
        }
    }

    /// The oldest row that dominates a point or ties with it.
    pub(super) fn at_least_as_good_as(&self, point: &Point) -> Option<&Point> {
        self.rows.iter().find(|row| at_least_as_good(row, point, &self.axes))
    }

    pub(super) fn rows(&self) -> &[Point] {
        &self.rows
    }
}
