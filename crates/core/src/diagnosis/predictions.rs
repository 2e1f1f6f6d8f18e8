//! Queries whose answers the model can name, and that differ in form from those that taught it.
//!
//! A prediction only asks. If a claim is false, the checker finds the answer in conflict with
//! another. A crawl of *n* answers makes about 4 + *n* / 100 of them, and more on an untidy site.
//! This file says when they are due, and [`Picks`] which ones.

use std::collections::VecDeque;
use std::mem::replace;

use rustc_hash::FxHashSet;

use super::picks::Picks;
use crate::Request;
use crate::model::Evidence;
use crate::record::{ListingId, PageId, Version};

/// A long crawl makes one more prediction for this many answers.
const ANSWERS_A_TEST: usize = 100;
/// The tails that are tested on a site which has more rows than it has ever put on a page.
const FOR_UNFILLED_PAGES: usize = 4;
/// The further tests when a claim has turned out to be false, and again at the end.
const AFTER_A_CHANGE: usize = 3;
/// How often the last tests are made anew, because they have not come true.
const FURTHER_ROUNDS: usize = 3;
/// A test that has waited for this many answers is one that a replay has passed by.
const LONGEST_WAIT: usize = 12;

/// The first form is asked, and the next one if the site refuses that.
type Forms = Vec<Request>;

#[derive(Default)]
pub(crate) struct Predictions {
    /// Each with the first page that can answer it.
    due: VecDeque<(Forms, PageId)>,
    /// Every form of each one that was made.
    made: FxHashSet<Request>,
    /// How many of the pages, and of the model's notes and slips, have been looked at.
    pages_read: usize,
    notes_read: usize,
    slips_read: usize,
    /// The orders that have had their early test.
    orders: Vec<Option<String>>,
    has_tested_filters: bool,
    tails: usize,
    /// The model's revisions when the last tests were planned, if nothing has been open since.
    closed_at: Option<usize>,
    rounds: usize,
    /// Whether the filters have allowed no last test.
    pub had_no_other_form: bool,
}

impl Predictions {
    /// The requests that are due, the next one first.
    pub fn due(
        &self,
        evidence: Evidence<'_>,
        failed: &[Request],
    ) -> impl Iterator<Item = &Request> {
        let skipped = usize::from(evidence.model.refuses_wide_bounds);
        self.due.iter().filter_map(move |(forms, _)| {
            forms[skipped.min(forms.len() - 1)..].iter().find(|form| !failed.contains(form))
        })
    }

    pub fn was_made(&self, request: &Request) -> bool {
        self.made.contains(request)
    }

    /// Whether a request is one that is due, with bounds far outside the values that were seen.
    pub fn is_wide(&self, request: &Request) -> bool {
        self.due.iter().any(|(forms, _)| forms.len() > 1 && forms[0] == *request)
    }

    /// Whether answers keep coming while the last tests wait, as when they serve another goal.
    pub fn is_overtaken(&self, evidence: Evidence<'_>) -> bool {
        self.due
            .front()
            .is_some_and(|(_, since)| since + LONGEST_WAIT < evidence.record.pages.len())
    }

    /// Drops those that were answered, and plans what the new answers call for.
    pub fn advance(
        &mut self,
        evidence: Evidence<'_>,
        is_proven: bool,
        is_beaten: &dyn Fn(Version) -> bool,
    ) {
        self.due.retain(|(forms, since)| {
            forms.iter().all(|form| evidence.answers(form).next_back() < Some(*since))
        });
        let mut made = std::mem::take(&mut self.made);
        // A test that came back empty may have fallen into the spell that a slip has given away.
        if evidence.model.slips > replace(&mut self.slips_read, evidence.model.slips) {
            let is_empty = |page| evidence.page(page).rows.is_empty();
            made.retain(|it| !evidence.answers(it).next_back().is_some_and(is_empty));
        }
        let mut plan = Plan { picks: Picks { evidence, made: &made, is_beaten }, new: Vec::new() };
        self.plan(&mut plan, is_proven);
        let new = plan.new;
        self.made = made;
        self.made.extend(new.iter().flatten().cloned());
        self.due.extend(new.into_iter().map(|forms| (forms, evidence.record.pages.len())));
    }

