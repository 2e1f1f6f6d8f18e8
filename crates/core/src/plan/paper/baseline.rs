//! The paper's BASELINE: download every row, and take the skyline locally.
//!
//! This is rank-shrink (Sheng, Zhang, Tao and Jin, "Optimal Algorithms for Crawling a Hidden
//! Database in the Web", VLDB 2012). A full region is cut at its answer's median, on the first
//! attribute that still has a range. Point attributes are fixed first, one value at a time.
//!
//! Cost, with *m* two-ended attributes and *n* rows: O(*m* · *n*/*k*).

use super::geometry::{better_than, first_unfixed, no_better_than, peel};
use super::planner::Planner;
use crate::Level;
use crate::knowledge::{Knowledge, Shown};
use crate::region::{Point, Region};

pub(super) struct Baseline {
    two_ended: Vec<usize>,
    point: Vec<usize>,
    /// Disjoint regions, the next one last, each with any point axis to take value by value.
    stack: Vec<(Region, Option<usize>)>,
}

impl Baseline {
    pub(super) fn new(root: Region, two_ended: Vec<usize>, point: Vec<usize>) -> Self {
        Self { two_ended, point, stack: vec![(root, None)] }
    }
}

/// Cuts a region in two at the page's median. A median that over a quarter of the page shares
/// gets a third part to itself, which the next attribute will cut.
fn shrink(region: &Region, axis: usize, page: &[Point]) -> Vec<Region> {
    let mut levels: Vec<Level> = page.iter().map(|row| row[axis]).collect();
    levels.sort_unstable();
    let Some(&median) = levels.get(levels.len() / 2) else { return Vec::new() };
    let is_crowded = 4 * levels.iter().filter(|&&level| level == median).count() > levels.len();
    let mut middle = no_better_than(region, axis, median);
    let worse = middle.as_mut().filter(|_| is_crowded).and_then(|middle| peel(middle, axis));
    [better_than(region, axis, median), middle, worse].into_iter().flatten().collect()
}

impl Planner for Baseline {
    fn poll(&mut self, _: &Knowledge) -> Option<Region> {
        let (mut region, axis) = self.stack.pop()?;
        let rest = axis.and_then(|axis| peel(&mut region, axis));
        self.stack.extend(rest.map(|rest| (rest, axis)));
        Some(region)
    }

    fn handle(&mut self, region: &Region, shown: &Shown, _: &Knowledge) {
        if shown.short {
            return;
        }
        if let Some(axis) = first_unfixed(region, &self.point) {
            self.stack.push((region.clone(), Some(axis)));
        } else if let Some(axis) = first_unfixed(region, &self.two_ended) {
            let parts = shrink(region, axis, &shown.points);
            self.stack.extend(parts.into_iter().rev().map(|part| (part, None)));
        }
    }
}
