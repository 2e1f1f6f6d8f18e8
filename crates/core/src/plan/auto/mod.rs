//! The default planner. It takes the worst open corner, and widens its query over the corners
//! near it while the answer can be expected to fit a page. Every row of every answer counts.
//!
//! It ends, because a query whose known rows leave room on the page either covers a floor or
//! shows a new row. docs/planner.md explains it, and lists the ideas that did not help.

mod clip;
mod corners;
mod download;
mod leap;
mod merge;
mod narrow;
mod open;
mod patches;
mod pins;
mod seed;

use rustc_hash::FxHashMap;

use self::corners::Corners;
use self::open::Open;
use self::seed::Seed;
use crate::knowledge::Knowledge;
use crate::region::Region;
use crate::{Filter, Request};

/// How often one query is sent in a run while its answers prove nothing.
const TRIES: usize = 3;

pub(crate) struct Auto {
    corners: Corners,
    sent: FxHashMap<Request, usize>,
    /// Regions that no query can settle.
    hopeless: Vec<Region>,
}

impl Auto {
    pub fn new(whole: &Region) -> Self {
        Self { corners: Corners::new(whole), sent: FxHashMap::default(), hopeless: Vec::new() }
    }

    /// The next query, planned from what those in flight and those that failed do not reach.
    pub fn next(
        &mut self,
        known: &Knowledge,
        in_flight: &[Request],
        failed: &[Request],
    ) -> Option<Request> {
        let mut open = Open::new(known);
        // A site that refuses a later page may still answer narrower queries for its region.
        let (first_pages, later_pages): (Vec<_>, _) =
            failed.iter().partition(|it| it.query.offset == 0);
        self.sent.extend(later_pages.into_iter().map(|query| (query.clone(), TRIES)));
        let reach = |it: &Request| known.space().reach(&known.space().undivided(&it.query).bounds);
        let busy = in_flight.iter().chain(first_pages).filter_map(reach);
        busy.chain(self.hopeless.iter().cloned()).for_each(|region| open.set_aside(region));

        let query = match self.unaimed(known, &open) {
            Some(query) => query,
            None => self.aim(known, open, in_flight.is_empty())?,
        };
        *self.sent.entry(query.clone()).or_default() += 1;
        Some(query)
    }

    /// A download or a leap. Corners take time to keep, so they wait while a download needs none.
    fn unaimed(&mut self, known: &Knowledge, open: &Open<'_>) -> Option<Request> {
        let is_rich = download::is_rich(known, self.corners.is_crowded()) || {
            self.corners.refresh(known);
            download::is_rich(known, self.corners.is_crowded())
        };
        let download = download::next(known, open, is_rich);
        let leap = || leap::next(known, open).filter(|query| self.may_send(query));
        download.filter(|query| self.may_send(query)).or_else(leap)
    }

    fn aim(&mut self, known: &Knowledge, mut open: Open<'_>, is_idle: bool) -> Option<Request> {
        if open.floors().is_empty() && open.ties().next().is_none() {
            return None;
        }
        self.corners.refresh(known);
        loop {
            let seed = seed::pick(known, &open, &mut self.corners)?;
            match self.settle(known, &open, &seed) {
                Ok(query) => return Some(query),
                // An answer in flight may yet beat the seed.
                Err(_) if !is_idle => return None,
                Err(region) => {
                    open.set_aside(region.clone());
                    self.hopeless.push(region);
                }
            }
        }
    }

    /// A query that takes a seed further, or else the region around it that none can settle.
    fn settle(&self, known: &Knowledge, open: &Open<'_>, seed: &Seed) -> Result<Request, Region> {
        let unasked = |mut region: Region| {
            // A full answer covers up to its last row, so a bound there could only waste room.
            if let Some(axis) = known.sort_axis()
                && known.space().filters[axis] != Filter::Point
            {
                region.worst[axis] = known.space().whole.worst[axis];
            }
            Some(known.request(&region)).filter(|q| !known.is_answered(q) && self.may_send(q))
        };
        let merged = merge::merge(known, open, &self.corners, seed).and_then(unasked);
        let narrowed = || {
            let has_room = !narrow::is_blocked(known, seed);
            has_room.then(|| unasked(narrow::narrow(known, seed, known.capacity() / 2)))?
        };
        if let Some(query) = merged.or_else(narrowed) {
            return Ok(query);
        }
        let least = narrow::narrow(known, seed, 0);
        let query = known.follow_up(&known.request(&least)).filter(|query| self.may_send(query));
        query.ok_or_else(|| narrow::hopeless(known, least))
    }

    fn may_send(&self, query: &Request) -> bool {
        self.sent.get(query).is_none_or(|&times| times < TRIES)
    }
}
