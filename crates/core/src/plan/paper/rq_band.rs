//! The paper's extension of RQ-DB-SKY to the *K*-band.
//!
//! A row of the *K*-band that is not on the skyline is on the skyline of what some row of the
//! (*K* − 1)-band dominates. So RQ-DB-SKY runs again on each such row's domination subspace.
//!
//! Cost: one run, and then *m* for each row of the (*K* − 1)-band, since a subspace that leaves
//! out the row itself takes *m* boxes.

use std::collections::BTreeSet;

use super::flight::Pool;
use super::geometry::{dominates, no_better_than, peel};
use super::planner::Planner;
use super::rq::Rq;
use crate::knowledge::{Knowledge, Shown};
use crate::region::{Point, Region};

pub(super) struct RqBand {
    root: Region,
    axes: Vec<usize>,
    band: usize,
    runs: Pool,
    /// Rows that wait for their turn. In this order a row follows all that dominate it.
    waiting: BTreeSet<Point>,
    /// The rows of the (*K* − 1)-band whose subspaces have had their runs.
    searched: Vec<Point>,
}

impl RqBand {
    /// Discovers the `band` of the rows in `root`, as ranked by the two-ended `axes`.
    pub(super) fn new(root: Region, axes: Vec<usize>, band: usize) -> Self {
        let mut runs = Pool::default();
        runs.start(Box::new(Rq::new(root.clone(), &axes, &[])));
        Self { root, axes, band, runs, waiting: BTreeSet::new(), searched: Vec::new() }
    }

    fn needs_search(&self, row: &Point) -> bool {
        let dominators = self.searched.iter().filter(|other| dominates(other, row, &self.axes));
        dominators.take(self.band).count() + 1 < self.band && !self.searched.contains(row)
    }

    /// What `row` dominates: for each axis, what is worse there and equal on the earlier ones.
    fn domination_subspace(&self, row: &Point) -> Vec<Region> {
        let no_better = |region: Region, &axis: &usize| no_better_than(&region, axis, row[axis]);
        let Some(mut rest) = self.axes.iter().try_fold(self.root.clone(), no_better) else {
            return Vec::new();
        };
        self.axes.iter().filter_map(|&axis| peel(&mut rest, axis)).collect()
    }
}

impl Planner for RqBand {
    fn poll(&mut self, knowledge: &Knowledge) -> Option<Region> {
        loop {
            let region = self.runs.poll(knowledge);
            if !self.runs.is_finished() {
                return region;
            }
            let row = self.waiting.pop_first()?;
            if self.needs_search(&row) {
                for part in self.domination_subspace(&row) {
                    self.runs.start(Box::new(Rq::new(part, &self.axes, &[])));
                }
                self.searched.push(row);
            }
        }
    }

    fn handle(&mut self, region: &Region, shown: &Shown, knowledge: &Knowledge) {
        self.waiting.extend(shown.points.iter().cloned());
        self.runs.handle(region, shown, knowledge);
    }
}
