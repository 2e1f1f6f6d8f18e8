//! The pages of one query, joined so that no row can have slipped between them.
//!
//! One sale shifts every later page by a row. So a page either overlaps the one before it, or the
//! *seam* between them is read again whenever the stock may have moved in between.

use rustc_hash::FxHashSet;

use crate::{Answer, Remarks, Request};

/// After this many pages that only seemed to be the last, later pages are of no use.
const FALSE_ENDS: usize = 3;

/// A page without its rows.
#[derive(Clone, Copy)]
pub(crate) struct Shape {
    pub offset: usize,
    pub length: usize,
    /// The items of its list that are no rows, such as advertisements.
    pub left_out: usize,
    pub total: Option<u64>,
    pub has_next: Option<bool>,
}

impl Shape {
    pub fn of(request: &Request, answer: &Answer, remarks: Remarks) -> Self {
        let (offset, length, total) = (request.query.offset, answer.rows.len(), answer.total);
        Self { offset, length, left_out: remarks.left_out, total, has_next: remarks.has_next }
    }

    /// Its count, unless that is below the rows before it, as in a site's answer to an error.
    pub fn count(&self) -> Option<u64> {
        self.total.filter(|&total| self.length > 0 || total >= self.offset as u64)
    }

    /// How much of the page is taken.
    pub fn items(&self) -> usize {
        self.length + self.left_out
    }

    /// The offset just past its last row.
    pub fn end(&self) -> usize {
        self.offset + self.length
    }
}

/// Whether the stock has moved since a listing's last page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Stock {
    Still,
    /// No count says so, but nothing has been seen to move.
    SeemsStill,
    /// The count is the same, on a site whose stock is known to move.
    Balanced,
    MayHaveMoved,
}

impl Stock {
    pub fn is_still(self) -> bool {
        matches!(self, Self::Still | Self::SeemsStill)
    }
}

/// How a page goes with the pages before it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Fit {
    Joined,
    /// It repeats rows, so the page before is read again to see why.
    Pending,
    /// A new row has moved the later ones down.
    Pushed,
    /// The site's order is not the same from page to page.
    Shuffled,
}

pub(crate) struct Listing {
    /// The request for the first page.
    pub request: Request,
    /// The numbers of its pages in the record, oldest first.
    pub pages: Vec<usize>,
    /// The numbers of its rows' versions, in the site's order.
    pub rows: Vec<usize>,
    members: FxHashSet<usize>,
    /// How many of the rows follow each other with no gap.
    joined: usize,
    /// The page that reaches furthest.
    pub last: Shape,
    /// The latest count.
    pub total: Option<u64>,
    /// The items that were no rows, over all pages.
    pub left_out: usize,
    /// The offset of a page that must be read again before the pages after it count.
    pub seam: Option<usize>,
    /// Whether two of its pages were joined with no overlap and no count to show a sale in between.
    pub has_blind_seam: bool,
    /// Whether it is read again to tell a new row from ties that change places.
    seems_pushed: bool,
    /// Whether a further page came and did not fit on.
    pub has_ended: bool,
    /// How often a page that was read again has gone past what had seemed to be the end.
    false_ends: usize,
}

impl Listing {
    pub(super) fn new(request: &Request, page: usize, shape: Shape, rows: &[usize]) -> Self {
        let mut members = FxHashSet::default();
        let rows = Vec::from_iter(rows.iter().copied().filter(|&row| members.insert(row)));
        Self {
            request: request.clone(),
            pages: vec![page],
            joined: rows.len(),
            rows,
            members,
            last: shape,
            total: shape.total,
            left_out: shape.left_out,
            seam: None,
            has_blind_seam: false,
            seems_pushed: false,
            has_ended: false,
            false_ends: 0,
        }
    }

    pub fn first_page(&self) -> usize {
        self.pages[0]
    }

    pub fn last_page(&self) -> usize {
        self.pages[self.pages.len() - 1]
    }