    fn plan(&mut self, plan: &mut Plan<'_>, is_proven: bool) {
        let (picks, evidence) = (plan.picks, plan.picks.evidence);
        let (model, last) = (evidence.model, evidence.record.pages.last());
        let pages = replace(&mut self.pages_read, evidence.record.pages.len())..self.pages_read;
        self.closed_at.take_if(|_| !is_proven);
        // Release 0.1.0 made none, and its proofs stand without.
        if last.is_some_and(|page| page.remarks.is_unaudited) || evidence.record.listings.is_empty()
        {
            return;
        }
        for page in pages.clone().filter(|&page| !evidence.is_void(page)) {
            self.test_order(plan, page);
        }
        // Slack that is learnt late reopens the edges of every cover, so this test comes early.
        if !self.has_tested_filters && !is_proven {
            self.has_tested_filters =
                picks.doubtful_filters().is_empty() || plan.rows(picks.exact_rows(), 1);
        }
        if model.notes.len() > replace(&mut self.notes_read, model.notes.len()) {
            plan.halves(AFTER_A_CHANGE);
        }
        // A test that falls due while others wait, as in a replay, is not made up for.
        if !self.due.is_empty() || !plan.new.is_empty() {
            return;
        }
        if evidence.never_fills() && self.tails < FOR_UNFILLED_PAGES && plan.tail() {
            self.tails += 1;
        } else if !is_proven {
            let is_due = pages.into_iter().any(|page| (page + 1).is_multiple_of(ANSWERS_A_TEST));
            let _ = !is_due || plan.tail() || plan.blank(true) || plan.halves(1);
        } else if model.slips == 0 || !plan.again(picks.like_a_slip(), usize::MAX) {
            self.close(plan);
        }
    }

    /// Makes the last tests, until the model stands after them and the site still shows rows.
    fn close(&mut self, plan: &mut Plan<'_>) {
        let evidence = plan.picks.evidence;
        let is_silent = evidence.record.pages.last().is_some_and(|page| {
            let extent = evidence.space().extent(&page.request.query.bounds);
            page.shape.end() == 0 && !evidence.versions_within(&extent).is_empty()
        });
        let is_revised = self.closed_at != Some(evidence.model.revisions);
        let has_failed = (is_revised || is_silent) && self.rounds < FURTHER_ROUNDS;
        if self.closed_at.is_none() || has_failed {
            self.rounds += usize::from(self.closed_at.replace(evidence.model.revisions).is_some());
            if is_revised {
                self.test_proof(plan);
            }
            self.test_last(plan);
        }
    }

    /// The first full answer in each order gets an early test.
    fn test_order(&mut self, plan: &mut Plan<'_>, id: PageId) {
        let (evidence, page) = (plan.picks.evidence, plan.picks.evidence.page(id));
        let is_due = page.listing.is_some_and(|it| !evidence.is_whole(it))
            && !self.orders.contains(&page.request.order)
            && !plan.has(&page.request);
        if let Some(test) = is_due.then(|| plan.picks.order(id)).flatten() {
            self.orders.push(page.request.order.clone());
            plan.fresh([test], 1);
        }
    }

