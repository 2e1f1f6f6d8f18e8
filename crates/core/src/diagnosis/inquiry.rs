//! Looks for the explanation of one conflict, by asking again.
//!
//! An inquiry keeps no state. It is run from the top after each answer, looks up what it has asked
//! so far in the record, and stops with `?` at the first request that has no answer yet.

use crate::model::{Evidence, Finding, Motion};
use crate::proof::check::Conflict;
use crate::record::{ListingId, PageId, Version};
use crate::{Departure, Request};

/// On a stock that moves, one answer in this many may go to testing a change.
const FOR_USUAL_CHANGES: usize = 32;
const FOR_ODD_CHANGES: usize = 8;
const CHANGES_A_SLIP: usize = 8;

pub(crate) enum Outcome {
    /// With the row that gave it away.
    Explained(Vec<Finding>, Option<Version>),
    /// The answers have led to a plainer conflict.
    Instead(Conflict),
    /// With the message for the user.
    Unexplained(String),
    /// The site's description is wrong, and the crawl cannot go on.
    Departs(Departure),
    /// The site shows no rows at all for now. The findings take back its empty answers.
    Silent(Vec<Finding>),
}

/// A result, or the request that must be answered first.
pub(super) type Asking<T> = Result<T, Request>;

/// What the answer to a request says of a row, with the page that says it.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Sight {
    Shown(PageId),
    /// It covers the row's point, and does not show the row.
    Denied(PageId),
    /// It ends before the row's place.
    Unreached(PageId),
}

impl Sight {
    pub fn page(self) -> PageId {
        let (Self::Shown(page) | Self::Denied(page) | Self::Unreached(page)) = self;
        page
    }

    pub fn is_shown(self) -> bool {
        matches!(self, Self::Shown(_))
    }
}

/// Which conflicts are put down to the stock without asking.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Presumes {
    Nothing,
    /// Those that no false claim would explain better.
    Usual,
    Any,
    /// The same, and nothing else is asked either: an earlier run has called the result complete.
    Finished,
}

impl Presumes {
    /// Once the stock is known to move, inquiries get a small share of all the answers, and a
    /// larger one for the conflicts that look like a fault.
    pub fn after(evidence: Evidence<'_>, spent: usize) -> Self {
        let (model, answers) = (evidence.model, evidence.record.pages.len());
        let slips = model.slips;
        match model.motion == Motion::Moves {
            // A site that slips about as often as it seems to change may only be slipping.
            true if CHANGES_A_SLIP * slips > model.moves => Self::Nothing,
            true if spent > FOR_ODD_CHANGES + answers / FOR_ODD_CHANGES => Self::Any,
            true if spent > answers / FOR_USUAL_CHANGES && slips == 0 => Self::Usual,
            _ => Self::Nothing,
        }
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Inquiry<'a> {
    pub evidence: Evidence<'a>,
    /// The first page that it can use as a new answer.
    pub since: PageId,
    pub presumes: Presumes,
}

impl<'a> Inquiry<'a> {
    pub fn run(self, conflict: Conflict) -> Result<Outcome, Request> {
        match conflict {
            Conflict::OutOfBounds { page, row, at } => self.stray(page, row, at),
            Conflict::OutOfOrder { page, row } => {
                let order = self.evidence.sorted_by(&self.evidence.page(page).request);
                Ok(Outcome::Explained(vec![Finding::Unsorted(order)], Some(row)))
            }
            Conflict::TwoVersions { old, new } => self.two_versions(old, new),
            Conflict::Missing { listing, row } => self.missing(listing, row),
            Conflict::CountTooLow { listing, narrower } => self.count_too_low(listing, narrower),
            Conflict::CountTooHigh { listing, narrower } => self.count_too_high(listing, narrower),
        }
    }

    pub(super) fn is_finished(self) -> bool {
        self.presumes == Presumes::Finished
    }

    /// The same inquiry, using only answers that come after a page.
    pub(super) fn after(self, page: PageId) -> Self {
        Self { since: page + 1, ..self }
    }

    pub(super) fn ask(self, request: &Request) -> Asking<PageId> {
        self.evidence
            .answers(request)
            .find(|&page| page >= self.since)
            .ok_or_else(|| request.clone())
    }

    /// Asks for a row, and reads on through the pages until one begins at `depth` or later.
    pub(super) fn look(self, request: &Request, row: Version, depth: usize) -> Asking<Sight> {
        let (evidence, page) = (self.evidence, self.ask(request)?);
        if evidence.page(page).rows.contains(&row) {
            return Ok(Sight::Shown(page));
        }
        let Some(id) =
            evidence.page(page).listing.filter(|&id| evidence.listing(id).first_page() == page)
        else {
            return Ok(Sight::Unreached(page));
        };
        let listing = evidence.listing(id);
        if let Some(page) = evidence.shown_by(row).find(|&it| evidence.page(it).listing == Some(id))
        {
            return Ok(Sight::Shown(page));
        }
        if evidence.covers(id).iter().any(|cover| cover.contains(evidence.record.point(row))) {
            return Ok(Sight::Denied(listing.last_page()));
        }
        let reads_on = listing.last.offset < depth && evidence.record.current(request) == Some(id);
        evidence
            .page_after(id)
            .filter(|_| reads_on)
            .map_or(Ok(Sight::Unreached(listing.last_page())), Err)
    }

    /// Asks for a page again. One that only a link leads to is reached from its first page.
    pub(super) fn look_again(self, page: PageId, row: Version) -> Asking<Sight> {
        let request = &self.evidence.page(page).request;
        match self.evidence.schema().has_linked_pages() {
            true => self.look(&request.at(0), row, request.query.offset),
            false => self.look(request, row, 0),
        }
    }

    /// The pages that showed a row before the inquiry began, oldest first.
    pub(super) fn witnesses(
        self,
        row: Version,
    ) -> impl DoubleEndedIterator<Item = PageId> + use<'a> {
        self.evidence.shown_by(row).filter(move |&page| page < self.since)
    }

    /// The rows of one page that another lacks.
    pub(super) fn beyond(self, page: PageId, other: PageId) -> Vec<Version> {
        let (rows, others) = (&self.evidence.page(page).rows, &self.evidence.page(other).rows);
        rows.iter().copied().filter(|row| !others.contains(row)).collect()
    }

    /// A row of a page that a listing had not shown before it.
    pub(super) fn further_row(self, page: PageId, id: ListingId) -> Option<Version> {
        let evidence = self.evidence;
        let is_own = |it: PageId| it < page && evidence.page(it).listing == Some(id);
        evidence.page(page).rows.iter().copied().find(|&row| !evidence.shown_by(row).any(is_own))
    }

    /// The number that the user knows the latest answer by.
    pub(super) fn number(self) -> u64 {
        self.evidence.record.pages.last().map_or(0, |page| page.number)
    }
}
