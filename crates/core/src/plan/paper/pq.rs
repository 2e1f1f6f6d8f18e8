//! PQ-DB-SKY, the paper's algorithm for point attributes.
//!
//! After one query for everything, the space is cut into planes that span the two attributes with
//! the most values. Each is pruned by what is known, and searched as [`Plane`] describes. A plane
//! waits for the planes that could dominate it, and for no others. With two attributes there is
//! one plane, and this is PQ-2D-SKY. For the *K*-band, a cell is pruned once *K* rows reach it.
//!
//! Cost: the second largest domain, times the product of all the smaller ones, at most.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use super::geometry::{at_least_as_good, better_than, first_unfixed, peel};
use super::plane::Plane;
use super::planner::Planner;
use crate::Level;
use crate::knowledge::{Knowledge, Shown};
use crate::region::{Point, Region, below};
use crate::space::Space;

pub(super) struct Pq {
    whole: Region,
    band: usize,
    /// Whether the site declares that a row comes before the rows that it dominates.
    consistent: bool,
    /// The two axes that span each plane. A lone attribute stands for both.
    spanning: [usize; 2],
    /// The other axes, whose values name a plane.
    outer: Vec<usize>,
    first: FirstQuery,
    /// The planes not yet begun, in boxes. In this order a box follows all that could dominate it.
    unexplored: BTreeMap<(Level, Point), Region>,
    planes: Vec<Plane>,
    /// The distinct rows seen that may be in the band.
    rows: Vec<Point>,
}

enum FirstQuery {
    NotSent,
    InFlight,
    /// What its answer prunes. It is the only query that reaches more than one plane.
    Answered(Vec<Region>),
}

impl Pq {
    pub(super) fn new(space: &Space, band: usize) -> Self {
        let mut by_size: Vec<usize> = space.axes().collect();
        by_size.sort_by_key(|&axis| Reverse(space.whole.worst[axis] - space.whole.best[axis]));
        let outer = by_size.split_off(by_size.len().min(2));
        by_size.sort_unstable();
        Self {
            spanning: [by_size[0], by_size[by_size.len() - 1]],
            whole: space.whole.clone(),
            band,
            // The promise is about all of the site's attributes, and says nothing about fewer.
            consistent: space.schema.is_consistent()
                && space.ranked.len() == space.schema.attributes().len(),
            outer,
            first: FirstQuery::NotSent,
            unexplored: BTreeMap::new(),
            planes: Vec::new(),
            rows: Vec::new(),
        }
    }

    /// The parts of a query that its answer leaves nothing to find in, but for ties.
    fn searched(&self, query: &Region, shown: &Shown, sort_axis: Option<usize>) -> Vec<Region> {
        if shown.short {
            return vec![query.clone()];
        }
        let mut parts = Vec::new();
        for row in &shown.points {
            let best = if self.consistent { &query.best } else { row };
            parts.push(Region { best: best.clone(), worst: row.clone() });
        }
        let order = sort_axis.zip(shown.points.last());
        parts.extend(order.and_then(|(axis, last)| better_than(query, axis, last[axis])));
        parts
    }

    fn is_dominated(&self, point: &Point) -> bool {
        let mut reaching = self.rows.iter().filter(|row| below(row, point));
        reaching.nth(self.band - 1).is_some()
    }

    fn postpone(&mut self, region: Region) {
        self.unexplored.insert((region.best.iter().sum(), region.best.clone()), region);
    }

    /// Takes out the next plane that is not wholly dominated, unless it has to wait.
    fn next_plane(&mut self) -> Option<Region> {
        loop {
            let ((_, best), _) = self.unexplored.first_key_value()?;
            if self.planes.iter().any(|plane| at_least_as_good(plane.best(), best, &self.outer)) {
                return None;
            }
            let (_, mut region) = self.unexplored.pop_first()?;
            if self.is_dominated(&region.best) {
                continue;
            }
            while let Some(axis) = first_unfixed(&region, &self.outer) {
                peel(&mut region, axis).into_iter().for_each(|rest| self.postpone(rest));
            }
            return Some(region);
        }
    }
}

impl Planner for Pq {
    fn poll(&mut self, _: &Knowledge) -> Option<Region> {
        if let FirstQuery::NotSent = self.first {
            self.first = FirstQuery::InFlight;
            return Some(self.whole.clone());
        }
        loop {
            self.planes.retain(|plane| !plane.is_finished());
            if let Some(query) = self.planes.iter_mut().find_map(Plane::poll) {
                return Some(query);
            }
            let mut plane = Plane::new(self.next_plane()?, self.spanning);
            if let FirstQuery::Answered(searched) = &self.first {
                searched.iter().for_each(|part| plane.prune(part));
            }
            plane.prune_dominated(&self.rows, self.band);
            self.planes.push(plane);
        }
    }

    fn handle(&mut self, query: &Region, shown: &Shown, knowledge: &Knowledge) {
        for row in &shown.points {
            if !self.is_dominated(row) && !self.rows.contains(row) {
                self.rows.push(row.clone());
            }
        }
        let mut searched = self.searched(query, shown, knowledge.sort_axis());
        if let FirstQuery::InFlight = self.first {
            self.first = FirstQuery::Answered(searched);
            if !shown.short {
                self.postpone(query.clone());
            }
            return;
        }
        if shown.points.is_empty() {
            // Even if the query failed: a plane must shrink with every answer to come to an end.
            searched.push(query.clone());
        }
        if let Some(plane) = self.planes.iter_mut().find_map(|p| p.receive(query).then_some(p)) {
            searched.iter().for_each(|part| plane.prune(part));
            plane.prune_dominated(&self.rows, self.band);
        }
    }
}
