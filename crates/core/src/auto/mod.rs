//! The default planner: it grows a box from an open point while the answer has room for news.

use rustc_hash::FxHashMap;

use crate::knowledge::Knowledge;
use crate::region::{Point, Region, with};
use crate::{Filter, Level, Query};

/// How often one query is sent in a run while its answers prove nothing.
const TRIES: usize = 3;

#[derive(Default)]
pub(crate) struct Auto {
    sent: FxHashMap<Query, usize>,
    /// Regions that no query can settle.
    hopeless: Vec<Region>,
}

impl Auto {
    pub fn next(
        &mut self,
        known: &Knowledge,
        in_flight: &[Query],
        failed: &[Query],
    ) -> Option<Query> {
        let reach = |query: &Query| known.space.reach(&query.bounds);
        let mut skipped: Vec<Region> = in_flight.iter().chain(failed).filter_map(reach).collect();
        if in_flight.is_empty() {
            skipped.extend(self.hopeless.iter().cloned());
        } else if !self.hopeless.is_empty() {
            return None;
        }
        let mut frontier = known.frontier().clone();
        let beaten = |point: &[Level]| known.is_beaten(point);
        for region in &skipped {
            frontier.cover(region, &beaten);
        }
        loop {
            let sort = known.sort_axis().unwrap_or(0);
            let floor = frontier.floors().iter().min_by_key(|floor| (floor[sort], *floor));
            let tie = || known.open_ties().find(|tie| !skipped.iter().any(|r| r.contains(tie)));
            let seed: Point = floor.cloned().or_else(|| tie().map(Point::from))?;
            match self.settle(known, &seed) {
                Ok(query) if in_flight.contains(&query) => return None,
                Ok(query) => {
                    *self.sent.entry(query.clone()).or_default() += 1;
                    return Some(query);
                }
                Err(_) if !in_flight.is_empty() => return None,
                Err(region) => {
                    frontier.cover(&region, &beaten);
                    skipped.push(region.clone());
                    self.hopeless.push(region);
                }
            }
        }
    }

    fn settle(&self, known: &Knowledge, seed: &[Level]) -> Result<Query, Region> {
        let fresh = |query: &Query| self.sent.get(query).is_none_or(|&sent| sent < TRIES);
        let mut region = Region::at(seed);
        for allowance in [known.capacity() * 2 / 5, 0] {
            region = grow(known, seed, allowance);
            let query = known.query(&region);
            if !known.is_answered(&query) && fresh(&query) {
                return Ok(query);
            }
        }
        let query = known.query(&region);
        known.follow_up(&query).filter(fresh).ok_or_else(|| {
            for axis in known.space.axes() {
                if matches!(known.space.filters[axis], Filter::OneEnded | Filter::None) {
                    region.worst[axis] = known.space.whole.worst[axis];
                }
            }
            region
        })
    }
}

fn grow(known: &Knowledge, seed: &[Level], allowance: usize) -> Region {
    let space = &known.space;
    let extent = |region: &Region| space.extent(&known.query(region).bounds);
    let mut region = Region::at(seed);
    let load = known.count(&extent(&region), known.capacity());
    if load >= known.capacity() {
        return region;
    }
    let allowance = allowance.max(load);
    for axis in space.axes().rev() {
        let wide =
            Region { worst: with(&region.worst, axis, space.whole.worst[axis]), ..region.clone() };
        let mut levels: Vec<Level> = known.rows_within(&extent(&wide)).map(|p| p[axis]).collect();
        levels.sort_unstable();
        match levels.get(allowance) {
            None => region = wide,
            Some(_) if space.filters[axis] == Filter::Point => {}
            Some(level) => region.worst[axis] = (level - 1).clamp(seed[axis], wide.worst[axis]),
        }
    }
    region
}
