//! How a listing is taken further, and what may have happened between two of its pages.

use super::{Ends, Evidence, Motion};
use crate::record::{Listing, ListingId, PageId, Shape, Stock};
use crate::region::Region;
use crate::{Level, Request};

/// Pages of this many rows always overlap, as one row of each is then a small price.
const ALWAYS_OVERLAP: usize = 40;
/// Pages of this many rows overlap if no count would give a sale away.
const OVERLAP_UNCOUNTED: usize = 5;

impl Evidence<'_> {
    /// The listing that a first-page request has had, unless it is worth beginning again.
    pub fn listing_of(self, request: &Request) -> Option<ListingId> {
        let id = self.record.current(request).filter(|&id| self.counts(id))?;
        // One that was stuck on rows which have since gone may now get further.
        let has_lost_rows = self.model.motion == Motion::Moves
            && !self.is_whole(id)
            && self.page_after(id).is_none()
            && self.listing(id).rows.iter().any(|&row| !self.is_live(row));
        (!has_lost_rows).then_some(id)
    }

    /// The request that takes a query's listing further: the query itself, or one of its pages.
    pub fn next_page(self, request: &Request) -> Option<Request> {
        self.listing_of(request).map_or_else(|| Some(request.clone()), |id| self.page_after(id))
    }

    /// The next page of a listing that is not whole, if the site gives one.
    pub fn page_after(self, id: ListingId) -> Option<Request> {
        let (listing, ends) = (self.listing(id), &self.model.ends);
        if let Some(offset) = listing.seam {
            return Some(listing.request.at(offset));
        }
        let end =
            self.offset_after(listing).filter(|_| !listing.has_ended && !self.is_whole(id))?;
        let can_overlap = self.schema().paging().is_some_and(|paging| !paging.whole_pages)
            && !self.schema().has_linked_pages()
            && ends.depth(self.schema()).is_none()
            && listing.last.length > 1
            && end == listing.last.end();
        let least = if ends.has_tested_counts() { ALWAYS_OVERLAP } else { OVERLAP_UNCOUNTED };
        let is_worth_it = listing.request.query.limit >= least || self.may_have_moved(listing);
        Some(listing.request.at(end - usize::from(can_overlap && is_worth_it)))
    }

    /// The offset at which the page after a listing's last begins, if the site gives such a page.
    pub fn offset_after(self, listing: &Listing) -> Option<usize> {
        let (schema, ends) = (self.schema(), &self.model.ends);
        let (paging, last, limit) = (schema.paging()?, &listing.last, listing.request.query.limit);
        let is_cut_late = ends.drops_rows() || last.items() >= limit;
        let length = match paging.whole_pages {
            _ if schema.has_linked_pages() => last.length,
            true => limit,
            false if is_cut_late && last.left_out == 0 => ends.longest.min(limit),
            false => last.length,
        };
        let end = last.offset + length;
        let is_reached = paging.max_rows.is_none_or(|cap| end.saturating_add(limit) <= cap)
            && ends.cap.is_none_or(|cap| end < cap);
        (is_reached && last.length > 0 && last.has_next != Some(false)).then_some(end)
    }

    /// Whether a page is the one that a listing waits for, with no row skipped before it.
    pub fn goes_on_with(self, listing: &Listing, page: &Shape) -> bool {
        if let Some(offset) = listing.seam {
            return page.offset == offset;
        }
        // Numbered pages that are shorter than was asked for may leave out the rows between them.
        let is_numbered = self.schema().paging().is_some_and(|paging| paging.whole_pages);
        let may_skip = is_numbered
            && !self.schema().has_linked_pages()
            && listing.last.items() < listing.request.query.limit
            && listing.last.length >= self.model.ends.longest
            && !self.model.ends.drops_rows();
        let is_next =
            page.offset > listing.last.offset && Some(page.offset) <= self.offset_after(listing);
        // An empty one shows that the page before was the last, unless more rows are known of.
        let ends = page.items() == 0
            && !Ends::counts_more(listing)
            && self.record.seen() <= listing.rows.len();
        is_next && (!may_skip || ends)
    }

    /// The next request towards every match of a query: by its pages, and then part by part.
    pub fn follow_up(self, request: &Request) -> Option<Request> {
        let is_whole =
            |request: &Request| self.listing_of(request).is_some_and(|it| self.is_whole(it));
        if is_whole(request) {
            return None;
        }
        self.next_page(request).or_else(|| {
            let in_parts =
                |parts: Vec<_>| Vec::from_iter(parts.into_iter().map(|it| request.with(it)));
            let divisions = Vec::from_iter(self.space().divisions(&request.query).map(in_parts));
            let is_done = divisions.iter().any(|parts| parts.iter().all(is_whole));
            divisions.iter().flatten().filter(|_| !is_done).find_map(|part| self.next_page(part))
        })
    }

    /// Whether the rows at a point fill a page, and the site offers no further way to list them.
    pub fn is_cut_short(self, point: &[Level]) -> bool {
        let region = Region::at(point);
        let can_go_on = || {
            let request = self.request(&region);
            let has_means = self.schema().paging().is_some()
                || self.space().divisions(&request.query).next().is_some()
                || self.model.ends.gives_counts();
            has_means && self.follow_up(&request).is_some()
        };
        let rows = self.versions_within(&region).into_iter().filter(|&row| self.takes_part(row));
        rows.count() >= self.capacity() && !can_go_on()
    }

    /// Whether the stock has moved since a listing's last page, given the count on its next one.
    pub fn stock_since(self, listing: &Listing, page: &Shape) -> Stock {
        let counts = listing.total.zip(page.total).filter(|_| self.model.ends.has_tested_counts());
        match counts {
            Some((before, now)) if before != now => Stock::MayHaveMoved,
            _ if self.model.long_pause_at > listing.last_page() => Stock::MayHaveMoved,
            None if self.may_have_moved(listing) => Stock::MayHaveMoved,
            Some(_) if self.model.motion > Motion::Still => Stock::Balanced,
            Some(_) => Stock::Still,
            None => Stock::SeemsStill,
        }
    }

    /// The page of the same listing that a page follows, with no pause between them.
    pub fn page_before(self, id: PageId) -> Option<PageId> {
        let pages = &self.listing(self.page(id).listing?).pages;
        let before = pages[pages.binary_search(&id).ok()?.checked_sub(1)?];
        let is_earlier = self.page(before).shape.offset < self.page(id).shape.offset;
        (is_earlier && !self.model.pauses.iter().any(|at| (before + 1..=id).contains(at)))
            .then_some(before)
    }

    pub fn has_paused_since(self, listing: &Listing) -> bool {
        self.model.pauses.last() > Some(&listing.last_page())
    }

    fn may_have_moved(self, listing: &Listing) -> bool {
        self.model.motion > Motion::Still || self.has_paused_since(listing)
    }
}
