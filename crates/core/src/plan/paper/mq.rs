//! MQ-DB-SKY with MIXED-DB-SKY, the paper's algorithm for range and point attributes together.
//!
//! First it discovers the skyline *S* of the range attributes alone. A row that this misses is
//! dominated on those by a row of *S*, so it is no better than the best of *S* on any of them, and
//! better than the worst of *S* on some point attribute. MIXED-DB-SKY asks for each such value, and
//! where the answer is full it fixes one more point attribute, down to single cells. The paper
//! then downloads the cell, which one-ended attributes do not allow. Discovering its skyline does.
//!
//! Cost: one range search, and at worst one more for each combination of point values.

use super::flight::{InFlight, Pool};
use super::geometry::{Front, at_least_as_good, better_than, first_unfixed, no_better_than, peel};
use super::planner::Planner;
use super::{Axes, range_search};
use crate::knowledge::{Knowledge, Shown};
use crate::region::{Point, Region};

pub(super) struct Mq {
    whole: Region,
    axes: Axes,
    band: usize,
    /// The range search over everything, and later those in single cells.
    searches: Pool,
    /// The paper's *S*, for as long as the first search runs.
    range_skyline: Option<Front>,
    skyline: Front,
    /// Disjoint subspaces, the next one last, each with any point axis to take value by value.
    subspaces: Vec<(Region, Option<usize>)>,
    in_flight: InFlight<Region>,
}

impl Mq {
    /// There must be at least one point axis.
    pub(super) fn new(whole: Region, axes: Axes, band: usize) -> Self {
        let mut mq = Self {
            searches: Pool::default(),
            range_skyline: None,
            skyline: Front::new((0..whole.best.len()).collect()),
            subspaces: Vec::new(),
            in_flight: InFlight::default(),
            whole,
            axes,
            band,
        };
        if band == 1 {
            mq.range_skyline = Some(Front::new(mq.axes.range()));
            mq.searches.start(range_search(mq.whole.clone(), &mq.axes, band, &[]));
        } else {
            // One dominator rules nothing out of a band, so MIXED-DB-SKY gets the whole space.
            mq.subspaces.push((mq.whole.clone(), None));
        }
        mq
    }

    /// Where the rows lie that a search of the range attributes, with this result, may miss.
    fn missed_by(&self, skyline: &[Point]) -> Option<Vec<(Region, Option<usize>)>> {
        let levels = |axis: usize| skyline.iter().map(move |row| row[axis]);
        // The paper's predicate P.
        let mut rest = self.whole.clone();
        for &axis in &self.axes.two_ended {
            rest.best[axis] = levels(axis).min()?;
        }
        let mut subspaces = Vec::new();
        for &axis in &self.axes.point {
            let worst = levels(axis).max()?;
            subspaces.extend(better_than(&rest, axis, worst).map(|better| (better, Some(axis))));
            rest = no_better_than(&rest, axis, worst)?;
        }
        subspaces.reverse();
        Some(subspaces)
    }

    /// Goes on with a subspace whose answer was full.
    fn partition(&mut self, subspace: Region) {
        if let Some(axis) = first_unfixed(&subspace, &self.axes.point) {
            self.subspaces.push((subspace, Some(axis)));
            return;
        }
        let mut pivots = self.skyline.rows().to_vec();
        pivots.retain(|row| at_least_as_good(row, &subspace.best, &self.axes.point));
        self.searches.start(range_search(subspace, &self.axes, self.band, &pivots));
    }

    /// The query for a subspace, which leaves out each point attribute that it does not fix.
    fn query(&self, subspace: &Region) -> Region {
        let mut query = subspace.clone();
        for &axis in self.axes.point.iter().filter(|&&a| subspace.best[a] < subspace.worst[a]) {
            query.best[axis] = self.whole.best[axis];
            query.worst[axis] = self.whole.worst[axis];
        }
        query
    }

    fn is_dominated(&self, subspace: &Region) -> bool {
        self.band == 1 && self.skyline.at_least_as_good_as(&subspace.best).is_some()
    }
}

impl Planner for Mq {
    fn poll(&mut self, knowledge: &Knowledge) -> Option<Region> {
        if let Some(query) = self.searches.poll(knowledge) {
            return Some(query);
        }
        if let Some(skyline) = self.range_skyline.take_if(|_| self.searches.is_finished()) {
            self.subspaces = self.missed_by(skyline.rows()).unwrap_or_default();
        }
        loop {
            let (mut subspace, axis) = self.subspaces.pop()?;
            if !self.is_dominated(&subspace) {
                let rest = axis.and_then(|axis| peel(&mut subspace, axis));
                self.subspaces.extend(rest.map(|rest| (rest, axis)));
                return Some(self.in_flight.send(self.query(&subspace), subspace));
            }
        }
    }

    fn handle(&mut self, region: &Region, shown: &Shown, knowledge: &Knowledge) {
        if shown.short && *region == self.whole {
            // One page holds every row, so the range search has missed none.
            self.range_skyline = None;
        }
        for front in self.range_skyline.iter_mut().chain([&mut self.skyline]) {
            shown.points.iter().for_each(|row| front.insert(row));
        }
        match self.in_flight.receive(region) {
            Some(_) if shown.short => {}
            Some(subspace) => self.partition(subspace),
            None => self.searches.handle(region, shown, knowledge),
        }
    }
}
