//! The default planner. It takes the worst open corner, and widens its query over the corners
//! near it while the answer can be expected to fit a page. Every row of every answer counts.
//!
//! The [`Guard`] sees to it that the planner ends. docs/planner.md explains both, and lists the
//! ideas that did not help.

mod advice;
mod clip;
mod corners;
mod download;
mod guard;
mod leap;
mod merge;
mod narrow;
mod open;
mod patches;
mod pins;
mod seed;
mod split;
mod sweep;

pub(crate) use self::advice::advice;
use self::corners::Corners;
use self::guard::{Guard, Line};
use self::open::Open;
use self::seed::Seed;
use crate::knowledge::Knowledge;
use crate::region::Region;
use crate::{Filter, Request};

pub(crate) struct Auto {
    guard: Guard,
    corners: Corners,
    /// Regions that no query can settle.
    hopeless: Vec<Region>,
}

impl Auto {
    pub fn new(whole: &Region) -> Self {
        Self { guard: Guard::default(), corners: Corners::new(whole), hopeless: Vec::new() }
    }

    /// Plans anew what had seemed hopeless. What the guard has weighed stands.
    pub fn start_afresh(&mut self, whole: &Region) {
        self.guard.sent.clear();
        *self = Self { guard: std::mem::take(&mut self.guard), ..Self::new(whole) };
    }

    /// Lets it start afresh as often again, as a sale opens ground that it has done with.
    pub fn expect_new_ground(&mut self) {
        self.guard.fresh_starts.clear();
    }

    /// Whether some region stands in the way of a proof, and no query can list it.
    pub fn is_doomed(&self, known: &Knowledge) -> bool {
        self.guard.doomed_since(known).is_some()
    }

    /// Whether rows that lack a value are still to be looked for, once nothing else is open.
    pub fn has_more(&self, known: &Knowledge) -> bool {
        split::lacking(known).is_some_and(|request| self.guard.may_send(known, &request))
    }

    /// The next query, planned from what those in flight and those that failed do not reach.
    pub fn next(&mut self, known: &Knowledge, in_flight: &[Request]) -> Option<Request> {
        let mut request = self.plan(known, in_flight);
        if request.is_none() && in_flight.is_empty() && self.guard.allows_fresh_start(known) {
            self.start_afresh(&known.space().whole);
            request = self.plan(known, in_flight);
        }
        request.inspect(|it| *self.guard.sent.entry(it.clone()).or_default() += 1)
    }

    fn plan(&mut self, known: &Knowledge, in_flight: &[Request]) -> Option<Request> {
        let mut open = Open::new(known);
        let first_pages = known.failed.iter().filter(|it| it.query.offset == 0);
        let reach = |it: &Request| known.space().reach(&known.space().undivided(&it.query).bounds);
        let busy = in_flight.iter().chain(first_pages).filter_map(reach);
        busy.chain(self.hopeless.iter().cloned()).for_each(|region| open.set_aside(region));

        let line = self.guard.line(known, download::rows_left(known));
        if line == Line::GiveUp {
            return None;
        }
        // A sweep or a download is one query after another.
        let waits = !in_flight.is_empty() && (line != Line::Aim || sweep::axes(known).is_some());
        self.unaimed(known, &open, line != Line::Aim, in_flight).or_else(|| {
            let may_aim = line != Line::LastDownload && !waits;
            may_aim.then(|| self.aim(known, open, in_flight.is_empty()))?
        })
    }

    /// A download, a sweep or a leap. Corners take time to keep, so they wait while none is needed.
    fn unaimed(
        &mut self,
        known: &Knowledge,
        open: &Open<'_>,
        is_due: bool,
        in_flight: &[Request],
    ) -> Option<Request> {
        let may_send = |it: &Request| self.guard.may_send(known, it) && !in_flight.contains(it);
        if let Some(request) =
            known.is_closed().then(|| split::lacking(known)).flatten().filter(may_send)
        {
            return Some(request);
        }
        let sweeps = sweep::axes(known).is_some() && !is_due;
        let is_rich = download::is_rich(known, self.corners.is_crowded()) || is_due || sweeps || {
            self.corners.refresh(known);
            download::is_rich(known, self.corners.is_crowded())
        };
        if sweeps && known.answers() > 0 {
            return in_flight.is_empty().then(|| sweep::next(known))?.filter(may_send);
        }
        let download = download::next(known, open, is_rich, is_due);
        download
            .filter(may_send)
            .or_else(|| leap::next(known, open).filter(|it| !is_due && may_send(it)))
    }

    fn aim(&mut self, known: &Knowledge, mut open: Open<'_>, is_idle: bool) -> Option<Request> {
        if open.floors().is_empty() && open.ties().next().is_none() {
            return None;
        }
        // The widest query gives the count that the guard goes by, and shows what a page holds.
        let needs_count = known.answers() == 0 && known.sort_axis() != known.usual_sort_axis();
        if needs_count || known.evidence().never_fills() {
            let widest = known.first_request(&known.space().whole);
            let is_due =
                (needs_count || !known.failed.contains(&widest)) && !known.is_answered(&widest);
            if is_due && self.guard.may_send(known, &widest) {
                return is_idle.then_some(widest);
            }
        }
        self.corners.refresh(known);
        loop {
            let seed = seed::pick(known, &open, &mut self.corners)?;
            match self.settle(known, &open, &seed) {
                Ok(query) => return Some(query),
                // An answer in flight may yet beat the seed.
                Err(_) if !is_idle => return None,
                Err(region) => {
                    let least = known.request(&narrow::narrow(known, &seed, 0));
                    if let Some(id) = known
                        .evidence()
                        .listing_of(&least)
                        .filter(|_| known.failed.is_empty() && known.follow_up(&least).is_none())
                    {
                        let read_by = known.evidence().listing(id).last_page() + 1;
                        self.guard.note_dead_end(known, region.clone(), read_by);
                    }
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
                && known.filter(axis) != Filter::Point
            {
                region.worst[axis] = known.space().whole.worst[axis];
            }
            Some(known.request(&region))
                .filter(|q| !known.is_answered(q) && self.guard.may_send(known, q))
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
        let query = known
            .follow_up(&known.request(&least))
            .filter(|query| self.guard.may_send(known, query));
        query.ok_or_else(|| narrow::hopeless(known, least))
    }
}
