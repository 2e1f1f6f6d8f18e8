//! Every listing, whether it holds all that matches, and how to take it further.

use std::time::Duration;

use rustc_hash::{FxHashMap, FxHashSet};

use super::listing::{Listing, Page, Stock};
use super::rows::Version;
use super::trust::{Basis, Trust};
use crate::space::Space;
use crate::{Query, Schema};

/// Pages of this many rows always overlap, as one row of each is then a small price.
const ALWAYS_OVERLAP: usize = 40;
/// Pages of this many rows overlap if no count would give a sale away.
const OVERLAP_UNCOUNTED: usize = 5;
/// After this long, sales and new rows may have left a count just as it was.
const LONG_PAUSE: Duration = Duration::from_secs(60);

/// A listing's place among all of them.
pub(crate) type ListingId = usize;

#[derive(Default)]
pub(crate) struct Listings {
    /// Oldest first. A query that is asked again gets a further one.
    pub all: Vec<Listing>,
    /// The newest listing of each first-page query.
    by_query: FxHashMap<Query, ListingId>,
    /// The later pages that have had an answer which looked like a refusal.
    doubted: FxHashSet<Query>,
    pub trust: Trust,
    /// Whether rows are known to come, go or change.
    pub stock_moves: bool,
    /// How many answers there had been at the latest pause, and at the latest long one.
    paused_at: usize,
    long_pause_at: usize,
    /// How many answers there have been.
    pub turn: usize,
    /// How many of them a planner asked for. Audits and experiments must not sway its choices.
    pub answers: usize,
    /// The first-page query of the latest of those.
    pub latest: Option<Query>,
}

impl Listings {
    pub fn find(&self, query: &Query) -> Option<ListingId> {
        self.by_query.get(query).copied()
    }

    pub fn get(&self, query: &Query) -> Option<&Listing> {
        self.find(query).map(|id| &self.all[id])
    }

    /// The fewest rows of a page that may have more behind it, or zero before any row was shown.
    pub fn capacity(&self) -> usize {
        self.trust.capacity()
    }

    pub fn gives_counts(&self) -> bool {
        self.trust.gives_counts()
    }

    pub fn count_answer(&mut self, query: &Query, is_planned: bool) {
        self.turn += 1;
        if is_planned {
            self.answers += 1;
            self.latest = Some(Query { offset: 0, ..query.clone() });
        }
    }

    pub fn pause(&mut self, length: Duration) {
        self.paused_at = self.turn;
        if length >= LONG_PAUSE {
            self.long_pause_at = self.turn;
        }
    }

    /// Makes a query worth asking again from its first page. What it has covered stands.
    pub fn restart(&mut self, query: &Query) {
        if let Some(id) = self.find(&Query { offset: 0, ..query.clone() }) {
            self.all[id].sound = false;
        }
    }

    /// Adds the listing that a first page begins.
    pub fn begin(&mut self, mut listing: Listing) -> ListingId {
        self.by_query.insert(listing.query.clone(), self.all.len());
        listing.turn = self.turn;
        self.all.push(listing);
        self.all.len() - 1
    }

    /// Whether the stock has moved since a listing's last page, given the count on its next one.
    pub fn stock_since(&self, listing: &Listing, page: &Page) -> Stock {
        let counts = listing.total.zip(page.total).filter(|_| self.trust.has_tested_counts());
        match counts {
            Some((before, now)) if before != now => Stock::Moved,
            _ if self.long_pause_at >= listing.turn => Stock::Unknown,
            None if self.may_have_moved(listing) => Stock::Unknown,
            _ => Stock::Still,
        }
    }

