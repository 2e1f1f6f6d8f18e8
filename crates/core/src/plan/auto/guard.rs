//! The one guard above every loop. It weighs what a line of attack has cost against what it has
//! brought, and turns to the next: aiming, then a download, then giving up.

use rustc_hash::FxHashMap;

use crate::Request;
use crate::knowledge::Knowledge;
use crate::region::Region;

/// An answer pays its way if this share of its page is not taken by rows that were known.
const PAYS: f64 = 1.0 / 3.0;
/// A crawl has stalled when it is this many answers behind on that.
const MOST_DEBT: f64 = 30.0;
/// It gives up once it has gone on without a new row for this many times the pages of all it knows.
const MOST_IDLE: usize = 8;
/// A run that resumes a stalled crawl may send this many, as its connector may have been mended.
const FRESH_TRIES: usize = 10;
/// A download begins a little before aiming has cost as much, to leave room for pages that overlap.
const EARLY: f64 = 0.95;
/// The answers that are not held against aiming, as the first predictions are among them.
const GRACE: usize = 3;
/// How often one query is sent while its answers prove nothing, until the planner starts afresh.
const TRIES: usize = 3;
/// How often it may do so in one run, so that a restless stock cannot keep it going.
const FRESH_STARTS: usize = 3;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Line {
    Aim,
    /// Or aim, if no download is possible.
    Download,
    /// Or else give up.
    LastDownload,
    GiveUp,
}

#[derive(Default)]
pub(super) struct Guard {
    /// How many answers there were when this run began, and how many have been weighed.
    began_at: Option<usize>,
    weighed: usize,
    debt: f64,
    has_stalled: bool,
    /// How many rows were known at the latest count, and after how many answers.
    grown: (usize, usize),
    /// The regions that no query can list, each with the number of answers that it took to see so.
    dead_ends: Vec<(Region, usize)>,
    pub sent: FxHashMap<Request, usize>,
    /// How often the proof had been drawn again, each time that the planner started afresh.
    pub fresh_starts: Vec<usize>,
}

impl Guard {
    /// `left` is how many rows a download has still to read, if the site says.
    pub fn line(&mut self, known: &Knowledge, left: Option<usize>) -> Line {
        let (answers, began_at) = (known.answers(), *self.began_at.get_or_insert(known.answers()));
        for page in std::mem::replace(&mut self.weighed, answers)..answers {
            let Some(repeats) = known.repeats(page) else { continue };
            let brought = 1.0 - repeats as f64 / known.capacity() as f64;
            self.debt = (self.debt + 1.0 - brought / PAYS).clamp(0.0, MOST_DEBT);
            self.has_stalled |= self.debt >= MOST_DEBT;
        }
        let is_overdue = left.is_some_and(|left| {
            (answers.saturating_sub(GRACE) * known.capacity()) as f64 >= EARLY * left as f64
        });
        if self.grown.0 != known.seen() || !self.has_stalled {
            self.grown = (known.seen(), answers);
        }
        let patience = MOST_DEBT as usize + MOST_IDLE * known.seen() / known.capacity();
        let is_idle = answers > self.grown.1 + patience;
        if is_idle || self.doomed_since(known).is_some_and(|since| answers >= 2 * since) {
            Line::GiveUp
        } else if self.debt >= MOST_DEBT && (began_at == 0 || answers >= began_at + FRESH_TRIES) {
            Line::LastDownload
        } else if self.has_stalled || is_overdue {
            Line::Download
        } else {
            Line::Aim
        }
    }

    pub fn may_send(&self, known: &Knowledge, request: &Request) -> bool {
        // A failed first page has its region set aside. Other queries may serve for a later one.
        let has_failed = request.query.offset > 0 && known.failed.contains(request);
        !has_failed && self.sent.get(request).is_none_or(|&times| times < TRIES)
    }

    /// What the planner gave up on may be within reach, if the proof was drawn again since.
    pub fn allows_fresh_start(&mut self, known: &Knowledge) -> bool {
        let has_hope = !known.is_closed()
            && self.fresh_starts.len() < FRESH_STARTS
            && *self.fresh_starts.last().unwrap_or(&0) != known.redraws();
        self.fresh_starts.extend(has_hope.then(|| known.redraws()));
        has_hope
    }

    /// Notes a region whose narrowest query has been read to its end, by the answer `read_by`.
    pub fn note_dead_end(&mut self, known: &Knowledge, region: Region, read_by: usize) {
        // A run that resumes the crawl must not start the count again.
        let since = if self.began_at == Some(0) { known.answers() } else { read_by };
        self.dead_ends.push((region, since));
    }

    /// After how many answers it was clear that there can be no proof, unless some row yet beats
    /// the region that stands in its way.
    pub fn doomed_since(&self, known: &Knowledge) -> Option<usize> {
        let is_open =
            |region: &Region| known.frontier().floors().iter().any(|it| region.contains(it));
        self.dead_ends.iter().filter(|(region, _)| is_open(region)).map(|&(_, since)| since).min()
    }
}
