//! The answers to each query, with its pages joined, and whether they hold every match.

use rustc_hash::{FxHashMap, FxHashSet};

use super::rows::Version;
use crate::space::Space;
use crate::{Query, Schema};

/// What a conclusion rests on. The later ones can be caught out, and are then withdrawn.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Basis {
    /// The answer had fewer rows than the site is known to give.
    Length,
    /// The site's match count.
    Count,
    /// The site's declared order.
    Order,
}

/// One answer, without its rows' values.
pub(crate) struct Page {
    pub rows: Vec<Version>,
    pub total: Option<u64>,
    /// Whether it can be taken at its word.
    pub sound: bool,
    pub has_next: Option<bool>,
}

/// The pages of one query, from the first on.
pub(crate) struct Listing {
    /// In the site's order.
    pub rows: Vec<Version>,
    pub sound: bool,
    last_page: usize,
    pub total: Option<u64>,
    /// A further page came and did not fit on.
    ended: bool,
    has_next: Option<bool>,
}

#[derive(Default)]
pub(crate) struct Listings {
    /// By the query of the first page.
    by_query: FxHashMap<Query, Listing>,
    /// The most rows in one answer. Until it reaches the page size, it may be the site's real cap.
    longest: usize,
    /// Listings that will turn out short if a longer answer comes.
    maybe_capped: Vec<Query>,
    gives_counts: bool,
    /// Whether a page has led to another. Until then, the lack of a link may be a misspelt path.
    gives_links: bool,
    pub counts_refuted: bool,
    /// How many answers there have been.
    pub answers: usize,
    /// The first-page query of the latest answer.
    pub latest: Option<Query>,
}

impl Listings {
    pub fn get(&self, query: &Query) -> Option<&Listing> {
        self.by_query.get(query)
    }

    pub fn longest(&self) -> usize {
        self.longest
    }

    pub fn gives_counts(&self) -> bool {
        self.gives_counts && !self.counts_refuted
    }

    /// Takes back the word of a query's answers, so that it is worth asking again.
    pub fn doubt(&mut self, query: &Query) {
        if let Some(listing) = self.by_query.get_mut(query) {
            listing.sound = false;
        }
    }

    /// Adds an answer. Gives the first-page query of the listing that it started or extended.
    pub fn add(&mut self, query: &Query, page: Page) -> Option<Query> {
        let first = Query { offset: 0, ..query.clone() };
        let last_page = page.rows.len();
        self.answers += 1;
        self.latest = Some(first.clone());
        self.gives_counts |= page.total.is_some();
        self.gives_links |= page.has_next == Some(true);
        if query.offset == 0 {
            let Page { rows, total, sound, has_next } = page;
            self.by_query.insert(
                first.clone(),
                Listing { rows, sound, last_page, total, ended: false, has_next },
            );
        } else {
            let listing = self.by_query.get_mut(&first)?;
            // Ties may fall differently on each page. Only if no row comes twice was none skipped.
            let earlier: FxHashSet<&Version> = listing.rows.iter().collect();
            let repeats = page.rows.iter().any(|row| earlier.contains(row));
            if repeats || !page.sound || query.offset != listing.rows.len() {
                listing.ended = true;
                return None;
            }
            listing.rows.extend(page.rows);
            listing.has_next = page.has_next;
            (listing.last_page, listing.total) = (last_page, page.total.or(listing.total));
        }
        if (self.longest..query.limit).contains(&last_page) {
            self.maybe_capped.push(first.clone());
        }
        Some(first)
    }

    /// Notes an answer's length. Gives the queries whose listings it shows not to be capped.
    pub fn measure(&mut self, length: usize) -> Vec<Query> {
        if length <= self.longest {
            return Vec::new();
        }
        self.longest = length;
        std::mem::take(&mut self.maybe_capped)
    }

    /// Why a query's listing holds every match, if it does.
    pub fn short(&self, query: &Query, schema: &Schema) -> Option<Basis> {
        let listing = self.get(query).filter(|listing| listing.sound)?;
        let shown = listing.rows.len();
        // A count below the rows that came with it is no count of matches.
        let total = listing.total.filter(|&total| total >= shown as u64);
        let cap = schema.paging().and_then(|paging| paging.max_rows).unwrap_or(usize::MAX);
        let goes_on = listing.has_next == Some(true) && listing.last_page > 0;
        if goes_on || total.is_some_and(|total| total > shown as u64) {
            None
        } else if listing.has_next == Some(false) && self.gives_links && shown < cap {
            Some(Basis::Length)
        } else if listing.last_page < query.limit.min(self.longest.max(1)) && shown < cap {
            Some(Basis::Length)
        } else {
            (total.is_some() && !self.counts_refuted).then_some(Basis::Count)
        }
    }

    /// The request that takes a query's listing further: the query itself, or its next page.
    pub fn next_page(&self, query: &Query, schema: &Schema) -> Option<Query> {
        let Some(listing) = self.get(query).filter(|listing| listing.sound) else {
            return Some(query.clone());
        };
        let (paging, offset) = (schema.paging()?, listing.rows.len());
        let goes_on = !listing.ended
            && listing.last_page > 0
            && listing.has_next != Some(false)
            && self.short(query, schema).is_none()
            && (!paging.whole_pages || offset.is_multiple_of(query.limit))
            && paging.max_rows.is_none_or(|cap| offset.saturating_add(query.limit) <= cap);
        goes_on.then(|| Query { offset, ..query.clone() })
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