    pub fn shows(&self, row: usize) -> bool {
        self.members.contains(&row)
    }

    /// The rows before which, in the site's order, the listing has left none out.
    pub fn joined(&self) -> &[usize] {
        &self.rows[..self.joined]
    }

    pub fn is_one_page(&self) -> bool {
        self.last.offset == 0
    }

    /// Whether its pages end where a site may stop paging: at a round number.
    pub fn may_be_capped(&self) -> bool {
        !self.is_one_page() && self.last.end().is_multiple_of(5)
    }

    /// Adds the next page, if it fits on.
    ///
    /// Ties may fall differently on each page. Only if no row comes twice was none skipped, apart
    /// from an overlap and from rows that new stock has pushed down.
    pub(super) fn extend(
        &mut self,
        page: usize,
        shape: Shape,
        rows: &[usize],
        stock: Stock,
        can_reread: bool,
    ) -> Fit {
        let (before, limit) = (self.last, self.request.query.limit);
        let repeats = rows.iter().filter(|&&row| self.shows(row)).count();
        let overlap = before.end().saturating_sub(shape.offset);
        // Rows that were dropped from the page before took room there, or else they did not.
        let slipped = (before.offset + limit).saturating_sub(shape.offset).max(before.left_out);
        let is_pushed = !stock.is_still() && rows[..repeats].iter().all(|&row| self.shows(row));
        let is_stuck =
            repeats == rows.len() && repeats >= before.length.max(1) && repeats > overlap;
        if is_stuck || (repeats > overlap.max(slipped) && !is_pushed) {
            if can_reread && !is_stuck && self.rows.ends_with(&rows[..repeats]) {
                (self.seam, self.seems_pushed) = (Some(before.offset), true);
                return Fit::Pending;
            }
            self.has_ended = true;
            return Fit::Shuffled;
        }
        self.pages.push(page);
        self.rows.extend(rows.iter().filter(|&&row| self.members.insert(row)));
        self.left_out += shape.left_out;
        (self.last, self.total) = (shape, shape.count().or(self.total));
        let may_have_gap = repeats == 0 && (overlap > 0 || stock == Stock::MayHaveMoved);
        self.has_blind_seam |= repeats == 0 && stock == Stock::SeemsStill && can_reread;
        match may_have_gap && can_reread {
            true => self.seam = Some(before.offset + overlap),
            false => self.joined = self.rows.len(),
        }
        Fit::Joined
    }

    /// Adds a page that was read again. If even that begins past the gap, the one before is next.
    pub(super) fn mend(&mut self, page: usize, shape: Shape, rows: &[usize]) -> Fit {
        let seemed_pushed = std::mem::take(&mut self.seems_pushed);
        // After a push, the page ends with a row that had stood further up.
        let lacks_last = self.rows.last().is_some_and(|last| !rows.contains(last));
        if seemed_pushed && !(lacks_last && rows.last().is_some_and(|&row| self.shows(row))) {
            (self.seam, self.has_ended) = (None, true);
            return Fit::Shuffled;
        }
        self.pages.push(page);
        self.total = shape.count().or(self.total);
        if shape.length > 0 && shape.end() > self.last.end() {
            (self.last, self.false_ends) = (shape, self.false_ends + 1);
            self.has_ended |= self.false_ends >= FALSE_ENDS;
        }
        let is_joined = |row| self.shows(row) && !self.rows[self.joined..].contains(&row);
        let is_closed = shape.offset == 0 || rows.first().is_some_and(|&row| is_joined(row));
        let slipped = rows.iter().copied().filter(|&row| self.members.insert(row));
        self.rows.splice(self.joined..self.joined, slipped);
        self.seam = (!is_closed).then(|| shape.offset.saturating_sub(self.request.query.limit));
        if is_closed {
            self.joined = self.rows.len();
        }
        if seemed_pushed { Fit::Pushed } else { Fit::Joined }
    }
}
