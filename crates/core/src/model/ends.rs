//! What a page's length, count and link are believed to say about the rows behind it.

use crate::Schema;
use crate::record::{Listing, Shape};

/// Where rows are dropped from pages, a page is short only if it is this many times shorter than
/// any that had more behind it.
pub(crate) const SHORTER_THAN_FULL: usize = 3;

/// The signs by which a listing holds every match of its query.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Signs {
    /// Its last page has fewer rows than the site is known to give.
    pub length: bool,
    /// The count leaves no further rows.
    pub count: bool,
    /// No link leads to a further page.
    pub link: bool,
}

impl Signs {
    pub fn any(self) -> bool {
        self != Self::default()
    }
}

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(crate) struct Ends {
    /// The most rows in one answer. Until it reaches the page size, it may be the site's real cap.
    pub longest: usize,
    /// The highest count that went past its page. Any count up to a page may be the page's length,
    /// and the highest may be a cap.
    pub most_counted: u64,
    gives_counts: bool,
    /// Whether a count can be below the number of matches, and whether it can be above.
    pub undercounts: bool,
    pub overcounts: bool,
    /// Whether the rows that counts include and pages lack took room on those pages.
    pub(super) counts_dropped_rows: bool,
    /// Whether a page has led to another. Until then, the lack of a link may be a misspelt path.
    gives_links: bool,
    /// Whether a page of rows has had no link. Some sites give one until a page is empty.
    ends_links: bool,
    pub(super) links_end_early: bool,
    /// The fewest rows on a page that had more behind it.
    least_with_more: Option<usize>,
    /// The row at which pages were found to end, though more rows match.
    pub(super) cap: Option<usize>,
}

impl Ends {
    /// Learns from the shape of a page.
    pub(super) fn measure(&mut self, page: &Shape) {
        self.longest = self.longest.max(page.length);
        self.gives_counts |= page.total.is_some();
        let beyond = page.total.filter(|&total| total > (page.offset + page.items()) as u64);
        self.most_counted = self.most_counted.max(beyond.unwrap_or(0));
        self.gives_links |= page.has_next == Some(true);
        self.ends_links |= page.has_next == Some(false) && page.length > 0;
    }

    /// Notes that a page of this length had more behind it.
    pub(super) fn note_full(&mut self, length: usize) {
        self.least_with_more = Some(self.least_with_more.map_or(length, |it| it.min(length)));
    }

    /// Whether counts are given, and none was found to be too low.
    pub fn gives_counts(&self) -> bool {
        self.gives_counts && !self.undercounts
    }

    /// Whether counts are also known to be more than a page's length.
    pub fn has_tested_counts(&self) -> bool {
        self.gives_counts() && self.most_counted > 0
    }

    fn has_tested_links(&self) -> bool {
        self.gives_links && !self.links_end_early
    }

    /// The fewest rows of a page that may have more behind it, or zero before any row was shown.
    pub fn capacity(&self) -> usize {
        let has_other_signs = self.has_tested_counts() || self.has_tested_links();
        if has_other_signs { self.longest } else { self.full_from() }
    }

    /// The shortest full page, if the site drops rows. Otherwise one as long as any may be its cap.
    fn least_full(&self) -> Option<usize> {
        let least = self.least_with_more.filter(|&least| least < self.longest);
        least.or(self.counts_dropped_rows.then_some(self.longest))
    }

    /// The fewest rows of a page that does not count as short.
    pub fn full_from(&self) -> usize {
        self.least_full().map_or(self.longest, |least| least / SHORTER_THAN_FULL + 1)
    }

    /// Whether the site is known to drop rows from a page after it has cut the page.
    pub fn drops_rows(&self) -> bool {
        self.least_full().is_some()
    }

    /// The most rows that the pages of one query reach, if there is a limit.
    pub fn depth(&self, schema: &Schema) -> Option<usize> {
        schema.paging().and_then(|paging| paging.max_rows).into_iter().chain(self.cap).min()
    }

    /// Whether a listing's last page has room to spare, and is not where the site's pages end.
    pub fn is_short(&self, listing: &Listing, schema: &Schema) -> bool {
        let full = listing.request.query.limit.min(self.full_from().max(1));
        listing.last.items() < full && !self.is_capped(listing, schema)
    }

    fn is_capped(&self, listing: &Listing, schema: &Schema) -> bool {
        self.depth(schema).is_some_and(|cap| listing.last.end() >= cap)
    }

    /// Whether a listing's count is above the items that its pages have passed.
    pub fn counts_more(listing: &Listing) -> bool {
        listing.total > Some((listing.last.end() + listing.left_out) as u64)
    }

    /// Whether the count leaves no more rows for a listing's last page than a page can hold.
    pub fn fits(&self, listing: &Listing) -> bool {
        listing.total.is_some_and(|total| total <= (listing.last.offset + self.longest) as u64)
    }

    /// Every sign by which a listing holds all that matches. Release 0.1.0 `took_any_count`.
    pub(super) fn signs(&self, listing: &Listing, schema: &Schema, took_any_count: bool) -> Signs {
        let (last, passed) = (&listing.last, listing.last.end() as u64);
        let leads_on = last.has_next == Some(true) && (last.length > 0 || self.ends_links);
        let counts_more = Self::counts_more(listing);
        if listing.seam.is_some() || leads_on || (counts_more && !self.overcounts) {
            return Signs::default();
        }
        let is_capped = self.is_capped(listing, schema);
        let has_room = last.length < listing.request.query.limit && !self.drops_rows();
        let is_telling = passed < self.most_counted || (has_room && !is_capped) || took_any_count;
        let is_counted = match counts_more {
            true => self.counts_dropped_rows && self.fits(listing) && !is_capped,
            false => listing.total == Some(passed) && is_telling,
        };
        Signs {
            length: self.is_short(listing, schema),
            count: is_counted && !self.undercounts,
            link: last.has_next == Some(false) && self.has_tested_links() && !is_capped,
        }
    }

    /// Whether a listing's count equals its rows, and has shown itself to be more than a formality.
    pub fn is_counted_out(&self, listing: &Listing) -> bool {
        let passed = listing.last.end() as u64;
        listing.total == Some(passed) && passed < self.most_counted
    }
}
