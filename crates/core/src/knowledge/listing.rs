//! The pages of one query, joined so that no row can have slipped between them.
//!
//! One sale shifts every later page by a row. So a page either overlaps the one before it, or the
//! *seam* is read again whenever the stock may have moved in between.

use rustc_hash::FxHashSet;

use super::rows::Version;
use crate::Query;

/// After this many pages that only seemed to be the last, later pages are of no use.
const FALSE_ENDS: usize = 3;

/// One answer, without its rows.
#[derive(Clone, Copy)]
pub(crate) struct Page {
    pub offset: usize,
    pub length: usize,
    /// The items of its list that are no rows.
    pub left_out: usize,
    pub total: Option<u64>,
    pub has_next: Option<bool>,
}

impl Page {
    /// Its count, unless that is below the rows before it, as in a site's answer to an error.
    pub fn count(&self) -> Option<u64> {
        self.total.filter(|&total| self.length > 0 || total >= self.offset as u64)
    }

    pub fn is_empty(&self) -> bool {
        self.length + self.left_out == 0
    }

    fn end(&self) -> usize {
        self.offset + self.length
    }
}

/// Whether the stock has moved since a listing's last page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stock {
    Still,
    /// Nothing says that it has, and nothing would.
    Unknown,
    Moved,
}

/// How a page goes with the pages before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    Joined,
    /// A new row has moved the later ones down, or seems to have.
    Pushed,
    /// The site's order is not the same from page to page.
    Shuffled,
}

pub(crate) struct Listing {
    /// The query of the first page.
    pub query: Query,
    /// The number of the first page's answer.
    pub begun: u64,
    /// How many answers there had been with its last page.
    pub turn: usize,
    /// In the site's order.
    pub rows: Vec<Version>,
    /// How many of the rows follow each other with no gap.
    joined: usize,
    pub last: Page,
    /// The latest count.
    pub total: Option<u64>,
    /// The items that were no rows, over all pages.
    pub left_out: usize,
    /// The offset of a page that must be read again before the pages after it count.
    pub seam: Option<usize>,
    /// Whether it is read again to tell a new row from ties that change places.
    seems_pushed: bool,
    /// A further page came and did not fit on.
    pub has_ended: bool,
    /// How often a page that was read again has gone past what had seemed to be the end.
    false_ends: usize,
    /// Whether asking again would show the same.
    pub sound: bool,
    /// Whether its word is taken back, so that it covers nothing.
    pub is_void: bool,
    /// Whether it has covered all of its query.
    pub is_whole: bool,
    /// Whether an experiment has shown that the rows which it lacks come from a change of stock.
    pub is_cleared: bool,
    /// Whether it answers an experiment on its count.
    pub is_repeat: bool,
    /// Whether it was stored by a version that made no audits, and so is taken at its word.
    pub is_unaudited: bool,
    /// The attributes that all rows of one of its pages lack, which may be a slip of the site's.
    pub bare: Vec<usize>,
}

impl Listing {
    pub fn new(query: &Query, number: u64, page: Page, rows: Vec<Version>) -> Self {
        Self {
            query: query.clone(),
            begun: number,
            turn: 0,
            joined: rows.len(),
            rows,
            last: page,
            total: page.total,
            left_out: page.left_out,
            seam: None,
            seems_pushed: false,
            has_ended: false,
            false_ends: 0,
            sound: true,
            is_void: false,
            is_whole: false,
            is_cleared: false,
            is_repeat: false,
            is_unaudited: false,
            bare: Vec::new(),
        }
    }

    /// The rows before which, in the site's order, the listing has left none out.
    pub fn joined(&self) -> &[Version] {
        &self.rows[..self.joined]
    }

    pub fn is_one_page(&self) -> bool {
        self.last.offset == 0
    }

    pub fn void(&mut self) {
        (self.sound, self.is_void) = (false, true);
    }

    /// Adds the next page, if it fits on.
    ///
    /// Ties may fall differently on each page. Only if no row comes twice was none skipped, apart
    /// from an overlap and from rows that new stock has pushed down.
    pub fn extend(&mut self, page: Page, rows: &[Version], stock: Stock, can_reread: bool) -> Fit {
        let (before, limit) = (self.last, self.query.limit);
        let known: FxHashSet<Version> = self.rows.iter().copied().collect();
        let repeats = rows.iter().filter(|row| known.contains(row)).count();
        let overlap = (before.offset + before.length).saturating_sub(page.offset);
        // Rows that were dropped from the page before took room there, or else they did not.
        let slipped = (before.offset + limit).saturating_sub(page.offset).max(before.left_out);
        let is_pushed = stock != Stock::Still && rows[..repeats].iter().all(|r| known.contains(r));
        let is_stuck = repeats == rows.len() && repeats >= before.length.max(1);
        if is_stuck || (repeats > overlap.max(slipped) && !is_pushed) {
            if can_reread && !is_stuck && self.rows.ends_with(&rows[..repeats]) {
                (self.seam, self.seems_pushed) = (Some(before.offset), true);
                return Fit::Pushed;
            }
            self.has_ended = true;
            return Fit::Shuffled;
        }
        self.rows.extend(rows.iter().filter(|row| !known.contains(row)));
        self.left_out += page.left_out;
        (self.last, self.total) = (page, page.count().or(self.total));
        let may_have_gap = repeats == 0 && (overlap > 0 || stock != Stock::Still);
        match may_have_gap && can_reread {
            true => self.seam = Some(before.offset + overlap),
            false => self.joined = self.rows.len(),
        }
        Fit::Joined
    }

    /// Adds a page that was read again. If even that begins past the gap, the one before is next.
    pub fn mend(&mut self, page: Page, rows: &[Version]) -> Fit {
        let seemed_pushed = std::mem::take(&mut self.seems_pushed);
        // After a push, the page ends with a row that had stood further up.
        let earlier = &self.rows[..self.rows.len().saturating_sub(1)];
        let lacks_last = self.rows.last().is_some_and(|last| !rows.contains(last));
        if seemed_pushed && !(lacks_last && rows.last().is_some_and(|row| earlier.contains(row))) {
            (self.seam, self.has_ended) = (None, true);
            return Fit::Shuffled;
        }
        let offset = page.offset;
        self.total = page.count().or(self.total);
        if page.length > 0 && page.end() > self.last.end() {
            (self.last, self.false_ends) = (page, self.false_ends + 1);
            self.has_ended |= self.false_ends >= FALSE_ENDS;
        }
        let is_closed = offset == 0 || rows.first().is_some_and(|row| self.joined().contains(row));
        let known: FxHashSet<Version> = self.rows.iter().copied().collect();
        let slipped = rows.iter().copied().filter(|row| !known.contains(row));
        self.rows.splice(self.joined..self.joined, slipped);
        self.seam = (!is_closed).then(|| offset.saturating_sub(self.query.limit));
        if is_closed {
            self.joined = self.rows.len();
        }
        if seemed_pushed { Fit::Pushed } else { Fit::Joined }
    }
}
