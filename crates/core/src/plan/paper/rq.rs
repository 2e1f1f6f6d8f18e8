//! RQ-DB-SKY, the paper's algorithm for two-ended attributes, or a mix with one-ended ones.
//!
//! It walks SQ-DB-SKY's tree depth first. Each query *q* has a counterpart R(*q*): the part of *q*
//! that no earlier branch reaches. Once a row that was seen matches *q*, R(*q*) is asked in its
//! place, and a short answer ends the whole subtree early.
//!
//! Cost, with *m* attributes, *n* rows and *s* on the skyline: O(*m* · min(*s*^(*m* + 1), *n*)).

use super::flight::InFlight;
use super::geometry::{Front, better_than, no_better_than};
use super::planner::Planner;
use crate::knowledge::{Knowledge, Shown};
use crate::region::{Point, Region};

pub(super) struct Rq {
    root: Region,
    axes: Vec<usize>,
    one_ended: Vec<usize>,
    /// R(*q*) of each node still to visit, the next one last. They are disjoint, so any number
    /// may be in flight. *q* itself runs from the root's best corner to the same worst corner.
    nodes: Vec<Region>,
    /// The paper's *S*. It also stands for *Seen*: if a row matches *q*, so do its dominators.
    skyline: Front,
    in_flight: InFlight<Region>,
}

impl Rq {
    /// Discovers the skyline of the rows in `root`, as ranked by the given axes.
    pub(super) fn new(root: Region, two_ended: &[usize], one_ended: &[usize]) -> Self {
        // A branch shuts out its elders by their axes, which only works on the two-ended ones.
        let axes = [two_ended, one_ended].concat();
        Self {
            nodes: vec![root.clone()],
            root,
            skyline: Front::new(axes.clone()),
            axes,
            one_ended: one_ended.to_vec(),
            in_flight: InFlight::default(),
        }
    }

    /// Adds rows to *S*. On every other axis they must be at least as good as all of the root.
    pub(super) fn see<'a>(&mut self, rows: impl IntoIterator<Item = &'a Point>) {
        rows.into_iter().for_each(|row| self.skyline.insert(row));
    }

    /// What to ask at a node: *q*, or as much of R(*q*) as the site can express.
    fn query(&self, counterpart: &Region) -> Region {
        let matched = self.skyline.at_least_as_good_as(&counterpart.worst).is_some();
        let mut query = counterpart.clone();
        for &axis in if matched { &self.one_ended } else { &self.axes } {
            query.best[axis] = self.root.best[axis];
        }
        query
    }

    /// R of each child: better than the pivot on its own axis, and on no earlier one.
    fn children(&self, mut rest: Region, pivot: &Point) -> Vec<Region> {
        let mut children = Vec::new();
        for &axis in &self.axes {
            children.extend(better_than(&rest, axis, pivot[axis]));
            let Some(smaller) = no_better_than(&rest, axis, pivot[axis]) else { break };
            rest = smaller;
        }
        children
    }
}

impl Planner for Rq {
    fn poll(&mut self, _: &Knowledge) -> Option<Region> {
        let node = self.nodes.pop()?;
        Some(self.in_flight.send(self.query(&node), node))
    }

    fn handle(&mut self, region: &Region, shown: &Shown, _: &Knowledge) {
        let Some(node) = self.in_flight.receive(region) else { return };
        self.see(&shown.points);
        let top = shown.points.first().filter(|_| !shown.short);
        // The top row itself, unless a row of *S* dominates it.
        if let Some(pivot) = top.and_then(|top| self.skyline.at_least_as_good_as(top)) {
            let children = self.children(node, pivot);
            self.nodes.extend(children.into_iter().rev());
        }
    }
}