    /// Whether to set a later page aside, as it may be the site's way to refuse the request.
    ///
    /// That is an empty page before the count is met, or a link from before a pause that leads to
    /// no new row, as an expired one may. The page is asked for once more, by a new link if need be.
    pub fn doubts(
        &mut self,
        id: ListingId,
        page: &Page,
        rows: &[Version],
        schema: &Schema,
    ) -> bool {
        let (listing, is_linked) = (&self.all[id], schema.has_linked_pages());
        let total = page.count().or(listing.total).filter(|_| self.trust.has_tested_counts());
        let are_rows_left = total.map(|total| total > (page.offset + listing.left_out) as u64);
        let is_cut_off = page.is_empty() && are_rows_left == Some(true) && !self.trust.drops_rows();
        let may_have_expired = is_linked
            && self.paused_at >= listing.turn
            && are_rows_left != Some(false)
            && listing.last.length >= self.capacity()
            && page.left_out == 0
            && rows.iter().all(|row| listing.rows.contains(row));
        if !is_cut_off && !may_have_expired {
            return false;
        }
        let is_first_time =
            self.doubted.insert(Query { offset: page.offset, ..listing.query.clone() });
        let listing = &mut self.all[id];
        listing.sound &= !(is_first_time && is_linked);
        listing.has_ended |= !is_first_time && may_have_expired;
        is_first_time || may_have_expired
    }

    fn may_have_moved(&self, listing: &Listing) -> bool {
        self.stock_moves || self.paused_at >= listing.turn
    }

    /// Why a query's listing holds every match, if it does.
    pub fn short(&self, query: &Query, schema: &Schema) -> Option<Basis> {
        self.trust.ends(self.get(query)?, schema).first().copied()
    }

    /// The offset at which a listing's next page begins, unless it overlaps.
    pub fn end(&self, listing: &Listing, schema: &Schema) -> usize {
        let (last, limit) = (&listing.last, listing.query.limit);
        let is_numbered = schema.paging().is_some_and(|paging| paging.whole_pages);
        let is_cut_late = self.trust.drops_rows() || last.length + last.left_out >= limit;
        last.offset
            + match (is_numbered, is_cut_late) {
                _ if schema.has_linked_pages() => last.length,
                (true, true) => limit,
                (false, true) if last.left_out == 0 => self.trust.longest().min(limit),
                _ => last.length,
            }
    }

    /// The request that takes a query's listing further: the query itself, or one of its pages.
    pub fn next_page(&self, query: &Query, schema: &Schema) -> Option<Query> {
        let Some(listing) = self.get(query).filter(|listing| listing.sound) else {
            return Some(query.clone());
        };
        if let Some(offset) = listing.seam {
            return Some(Query { offset, ..query.clone() });
        }
        let (paging, end) = (schema.paging()?, self.end(listing, schema));
        let goes_on = !listing.has_ended
            && listing.last.length > 0
            && listing.last.has_next != Some(false)
            && self.short(query, schema).is_none()
            && (!paging.whole_pages || end.is_multiple_of(query.limit))
            && paging.max_rows.is_none_or(|cap| end.saturating_add(query.limit) <= cap);
        let can_overlap = !paging.whole_pages
            && !schema.has_linked_pages()
            && paging.max_rows.is_none()
            && listing.last.length > 1
            && end == listing.last.offset + listing.last.length;
        let least = if self.trust.has_tested_counts() { ALWAYS_OVERLAP } else { OVERLAP_UNCOUNTED };
        let overlaps = can_overlap && (query.limit >= least || self.may_have_moved(listing));
        goes_on.then(|| Query { offset: end - usize::from(overlaps), ..query.clone() })
    }

    /// The next request towards every match of a query: by its pages, and then part by part.
    pub fn follow_up(&self, query: &Query, space: &Space) -> Option<Query> {
        let schema = &space.schema;
        let is_short = |query: &Query| self.short(query, schema).is_some();
        if is_short(query) {
            return None;
        }
        self.next_page(query, schema).or_else(|| {
            let divisions = Vec::from_iter(space.divisions(query));
            if divisions.iter().any(|parts| parts.iter().all(is_short)) {
                return None;
            }
            divisions.iter().flatten().find_map(|part| self.next_page(part, schema))
        })
    }
}