    fn test_proof(&mut self, plan: &mut Plan<'_>) {
        let (picks, evidence) = (plan.picks, plan.picks.evidence);
        if evidence.space().bounding.iter().any(|it| !it.learnt.is_none()) {
            plan.rows(picks.exact_rows(), AFTER_A_CHANGE);
        } else if !self.has_tested_filters && !picks.is_download() {
            self.has_tested_filters = plan.rows(picks.exact_rows(), 1);
        }
        // The inquiry into one change of stock has already asked an answer again, in two forms.
        let is_tested = evidence.model.moves == 1 && evidence.model.notes.is_empty();
        let _ = is_tested || plan.blank(false) || plan.tail();
        if !evidence.model.notes.is_empty() && !picks.is_download() {
            plan.halves(AFTER_A_CHANGE);
        }
    }

    fn test_last(&mut self, plan: &mut Plan<'_>) {
        let (picks, pages) = (plan.picks, &plan.picks.evidence.record.pages);
        let is_planned = plan.fresh(picks.last(), 1);
        self.had_no_other_form = !is_planned && pages.len() > 1;
        // With no other form to ask in, a request is sent again as it was.
        let again = match &pages[..] {
            _ if is_planned => None,
            [only] => picks.evidence.is_blank(0).then_some(only),
            [.., last] if last.rows.is_empty() => {
                pages.iter().find(|page| page.shape.offset == 0 && !page.rows.is_empty())
            }
            _ => None,
        };
        plan.new.extend(again.map(|page| vec![page.request.clone()]));
    }
}

/// The predictions that one answer calls for. Each method adds some, and says whether it did.
struct Plan<'a> {
    picks: Picks<'a>,
    new: Vec<Forms>,
}

impl Plan<'_> {
    fn has(&self, request: &Request) -> bool {
        self.picks.made.contains(request) || self.new.iter().any(|forms| forms.contains(request))
    }

    fn is_fresh(&self, request: &Request) -> bool {
        !self.has(request) && self.picks.evidence.record.answers(request).is_empty()
    }

    /// Adds up to `most` of some requests, in those forms that are usable. Bounds are wide, or else
    /// at the ends of the rows seen.
    fn add(
        &mut self,
        requests: impl IntoIterator<Item = Request>,
        most: usize,
        is_usable: fn(&Self, &Request) -> bool,
    ) -> bool {
        let (evidence, before) = (self.picks.evidence, self.new.len());
        let mut requests = requests.into_iter();
        while self.new.len() - before < most
            && let Some(request) = requests.next()
        {
            let mut forms = match request.query.offset {
                0 => [true, false].map(|is_wide| evidence.spelled_out(&request, is_wide)).to_vec(),
                _ => vec![request],
            };
            forms.dedup();
            if is_usable(self, &forms[0]) {
                forms.retain(|form| is_usable(self, form));
                self.new.push(forms);
            }
        }
        self.new.len() > before
    }

    /// Requests that were never sent.
    fn fresh(&mut self, requests: impl IntoIterator<Item = Request>, most: usize) -> bool {
        self.add(requests, most, Self::is_fresh)
    }

    /// The requests of some listings, even if they have no other form.
    fn again(&mut self, listings: Vec<ListingId>, most: usize) -> bool {
        let evidence = self.picks.evidence;
        let requests = listings.into_iter().map(|id| evidence.listing(id).request.clone());
        self.add(requests, most, |plan, request| !plan.has(request))
    }

    fn rows(&mut self, rows: impl IntoIterator<Item = Version>, most: usize) -> bool {
        let evidence = self.picks.evidence;
        self.fresh(rows.into_iter().map(|row| evidence.exactly(row)), most)
    }

    fn tail(&mut self) -> bool {
        let (evidence, listings) = (self.picks.evidence, self.picks.nearly_full());
        self.fresh(listings.into_iter().filter_map(|id| evidence.tail(id, None)), 1)
    }

    fn halves(&mut self, most: usize) -> bool {
        let (evidence, listings) = (self.picks.evidence, self.picks.fullest());
        self.fresh(listings.into_iter().filter_map(|id| evidence.later_half(id)), most)
    }

    fn blank(&mut self, takes_lone: bool) -> bool {
        self.again(self.picks.blank(takes_lone), 1)
    }
}
