//! A known row that a listing should show, and does not.
//!
//! The *witness* is the page that showed the row, and the *denier* the listing that lacks it. Each
//! is asked for again, the older first. If both say what they said before, a claim is false: that
//! of a filter, of the order, or of the sign by which the denier was whole.

use std::ops::ControlFlow::{Break, Continue};

use super::inquiry::{Asking, Inquiry, Outcome, Sight};
use super::screen::MANY;
use super::stock::{Looks, Repeated};
use crate::inexact::Side;
use crate::model::{Finding, Motion, SHORTER_THAN_FULL};
use crate::record::{ListingId, PageId, Version};

/// Takes the page from a [`Repeated`], or else returns its outcome.
macro_rules! repeated {
    ($step:expr) => {
        match $step? {
            Continue(page) => page,
            Break(outcome) => return Ok(outcome),
        }
    };
}

impl Inquiry<'_> {
    pub(super) fn missing(self, denier: ListingId, row: Version) -> Asking<Outcome> {
        let (evidence, listing) = (self.evidence, self.evidence.listing(denier));
        let witness = self.witnesses(row).next_back().or(evidence.shown_by(row).next());
        let (witness, denial) = (witness.unwrap_or_default(), listing.first_page());
        let is_later = witness > denial;
        if self.is_refusal(denier) {
            let findings = vec![Finding::RefusesWideBounds, Finding::Void(denial)];
            return Ok(Outcome::Explained(findings, None));
        }
        let first_shown = evidence.shown_by(row).find(|&page| page > denial);
        let between = first_shown.map_or(witness..listing.last_page(), |shown| denial..shown);
        if self.may_presume(&between, self.looks(denier, row, witness)) {
            let change = if is_later { self.arrival(denier, row) } else { Finding::Left(row) };
            return Ok(Outcome::Explained(vec![change, Finding::Moved(between)], None));
        }
        let is_divided =
            evidence.space().undivided(&listing.request.query) != listing.request.query;
        let shown = if is_later && !is_divided {
            let denied = repeated!(self.denier_again(denier, row));
            match self.after(denied).witness_again(witness, row)? {
                Continue(page) => page,
                // It has come and gone again.
                Break(Outcome::Explained(mut findings, culprit))
                    if findings.contains(&Finding::Left(row)) =>
                {
                    findings.push(self.arrival(denier, row));
                    return Ok(Outcome::Explained(findings, culprit));
                }
                Break(outcome) => return Ok(outcome),
            }
        } else {
            let shown = repeated!(self.witness_again(witness, row));
            if is_divided {
                return Ok(Outcome::Explained(vec![Finding::PartsLeaveOut], Some(row)));
            }
            repeated!(self.after(shown).denier_again(denier, row));
            shown
        };
        match self.hiding_filter(denier, row, shown)? {
            Some(outcome) => Ok(outcome),
            None => self.false_cover(denier, row, shown),
        }
    }

    /// Whether a listing may be empty only because its bounds lie far outside the site's values.
    fn is_refusal(self, id: ListingId) -> bool {
        let (evidence, listing) = (self.evidence, self.evidence.listing(id));
        let mut bounds = evidence.space().bounding.iter().zip(&listing.request.query.bounds);
        listing.rows.is_empty()
            && !evidence.model.refuses_wide_bounds
            && evidence.spelled_out(&listing.request, true) == listing.request
            && bounds.any(|(bounding, &bounds)| bounding.is_wide(bounds))
    }

    fn looks(self, denier: ListingId, row: Version, witness: PageId) -> Looks {
        let (evidence, listing) = (self.evidence, self.evidence.listing(denier));
        let (denial, point) = (listing.first_page(), evidence.record.point(row));
        let comes_back = witness > denial && self.witnesses(row).any(|page| page < denial);
        let many = MANY + listing.rows.len() * 3 / 2;
        let known =
            evidence.covers(denier).first().map_or(0, |it| evidence.count(&it.region, many));
        let is_on_bound =
            (0..listing.request.query.bounds.len()).any(|at| self.is_near(denier, row, at));
        let is_past_end = 2 * listing.last.length > evidence.model.ends.longest
            && !evidence.covers_by_order(denier).iter().any(|cover| cover.contains(point));
        if comes_back || (listing.rows.is_empty() && known > 1) {
            Looks::LikeASlip
        } else if listing.rows.is_empty() || known >= many || is_on_bound || is_past_end {
            Looks::Odd
        } else {
            Looks::Usual
        }
    }

    fn arrival(self, denier: ListingId, row: Version) -> Finding {
        let first = self.evidence.listing(denier).first_page();
        let page = self.evidence.shown_by(row).find(|&page| page > first);
        Finding::Arrived(row, page.unwrap_or(first + 1))
    }

    /// Asks again for the page of a listing on which a row belongs.
    fn denier_again(self, denier: ListingId, row: Version) -> Repeated {
        let (evidence, listing) = (self.evidence, self.evidence.listing(denier));
        let passes = |&page: &PageId| {
            let last = evidence.page(page).rows.last().zip(evidence.sorted_by(&listing.request));
            last.is_some_and(|(&last, at)| evidence.level(last, at) > evidence.level(row, at))
        };
        let mut pages = listing.pages.iter().copied().filter(|&page| page < self.since);
        let now_shows = |&page: &PageId| {
            self.witnesses(row).any(|it| evidence.page(it).request == evidence.page(page).request)
        };
        let old = pages.clone().find(now_shows).or_else(|| pages.clone().find(passes));
        let old = old.or(pages.next_back()).unwrap_or(listing.first_page());
        let sight = self.look_again(old, row)?;
        let new = sight.page();
        let is_same = self.beyond(old, new).is_empty() && self.beyond(new, old).is_empty();
        if matches!(sight, Sight::Denied(_)) || (is_same && !sight.is_shown()) {
            // A sale may have moved the row past a seam, so the pages are read again with more care.
            let shifted = Outcome::Explained(vec![Finding::Shifted], None);
            return Ok(if listing.has_blind_seam { Break(shifted) } else { Continue(new) });
        }
        let was_known = self.witnesses(row).any(|page| page < listing.first_page());
        let was_blank = evidence.is_blank(old) && evidence.page(new).rows.len() > 1;
        let has_grown = evidence.page(new).rows.len() >= MANY + evidence.page(old).rows.len();
        let may_have_shifted =
            !listing.is_one_page() && evidence.model.motion > Motion::Still && !has_grown;
        let has_slipped = was_known || was_blank || self.was_cut_off(old, new);
        let is_replaced =
            evidence.model.motion != Motion::Moves && self.is_another_answer(old, new);
        if !may_have_shifted && (has_slipped || is_replaced) {
            let slip = if has_slipped { Finding::Slip } else { Finding::Replaced };
            return Ok(Break(Outcome::Explained(vec![Finding::Void(old), slip], Some(row))));
        }
        let shown = evidence.shown_by(row).find(|&page| page > old).unwrap_or(new);
        let mut findings = vec![self.arrival(denier, row), Finding::Moved(old..shown)];
        findings.extend(self.replaced(old, new));
        Ok(Break(Outcome::Explained(findings, None)))
    }

    /// The denier's bounds let the row in, so the denier did not cover what it seemed to.
    fn false_cover(self, denier: ListingId, row: Version, witness: PageId) -> Asking<Outcome> {
        let (evidence, listing) = (self.evidence, self.evidence.listing(denier));
        let explained = |finding| Ok(Outcome::Explained(vec![finding], Some(row)));
        let unexplained = || Ok(self.unexplained_lack(denier, row, witness, None));
        // Two forms of one search have the same matches, so no order and no page explains a difference.
        let forms = [true, false].map(|is_wide| evidence.spelled_out(&listing.request, is_wide));
        let is_valued = |&row: &Version| {
            evidence.space().relevant().all(|at| evidence.level(row, at).is_some())
        };
        if forms.contains(&evidence.page(witness).request) && listing.rows.iter().all(is_valued) {
            return unexplained();
        }
        if evidence.covers_by_order(denier).iter().any(|it| it.contains(evidence.record.point(row)))
        {
            // If only the order is false, the row shows once the rows after it are kept out.
            let order = evidence.sorted_by(&listing.request);
            let cut = order.and_then(|at| {
                evidence.cut(&listing.request, at, Side::Worse, evidence.level(row, at)?)
            });
            let page = cut.map(|cut| self.look(&cut, row, 0)).transpose()?;
            let is_whole =
                |page| evidence.page(page).listing.is_some_and(|it| evidence.is_whole(it));
            return match page {
                Some(Sight::Denied(page)) if is_whole(page) => unexplained(),
                _ => explained(Finding::Unsorted(order)),
            };
        }
        let signs = evidence.signs(denier);
        let is_counted = signs.count && evidence.model.ends.is_counted_out(listing);
        let is_plainly_short = listing.is_one_page() && !self.may_drop_rows(listing.last_page());
        if listing.rows.is_empty() || (signs.length && (is_counted || is_plainly_short)) {
            return unexplained();
        }
        if signs.count || signs.link {
            return explained(if signs.count {
                Finding::Undercounts
            } else {
                Finding::LinksEndEarly
            });
        }
        self.early_end(denier, Some(row))?.map_or_else(unexplained, explained)
    }

    /// Whether a page is long enough to be a full one from which the site has dropped rows.
    fn may_drop_rows(self, page: PageId) -> bool {
        let (ends, shape) = (&self.evidence.model.ends, self.evidence.page(page).shape);
        let is_counted = shape.total == Some(shape.end() as u64) && ends.has_tested_counts();
        shape.length > 0 && !is_counted && SHORTER_THAN_FULL * shape.items() >= ends.longest
    }

    /// Why a listing ends before its rows do, if a request for its tail bears out that it does.
    pub(super) fn early_end(self, id: ListingId, row: Option<Version>) -> Asking<Option<Finding>> {
        let (evidence, listing) = (self.evidence, self.evidence.listing(id));
        let (last, end) = (listing.last, listing.last.end());
        // A known row behind several pages needs no further sign.
        let tail = evidence.tail(id, row).filter(|_| row.is_none() || listing.is_one_page());
        if let Some(tail) = tail
            && self.further_row(self.ask(&tail)?, id).is_none()
        {
            return Ok(None);
        }
        let is_passed = evidence.listings().any(|it| evidence.listing(it).last.end() > end);
        let may_be_capped = listing.may_be_capped() || (last.length == 0 && last.offset > 0);
        Ok(if may_be_capped && !is_passed && listing.rows.len() + listing.left_out >= end {
            Some(Finding::Cap(end))
        } else {
            let is_likely = row.is_none() || self.may_drop_rows(listing.last_page());
            is_likely.then_some(Finding::DropsRows(last.items())).filter(|_| last.items() > 0)
        })
    }
}
