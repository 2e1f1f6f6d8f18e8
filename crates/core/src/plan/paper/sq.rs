//! SQ-DB-SKY, the paper's algorithm for one-ended attributes.
//!
//! A full answer gives a pivot *t*. Whatever *t* does not dominate is better than *t* in some
//! attribute, so the query gets one child for each: "and A*i* < *t*\[A*i*\]". The children overlap,
//! and the tree is walked breadth first until every leaf is short.
//!
//! Cost, with *m* attributes and *s* skyline rows: O(*m* · *s*^(*m* + 1)) at worst. Under a random
//! ranking, the tree is expected to have C(*s*) = 1 + (*m*/*s*) · Σ C(*i*) nodes, over *i* < *s*.

use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::geometry::{better_than, dominates};
use super::planner::Planner;
use crate::knowledge::{Knowledge, Shown};
use crate::region::{Point, Region};

pub(super) struct Sq {
    axes: Vec<usize>,
    band: usize,
    queue: VecDeque<Region>,
    /// Many paths lead to the same query. It is asked once, and has one subtree.
    reached: FxHashSet<Point>,
}

impl Sq {
    /// Discovers the `band` of the rows in `root`, as ranked by `axes`.
    pub(super) fn new(root: Region, axes: Vec<usize>, band: usize) -> Self {
        Self { axes, band, queue: VecDeque::from([root]), reached: FxHashSet::default() }
    }

    /// A point such that nothing it dominates is in the band. There is none in a page with fewer
    /// rows than the band, and the paper then accepts a partial result.
    fn pivot(&self, page: &[Point]) -> Option<Point> {
        // For the skyline, under a consistent ranking, this is the top row.
        let dominators = |t| page.iter().filter(|row| dominates(row, t, &self.axes)).count();
        let deep_enough = page.iter().find(|t| dominators(t) + 1 == self.band);
        deep_enough.cloned().or_else(|| worst_corner(page.get(..self.band)?))
    }
}

/// The best point that all of `rows` are at least as good as.
fn worst_corner(rows: &[Point]) -> Option<Point> {
    rows.iter().cloned().reduce(|a, b| a.iter().zip(b.iter()).map(|(a, b)| *a.max(b)).collect())
}

impl Planner for Sq {
    fn poll(&mut self, _: &Knowledge) -> Option<Region> {
        self.queue.pop_front()
    }

    fn handle(&mut self, q: &Region, shown: &Shown, _: &Knowledge) {
        if shown.short {
            return;
        }
        let Some(pivot) = self.pivot(&shown.points) else { return };
        let children = self.axes.iter().filter_map(|&axis| better_than(q, axis, pivot[axis]));
        self.queue.extend(children.filter(|child| self.reached.insert(child.worst.clone())));
    }
}
