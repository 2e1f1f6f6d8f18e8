//! A count that does not fit the rows, or another count.

use super::inquiry::{Asking, Inquiry, Outcome};
use crate::inexact::Side;
use crate::model::{Ends, Finding};
use crate::proof::check::{self, Conflict};
use crate::record::{ListingId, PageId, Version};

impl Inquiry<'_> {
    pub(super) fn count_too_low(
        self,
        id: ListingId,
        narrower: Option<ListingId>,
    ) -> Asking<Outcome> {
        let (evidence, page) = (self.evidence, self.evidence.listing(id).first_page());
        let shown = &evidence.page(page).rows;
        let total = evidence.page(page).shape.total.and_then(|it| usize::try_from(it).ok());
        if let Some(&row) = total.and_then(|total| shown.get(total)) {
            if let Some(outcome) = self.filler(page, row)? {
                return Ok(outcome);
            }
        } else if let Some(outcome) = self.counts_again(id, narrower)? {
            return Ok(outcome);
        }
        Ok(Outcome::Explained(vec![Finding::Undercounts], None))
    }

    /// A row that the site shows and never counts is there to fill the page, and is no match.
    fn filler(self, page: PageId, row: Version) -> Asking<Option<Outcome>> {
        let evidence = self.evidence;
        let mut counted =
            evidence.record.pages.iter().filter(|it| it.shape.total > Some(it.rows.len() as u64));
        let can_tell = evidence.model.ends.has_tested_counts() && !self.is_finished();
        let control = counted.find_map(|it| it.rows.first().copied());
        let Some(control) = control.filter(|&it| it != row && can_tell) else { return Ok(None) };
        let control = self.ask(&evidence.exactly(control))?;
        // An inexact filter would spoil both counts, so that is looked into first.
        if let Some(conflict) = self.lacked_by(control) {
            return Ok(Some(Outcome::Instead(conflict)));
        }
        let count = |page| evidence.page(page).shape.total;
        let is_filler =
            count(control) > Some(0) && count(self.ask(&evidence.exactly(row))?) == Some(0);
        Ok(is_filler.then(|| self.unexplained_filler(page, row)))
    }

    /// A count is withdrawn only once the part that it disputes was searched in another form.
    pub(super) fn count_too_high(
        self,
        id: ListingId,
        narrower: Option<ListingId>,
    ) -> Asking<Outcome> {
        let (evidence, listing) = (self.evidence, self.evidence.listing(id));
        let overcounts = Finding::Overcounts {
            dropped: narrower.is_none() && evidence.model.ends.fits(listing),
        };
        if self.is_finished() && narrower.is_none() {
            return Ok(Outcome::Explained(vec![overcounts], None));
        }
        if let Some(outcome) = self.counts_again(id, narrower)? {
            return Ok(outcome);
        }
        let Some(narrower) = narrower else {
            // With no other way to ask, a count that has never failed is the safer one to believe.
            let is_testable = evidence.tail(id, None).is_some() || !listing.is_one_page();
            let early_end = if is_testable { self.early_end(id, None)? } else { None };
            return Ok(Outcome::Explained(vec![early_end.unwrap_or(overcounts)], None));
        };
        let inner = &evidence.listing(narrower).request;
        let before = evidence.sorted_by(&listing.request).and_then(|at| {
            evidence.cut(&listing.request, at, Side::Worse, inner.query.bounds[at].best? - 1)
        });
        for request in before.into_iter().chain([evidence.spelled_out(inner, false)]) {
            self.ask(&request)?;
            if let Some(conflict) = [id, narrower]
                .into_iter()
                .find_map(|it| self.lacked_by(evidence.listing(it).first_page()))
            {
                return Ok(Outcome::Instead(conflict));
            }
        }
        Ok(Outcome::Explained(vec![Finding::Undercounts, overcounts], None))
    }

    /// Asks again for the counts in dispute, and gives the outcome if one of them has changed.
    fn counts_again(self, id: ListingId, narrower: Option<ListingId>) -> Asking<Option<Outcome>> {
        let evidence = self.evidence;
        let page = |id| {
            let listing = evidence.listing(id);
            let is_at_end = narrower.is_none()
                && Ends::counts_more(listing)
                && !evidence.schema().has_linked_pages();
            if is_at_end { listing.last_page() } else { listing.first_page() }
        };
        // A short page that has the same rows again is no sign of trade, whatever its count does.
        let is_overcounted = narrower.is_none()
            && Ends::counts_more(evidence.listing(id))
            && evidence.model.ends.is_short(evidence.listing(id), evidence.schema());
        let total = |page: PageId| evidence.page(page).shape.total;
        if self.is_finished() && !self.is_beyond_trade(id, narrower) {
            return Ok(Some(Outcome::Explained(vec![Finding::Shifted], None)));
        }
        // A known row that was sold since can outnumber a true count. The widest count shows that.
        let widest = evidence
            .listings()
            .next()
            .filter(|&it| narrower.is_none() && !is_overcounted && it != id);
        let first_pages = widest.map(|it| evidence.listing(it).first_page());
        for old in [Some(id), narrower].into_iter().flatten().map(page).chain(first_pages) {
            let request = &evidence.page(old).request;
            let new = self.ask(request)?;
            let has_more = !self.beyond(new, old).is_empty()
                && evidence.page(old).rows.len() < evidence.page(new).rows.len();
            let findings = if has_more && total(new) == total(old) {
                vec![Finding::Void(old), Finding::Slip]
            } else if total(new) == total(old)
                || (is_overcounted
                    && self.beyond(old, new).len() + self.beyond(new, old).len() == 0)
            {
                continue;
            } else if let Some(conflict) = self.lacked_by(new) {
                return Ok(Some(Outcome::Instead(conflict)));
            } else if self.is_another_answer(old, new) {
                vec![Finding::Void(old), Finding::Slip]
            } else {
                let outdated =
                    self.replaced(old, new).or(is_overcounted.then_some(Finding::Outdated(id)));
                [Finding::Shifted].into_iter().chain(outdated).collect()
            };
            return Ok(Some(Outcome::Explained(findings, None)));
        }
        Ok(None)
    }

    /// A known row that the listing of a page should show, and does not.
    fn lacked_by(self, page: PageId) -> Option<Conflict> {
        let covers = self.evidence.covers(self.evidence.page(page).listing?);
        covers.iter().find_map(|cover| check::missing(self.evidence, cover))
    }

    /// Whether most of a listing's count is in dispute, which no trade during a crawl explains.
    fn is_beyond_trade(self, id: ListingId, narrower: Option<ListingId>) -> bool {
        let [wider, narrower] =
            [Some(id), narrower].map(|it| it.map(|it| self.evidence.listing(it)));
        wider.zip(narrower).is_some_and(|(wider, narrower)| {
            let rest = narrower.total.unwrap_or(0).saturating_add(wider.rows.len() as u64);
            wider.total > Some(rest.saturating_mul(2))
        })
    }
}
