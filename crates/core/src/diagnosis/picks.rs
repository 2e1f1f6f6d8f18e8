//! The requests that would test the model most, the best first.

use std::cmp::Reverse;

use rustc_hash::FxHashSet;

use super::screen::MANY;
use crate::inexact::Side;
use crate::model::Evidence;
use crate::record::{ListingId, PageId, Version};
use crate::{Bounds, Filter, Notation, Request};

/// A short answer may be a full one that has lost rows, if it has this share of the longest page.
const WELL_FILLED: f64 = 0.6;
/// The same for the last of several pages, and on a site that never fills a page.
const PART_FILLED: f64 = 0.33;
/// After this many slips, no answer is believed until another has borne it out.
const UNRELIABLE: usize = 2;

#[derive(Clone, Copy)]
pub(super) struct Picks<'a> {
    pub evidence: Evidence<'a>,
    /// The predictions so far, whose own answers need no test.
    pub made: &'a FxHashSet<Request>,
    /// Whether a row is out of the result.
    pub is_beaten: &'a dyn Fn(Version) -> bool,
}

impl Picks<'_> {
    fn listings(self) -> Vec<ListingId> {
        let is_untested = |&id: &ListingId| !self.made.contains(&self.evidence.listing(id).request);
        self.evidence.listings().filter(is_untested).collect()
    }

    /// A full first page, cut just before its last row, must come back short. An order with no
    /// filter is tested by what follows the page.
    pub fn order(self, id: PageId) -> Option<Request> {
        let (evidence, page) = (self.evidence, self.evidence.page(id));
        let at = evidence.sorted_by(&page.request).filter(|_| page.shape.offset == 0)?;
        let last = page.rows.iter().rev().find_map(|&row| evidence.level(row, at))?;
        let level = evidence.space().bounding[at].sorted_after(last) - 1;
        match evidence.schema().attributes()[at].filter == Filter::None {
            true => evidence.tail(page.listing?, None),
            false => evidence.cut(&page.request, at, Side::Worse, level),
        }
    }

    /// The positions of the attributes whose filters are taken to be exact, and may not be.
    pub fn doubtful_filters(self) -> Vec<usize> {
        let space = self.evidence.space();
        let can_be_inexact = |&at: &usize| {
            let it = &space.schema.attributes()[at];
            it.takes_a_range()
                && it.is_exact()
                && !matches!(it.scale.notation(), Notation::Grades(_))
        };
        space.relevant().filter(can_be_inexact).collect()
    }

    /// The rows whose exact values an inexact filter would hide most surely.
    pub fn exact_rows(self) -> Vec<Version> {
        let (evidence, space, tested) =
            (self.evidence, self.evidence.space(), self.doubtful_filters());
        let inexact = space.relevant().find(|&at| !space.bounding[at].learnt.is_none());
        let mut rows = Vec::from_iter(evidence.taking_part().filter(|_| !tested.is_empty()));
        rows.sort_by_cached_key(|&row| {
            // Slack is best tested on a row that stands alone, and a share of a value on the largest.
            let alone = inexact.map(|at| {
                let extent = space.extent(&evidence.exactly(row).query.bounds);
                let size = evidence.level(row, at).map(i64::unsigned_abs);
                (evidence.count(&extent, MANY), Reverse(size))
            });
            // Round values survive most rounding.
            let round =
                tested.iter().filter(|&&at| evidence.level(row, at).is_none_or(|it| it % 5 == 0));
            // The test of a row that is beaten leaves the plan as it is.
            (alone, !(self.is_beaten)(row), round.count())
        });
        rows
    }

    /// The fullest short answers that nothing but their length calls whole.
    pub fn nearly_full(self) -> Vec<ListingId> {
        let (evidence, ends) = (self.evidence, &self.evidence.model.ends);
        let mut listings = self.listings();
        listings.retain(|&id| {
            let (listing, signs) = (evidence.listing(id), evidence.signs(id));
            let is_urgent = evidence.never_fills() || !listing.is_one_page();
            let least = ends.longest as f64 * if is_urgent { PART_FILLED } else { WELL_FILLED };
            let is_backed =
                (signs.count && ends.is_counted_out(listing)) || (signs.link && signs.length);
            let length = listing.last.length;
            let is_telling =
                length > MANY || (2 * length > listing.request.query.limit && length > 1);
            let is_long = is_telling && length as f64 >= least && !ends.drops_rows();
            signs.any() && !is_backed && (is_long || listing.may_be_capped())
        });
        listings.sort_by_key(|&id| Reverse(evidence.listing(id).rows.len()));
        listings
    }

    /// The latest listings with the fullest first pages.
    pub fn fullest(self) -> Vec<ListingId> {
        let length = |id| self.evidence.page(self.evidence.listing(id).first_page()).rows.len();
        let mut listings = self.listings();
        listings.retain(|&id| length(id) > MANY);
        listings.sort_by_key(|&id| Reverse((length(id), id)));
        listings
    }

    /// The answers with no usable row that take in most of the values seen, and so are likeliest to
    /// be errors. A lone empty one is ordinary.
    pub fn blank(self, takes_lone: bool) -> Vec<ListingId> {
        let listing = |id| self.evidence.listing(id);
        let is_blank = |id| {
            let evidence = self.evidence;
            evidence.is_blank(listing(id).first_page())
                && listing(id).is_one_page()
                && evidence.is_whole(id)
        };
        let share = |id| {
            let bounds =
                self.evidence.space().bounding.iter().zip(&listing(id).request.query.bounds);
            bounds.map(|(bounding, &bounds)| bounding.share_seen(bounds)).product::<f64>()
        };
        let listings = self.listings();
        let runs = listings.chunk_by(|&a, &b| is_blank(a) && is_blank(b));
        let is_odd = |run: &[ListingId]| run.len() > 1 || !listing(run[0]).rows.is_empty();
        let runs = runs.filter(|run| is_blank(run[0]) && (takes_lone || is_odd(run)));
        let mut blank = Vec::from_iter(runs.flatten().rev().copied().filter(|&id| share(id) > 0.0));
        blank.sort_by(|&a, &b| share(b).total_cmp(&share(a)));
        blank
    }

    /// One slip casts doubt on each answer that looks like it, and more slips on every answer.
    pub fn like_a_slip(self) -> Vec<ListingId> {
        let (evidence, slips) = (self.evidence, self.evidence.model.slips);
        let mut pages = 0..evidence.record.pages.len();
        let had_rows = pages.any(|it| evidence.is_void(it) && !evidence.is_blank(it));
        let is_alike = |id| match evidence.listing(id).rows.last() {
            // A full answer covers up to its last row, which another answer may have borne out.
            Some(&last) => {
                had_rows && (evidence.is_whole(id) || evidence.shown_by(last).count() == 1)
            }
            None => true,
        };
        let mut listings = self.listings();
        listings
            .retain(|&id| (slips >= UNRELIABLE || is_alike(id)) && !evidence.covers(id).is_empty());
        listings
    }

    /// The requests for the last test. Each must bring rows, and so shows that the site answers.
    pub fn last(self) -> impl Iterator<Item = Request> {
        let (evidence, space) = (self.evidence, self.evidence.space());
        let listing = move |id| evidence.listing(id);
        let whole = self.listings().into_iter().filter(|&id| evidence.is_whole(id));
        let (mut short, long): (Vec<_>, Vec<_>) = whole
            .filter(|&id| listing(id).rows.iter().any(|&row| evidence.takes_part(row)))
            .partition(|&id| listing(id).is_one_page());
        short.sort_by_cached_key(|&id| {
            Reverse((space.reach(&listing(id).request.query.bounds).map(|it| it.size()), id))
        });
        let widest = short.into_iter().map(move |id| {
            let half = evidence.later_half(id).filter(|_| listing(id).rows.len() > MANY);
            half.unwrap_or_else(|| listing(id).request.clone())
        });
        let at = space.schema.order_by().filter(|&at| space.axis(at).is_some());
        let at = at.unwrap_or(space.ranked[0]);
        let candidates = evidence.taking_part().filter(|&row| !(self.is_beaten)(row));
        let past =
            candidates.max_by_key(|&row| evidence.level(row, at)).map(|row| evidence.past(row, at));
        let tails = long.into_iter().rev().filter_map(move |id| evidence.tail(id, None));
        let rows = evidence.taking_part().map(move |row| evidence.exactly(row));
        widest.chain(past).chain(tails).chain(rows)
    }

    /// Whether the table was read whole, so that the proof rests on no filter.
    pub fn is_download(self) -> bool {
        let is_free =
            |id| self.evidence.listing(id).request.query.bounds.iter().all(Bounds::is_free);
        self.evidence.listings().any(|id| self.evidence.is_whole(id) && is_free(id))
    }
}
