//! What an answer's length, count and link are believed to say about the rows behind it.

use super::listing::{Listing, Page};
use crate::Schema;

/// Where rows are dropped from pages, a page is short only if it is this many times shorter than
/// any that had more behind it.
const SHORTER_THAN_FULL: usize = 3;

/// The claim of the site that a conclusion rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Basis {
    /// The answer had fewer rows than the site is known to give.
    Length,
    /// The site's match count.
    Count,
    /// The lack of a link to a further page.
    Link,
    /// The site's declared order.
    Order,
}

#[derive(Clone, Default, PartialEq, Eq)]
pub(crate) struct Trust {
    /// The most rows in one answer. Until it reaches the page size, it may be the site's real cap.
    longest: usize,
    /// The highest count that went past its page. Any count up to a page may be the page's length,
    /// and the highest may be a cap.
    most_counted: u64,
    gives_counts: bool,
    counts_refuted: bool,
    /// Whether a count includes rows that the site never shows.
    pub counts_hidden_rows: bool,
    /// Whether a page has led to another. Until then, the lack of a link may be a misspelt path.
    gives_links: bool,
    /// Whether a page of rows has had no link. Some sites give one until a page is empty.
    ends_links: bool,
    links_refuted: bool,
    /// The fewest rows on a page that had more behind it.
    least_with_more: Option<usize>,
    /// The fewest rows after which pages came back empty though more rows match.
    deepest: Option<usize>,
}

impl Trust {
    /// Learns from the shape of a page.
    pub fn measure(&mut self, page: &Page) {
        self.longest = self.longest.max(page.length);
        self.gives_counts |= page.total.is_some();
        let passed = (page.offset + page.length + page.left_out) as u64;
        let beyond = page.total.filter(|&total| total > passed);
        self.most_counted = self.most_counted.max(beyond.unwrap_or(0));
        self.gives_links |= page.has_next == Some(true);
        self.ends_links |= page.has_next == Some(false) && page.length > 0;
    }

    pub fn gives_counts(&self) -> bool {
        self.gives_counts && !self.counts_refuted
    }

    /// Whether counts are known to be more than a page's length.
    pub fn has_tested_counts(&self) -> bool {
        self.gives_counts() && self.most_counted > 0
    }

    pub fn has_tested_links(&self) -> bool {
        self.gives_links && !self.links_refuted
    }

    pub fn longest(&self) -> usize {
        self.longest
    }

    /// The fewest rows of a page that may have more behind it, or zero before any row was shown.
    pub fn capacity(&self) -> usize {
        match self.least_full() {
            Some(_) if self.has_tested_counts() || self.has_tested_links() => self.longest,
            _ => self.full_from(),
        }
    }

    /// The same, if the site drops rows. Until that is known, a page as long as any may be its cap.
    fn least_full(&self) -> Option<usize> {
        let least = self.least_with_more.filter(|&least| least < self.longest);
        least.or(self.counts_hidden_rows.then_some(self.longest))
    }

    /// The fewest rows of a page that does not count as short.
    pub fn full_from(&self) -> usize {
        self.least_full().map_or(self.longest, |least| least / SHORTER_THAN_FULL + 1)
    }

    /// Whether the site is known to drop rows from a page after it has cut the page.
    pub fn drops_rows(&self) -> bool {
        self.least_full().is_some()
    }

    /// Every claim by which a listing holds all that matches its query.
    pub fn ends(&self, listing: &Listing, schema: &Schema) -> Vec<Basis> {
        let (last, limit) = (&listing.last, listing.query.limit);
        let passed = last.offset + last.length;
        let leads_on = last.has_next == Some(true) && (last.length > 0 || self.ends_links);
        if listing.is_void || listing.seam.is_some() || leads_on {
            return Vec::new();
        }
        // A count below the rows that came with it is no count of matches.
        let total = listing.total.filter(|&total| total >= passed as u64);
        let counts_more = total.is_some_and(|total| total > (passed + listing.left_out) as u64);
        if counts_more && !(self.counts_hidden_rows && self.counts_refuted) {
            let is_whole = self.counts_hidden_rows && self.fits(listing);
            return Vec::from_iter(is_whole.then_some(Basis::Count));
        }
        let cap =
            schema.paging().and_then(|paging| paging.max_rows).into_iter().chain(self.deepest);
        let is_capped = cap.min().is_some_and(|cap| passed >= cap);
        let is_short = last.length + last.left_out < limit.min(self.full_from().max(1));
        let is_linked = last.has_next == Some(false) && self.has_tested_links();
        let is_counted = total == Some(passed as u64)
            && !self.counts_refuted
            && ((passed as u64) < self.most_counted
                || (last.length < limit && self.least_full().is_none() && !is_capped)
                || listing.is_unaudited);
        let claims = [
            (Basis::Length, is_short && !is_capped),
            (Basis::Count, is_counted),
            (Basis::Link, is_linked && !is_capped),
        ];
        claims.into_iter().filter_map(|(basis, holds)| holds.then_some(basis)).collect()
    }

    /// Whether a listing ends by a count or a link that has shown itself to be more than a formality.
    pub fn is_backed(&self, listing: &Listing, schema: &Schema) -> bool {
        self.ends(listing, schema).iter().any(|basis| match basis {
            Basis::Count => listing.total < Some(self.most_counted),
            Basis::Link => true,
            Basis::Length | Basis::Order => false,
        })
    }

    /// Whether the count leaves no more rows for a listing's last page than a page can hold.
    pub fn fits(&self, listing: &Listing) -> bool {
        listing.total.is_some_and(|total| total <= (listing.last.offset + self.longest) as u64)
    }

    /// Stops believing a claim, as a listing that it called whole was not.
    pub fn refute(&mut self, basis: Basis, last: &Page) {
        let lower = |least: Option<usize>, now: usize| Some(least.map_or(now, |it| it.min(now)));
        match basis {
            Basis::Length if last.length == 0 => self.deepest = lower(self.deepest, last.offset),
            Basis::Length => drop(self.note_full(last.length)),
            Basis::Count => {
                self.counts_refuted = true;
                if last.length > 0 {
                    self.note_full(last.length);
                }
            }
            Basis::Link => self.links_refuted = true,
            Basis::Order => {}
        }
    }

    /// Notes a page that had more behind it, and says whether fewer pages now count as short.
    pub fn note_full(&mut self, length: usize) -> bool {
        let before = self.full_from();
        self.least_with_more = Some(self.least_with_more.map_or(length, |it| it.min(length)));
        self.full_from() < before
    }
}
