//! Queries whose answers the model can name, and that differ in form from those that taught it.
//!
//! A prediction only asks. If a claim is false, the checker finds the answer in conflict with
//! another. A crawl of *n* answers makes about 4 + *n* / 100 of them, and more on an untidy site.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::screen::MANY;
use crate::inexact::Side;
use crate::model::{Evidence, Motion};
use crate::record::{ListingId, PageId, Version};
use crate::{Bounds, Filter, Notation, Request};

/// A long crawl makes one more prediction for this many answers.
const ANSWERS_A_TEST: usize = 100;
/// The tails that are tested on a site which has more rows than it has ever put on a page.
const FOR_UNFILLED_PAGES: usize = 4;
/// The further tests when a claim has turned out to be false, and again at the end.
const AFTER_A_CHANGE: usize = 3;
/// A short answer may be a full one that has lost rows, if it has this share of the longest page.
const WELL_FILLED: f64 = 0.6;
/// The same for the last of several pages, and on a site that never fills a page.
const PART_FILLED: f64 = 0.33;
/// After this many slips, no answer is believed until another has borne it out.
const UNRELIABLE: usize = 2;

struct Prediction {
    /// The first is asked, and the next one if the site refuses that.
    forms: Vec<Request>,
    /// The first page that can answer it.
    since: PageId,
}

#[derive(Default)]
pub(crate) struct Predictions {
    due: VecDeque<Prediction>,
    /// Every form of each one that was made.
    made: FxHashSet<Request>,
    /// How many of the pages, and of the model's suspects and notes, have been looked at.
    pages_read: usize,
    suspects_read: usize,
    notes_read: usize,
    /// The orders that have had their early test, and the attributes that a bare answer has.
    orders: Vec<Option<String>>,
    bare: Vec<usize>,
    exact_rows: usize,
    tails: usize,
    /// The listings whose tail was tested, and those that were asked for in another form.
    tailed: FxHashSet<ListingId>,
    repeated: FxHashSet<ListingId>,
    /// Whether the last tests are planned, and nothing has been open since.
    is_closing: bool,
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
        self.due.iter().filter_map(move |Prediction { forms, .. }| {
            forms[skipped.min(forms.len() - 1)..].iter().find(|form| !failed.contains(form))
        })
    }

    pub fn was_made(&self, request: &Request) -> bool {
        self.made.contains(request)
    }

    /// Whether a request is one that is due, with bounds far outside the values that were seen.
    pub fn is_wide(&self, request: &Request) -> bool {
        self.due.iter().any(|it| it.forms.len() > 1 && it.forms[0] == *request)
    }

    /// Whether answers keep coming while the last tests wait, as when they serve another goal.
    pub fn is_overtaken(&self, evidence: Evidence<'_>) -> bool {
        let is_overdue =
            |it: &Prediction| it.since + ANSWERS_A_TEST / 8 < evidence.record.pages.len();
        self.due.front().is_some_and(is_overdue)
    }

    /// Drops those that were answered, and plans what the new answers call for.
    pub fn advance(
        &mut self,
        evidence: Evidence<'_>,
        is_proven: bool,
        is_beaten: impl Fn(Version) -> bool,
    ) {
        let is_answered = |it: &Prediction| {
            it.forms.iter().any(|form| evidence.answers(form).next_back() >= Some(it.since))
        };
        self.due.retain(|prediction| !is_answered(prediction));
        let pages =
            std::mem::replace(&mut self.pages_read, evidence.record.pages.len())..self.pages_read;
        let suspects = &evidence.model.suspects;
        let suspects = &suspects[std::mem::replace(&mut self.suspects_read, suspects.len())..];
        self.is_closing &= is_proven;
        // Release 0.1.0 made none, and its proofs stand without.
        let is_old = evidence.record.pages.last().is_some_and(|page| page.remarks.is_unaudited);
        if is_old || evidence.record.listings.is_empty() {
            return;
        }
        for page in pages.clone().filter(|&page| !evidence.is_void(page)) {
            self.test_page(evidence, page);
        }
        for &row in suspects.iter().filter(|&&row| evidence.takes_part(row)) {
            self.add_fresh(evidence, vec![evidence.exactly(row)]);
        }
        // Slack that is learnt late reopens the edges of every cover, so this test comes early.
        if self.exact_rows == 0 && !is_proven {
            self.test_filters(evidence, &is_beaten);
        }
        let notes = evidence.model.notes.len();
        if notes > std::mem::replace(&mut self.notes_read, notes) {
            self.test_halves(evidence, AFTER_A_CHANGE);
        }
        if self.due.is_empty() && never_fills(evidence) && self.tails < FOR_UNFILLED_PAGES {
            self.test_tail(evidence);
        }
        // A test that fell due during a replay is not made up for.
        if pages.clone().any(|page| (page + 1).is_multiple_of(ANSWERS_A_TEST))
            && self.due.is_empty()
            && !is_proven
        {
            let _ = self.test_tail(evidence)
                || self.test_empty(evidence, false)
                || self.test_halves(evidence, 1);
        }
        if is_proven && self.due.is_empty() {
            self.repeat_after_slips(evidence);
        }
        if is_proven && self.due.is_empty() && !std::mem::replace(&mut self.is_closing, true) {
            self.close(evidence, &is_beaten);
        }
    }

    fn test_page(&mut self, evidence: Evidence<'_>, id: PageId) {
        let page = evidence.page(id);
        let Some(listing) = page.listing.filter(|_| !self.made.contains(&page.request)) else {
            return;
        };
        // A page on which no row has some value may have lost it. A bound on it would show that.
        for at in evidence.lacked_by(id).filter(|_| evidence.is_whole(listing)) {
            let scale = &evidence.schema().attributes()[at].scale;
            let valued = evidence.space().bounding[at].bounds(scale.best()..=scale.worst(), true);
            let can_bound = page.request.query.bounds[at].is_free() && !valued.is_free();
            if !self.bare.contains(&at) && (can_bound || page.rows.len() > MANY) {
                self.bare.push(at);
                match can_bound {
                    true => drop(self.add_fresh(evidence, vec![page.request.bounded(at, valued)])),
                    false => self.add(evidence, vec![page.request.clone()]),
                }
            }
        }
        // The first full answer in each order, cut just before its last row, must come back short.
        if !evidence.is_whole(listing) && !self.orders.contains(&page.request.order) {
            let cut = evidence.sorted_by(&page.request).and_then(|at| {
                let last = page.rows.iter().rev().find_map(|&row| evidence.level(row, at))?;
                let level = evidence.space().bounding[at].sorted_after(last) - 1;
                evidence
                    .cut(&page.request, at, Side::Worse, level)
                    .filter(|_| page.shape.offset == 0)
            });
            // An order with no filter is tested by what follows the page.
            let has_no_filter = evidence.sorted_by(&page.request).is_some_and(|at| {
                evidence
                    .space()
                    .axis(at)
                    .is_some_and(|axis| evidence.space().filters[axis] == Filter::None)
            });
            if let Some(tail) = evidence.tail(listing, None).filter(|_| has_no_filter) {
                self.orders.push(page.request.order.clone());
                self.add_fresh(evidence, vec![tail]);
            }
            if let Some(cut) = cut {
                self.orders.push(page.request.order.clone());
                self.add_fresh(evidence, spelled_out(evidence, &cut));
            }
        }
    }

    /// Asks for exactly the values of one known row, which an inexact filter would hide.
    fn test_filters(&mut self, evidence: Evidence<'_>, is_beaten: impl Fn(Version) -> bool) {
        let (space, attributes) = (evidence.space(), evidence.schema().attributes());
        let can_be_inexact = |&at: &usize| {
            let it = &attributes[at];
            it.takes_a_range()
                && it.is_exact()
                && !matches!(it.scale.notation(), Notation::Grades(_))
        };
        let tested = Vec::from_iter(space.relevant().filter(can_be_inexact));
        let inexact = space.relevant().find(|&at| !space.bounding[at].learnt.is_none());
        let mut rows = Vec::from_iter(evidence.taking_part().filter(|_| !tested.is_empty()));
        rows.sort_by_cached_key(|&row| {
            // A share of the value shows most on the largest. Round values survive most rounding.
            let size = inexact.and_then(|at| evidence.level(row, at)).map(i64::unsigned_abs);
            let round =
                tested.iter().filter(|&&at| evidence.level(row, at).is_none_or(|it| it % 5 == 0));
            // The test of a row that is beaten leaves the plan as it is.
            (Reverse(size), !is_beaten(row), round.count())
        });
        let is_planned =
            rows.into_iter().any(|row| self.add_fresh(evidence, vec![evidence.exactly(row)]));
        self.exact_rows += usize::from(is_planned || tested.is_empty());
    }

    /// Asks what lies behind the fullest short answer that nothing but its length calls whole.
    fn test_tail(&mut self, evidence: Evidence<'_>) -> bool {
        let ends = &evidence.model.ends;
        let is_in_doubt = |&id: &ListingId| {
            let (listing, signs) = (evidence.listing(id), evidence.signs(id));
            let is_urgent = never_fills(evidence) || !listing.is_one_page();
            let least = ends.longest as f64 * if is_urgent { PART_FILLED } else { WELL_FILLED };
            let is_backed =
                (signs.count && ends.is_counted_out(listing)) || (signs.link && signs.length);
            let is_cut_off = !listing.is_one_page() && listing.last.end().is_multiple_of(5);
            let length = listing.last.length;
            let is_telling =
                length > MANY || (2 * length > listing.request.query.limit && length > 1);
            let is_long = is_telling && length as f64 >= least && !ends.drops_rows();
            signs.any()
                && !is_backed
                && (is_long || is_cut_off)
                && !self.made.contains(&listing.request)
        };
        let mut listings = Vec::from_iter(
            evidence.listings().filter(|it| !self.tailed.contains(it)).filter(is_in_doubt),
        );
        listings.sort_by_key(|&id| Reverse(evidence.listing(id).rows.len()));
        listings.into_iter().any(|id| {
            self.tailed.insert(id);
            let is_planned =
                evidence.tail(id, None).is_some_and(|tail| self.add_fresh(evidence, vec![tail]));
            self.tails += usize::from(is_planned);
            is_planned
        })
    }

    /// Asks for the later halves of some of the fullest listings, and says whether there were any.
    fn test_halves(&mut self, evidence: Evidence<'_>, count: usize) -> bool {
        let is_telling = |&id: &ListingId| {
            evidence.listing(id).rows.len() > MANY
                && !self.made.contains(&evidence.listing(id).request)
        };
        let mut listings = Vec::from_iter(evidence.listings().rev().filter(is_telling));
        listings.sort_by_key(|&id| {
            Reverse(evidence.page(evidence.listing(id).first_page()).rows.len())
        });
        let halves = listings.into_iter().filter_map(|id| evidence.later_half(id));
        halves.filter(|half| self.add_fresh(evidence, vec![half.clone()])).take(count).count() > 0
    }

    /// Asks again for the empty answer that is likeliest to be an error: one of a run of them, and
    /// then the one that takes in most of the values seen.
    fn test_empty(&mut self, evidence: Evidence<'_>, needs_run: bool) -> bool {
        let is_empty = |id: &ListingId| evidence.listing(*id).rows.is_empty();
        let share = |id: ListingId| {
            let bounds =
                evidence.space().bounding.iter().zip(&evidence.listing(id).request.query.bounds);
            bounds.map(|(bounding, &bounds)| bounding.share_seen(bounds)).product::<f64>()
        };
        let listings = Vec::from_iter(
            evidence.listings().filter(|&id| !self.made.contains(&evidence.listing(id).request)),
        );
        let runs =
            listings.chunk_by(|a, b| is_empty(a) == is_empty(b)).filter(|run| is_empty(&run[0]));
        let empty = runs.flat_map(|run| run.iter().map(|&id| (run.len() > 1, share(id), id)));
        let untested = empty.filter(|&(is_run, share, id)| {
            share > 0.0 && (is_run || !needs_run) && !self.repeated.contains(&id)
        });
        let likeliest = untested.max_by(|a, b| a.0.cmp(&b.0).then(a.1.total_cmp(&b.1)));
        likeliest.inspect(|&(.., id)| self.repeat(evidence, id)).is_some()
    }

    /// One slip casts doubt on each answer that looks like it, and more slips on every answer.
    fn repeat_after_slips(&mut self, evidence: Evidence<'_>) {
        let slips = evidence.model.slips;
        let mut pages = 0..evidence.record.pages.len();
        // On a stock that moves, a second answer differs anyway.
        let slips = if evidence.model.motion == Motion::Moves { slips.min(1) } else { slips };
        let had_rows = slips > 0
            && evidence.model.motion != Motion::Moves
            && pages.any(|it| evidence.is_void(it) && !evidence.is_blank(it));
        for id in evidence.listings().filter(|_| slips > 0) {
            let is_alike =
                evidence.listing(id).rows.is_empty() || (had_rows && evidence.is_whole(id));
            if slips >= UNRELIABLE || is_alike {
                self.repeat(evidence, id);
            }
        }
    }

    fn repeat(&mut self, evidence: Evidence<'_>, id: ListingId) {
        let request = &evidence.listing(id).request;
        if !self.made.contains(request)
            && !evidence.covers(id).is_empty()
            && self.repeated.insert(id)
        {
            self.add(evidence, spelled_out(evidence, request));
        }
    }

    /// The tests of a proof that is done. The last also shows that the site still answers.
    fn close(&mut self, evidence: Evidence<'_>, is_beaten: impl Fn(Version) -> bool) {
        let (space, listing) = (evidence.space(), |id| evidence.listing(id));
        let is_bounded = |id| !listing(id).request.query.bounds.iter().all(Bounds::is_free);
        let is_download = evidence.listings().any(|id| evidence.is_whole(id) && !is_bounded(id));
        let is_inexact = space.bounding.iter().any(|it| !it.learnt.is_none());
        let rows_wanted =
            if is_inexact { self.exact_rows + AFTER_A_CHANGE } else { usize::from(!is_download) };
        for _ in self.exact_rows..rows_wanted {
            self.test_filters(evidence, &is_beaten);
        }
        let _ = self.test_empty(evidence, true)
            || self.test_tail(evidence)
            || self.test_empty(evidence, false);
        if !evidence.model.notes.is_empty() && !is_download {
            self.test_halves(evidence, AFTER_A_CHANGE);
        }
        let is_short = |&id: &ListingId| {
            evidence.is_whole(id) && listing(id).is_one_page() && !listing(id).rows.is_empty()
        };
        let mut short = Vec::from_iter(
            evidence
                .listings()
                .filter(is_short)
                .filter(|&id| !self.made.contains(&listing(id).request)),
        );
        short.sort_by_cached_key(|&id| {
            Reverse((space.reach(&listing(id).request.query.bounds).map(|it| it.size()), id))
        });
        let half = |id| evidence.later_half(id).filter(|_| listing(id).rows.len() > MANY);
        let widest = short.iter().map(|&id| {
            spelled_out(evidence, &half(id).unwrap_or_else(|| listing(id).request.clone()))
        });
        let tails = evidence
            .listings()
            .rev()
            .filter(|&id| evidence.is_whole(id) && !listing(id).is_one_page());
        let tails = tails.filter_map(|id| evidence.tail(id, None)).map(|tail| vec![tail]);
        let rows =
            evidence.taking_part().map(|row| vec![evidence.exactly(row)]).take(ANSWERS_A_TEST);
        let is_planned =
            widest.chain(tails).chain(rows).any(|forms| self.add_fresh(evidence, forms));
        self.had_no_other_form = !is_planned && evidence.record.pages.len() > 1;
        let pages = &evidence.record.pages;
        if !is_planned && pages.last().is_some_and(|page| page.rows.is_empty()) {
            let first = pages.iter().find(|page| page.shape.offset == 0 && !page.rows.is_empty());
            first.into_iter().for_each(|page| self.add(evidence, vec![page.request.clone()]));
        }
    }

    /// Plans a prediction unless it was asked before, and says whether it did.
    fn add_fresh(&mut self, evidence: Evidence<'_>, mut forms: Vec<Request>) -> bool {
        let is_fresh =
            |form: &Request| evidence.record.answers(form).is_empty() && !self.made.contains(form);
        let is_new = is_fresh(&forms[0]);
        forms.retain(is_fresh);
        if is_new {
            self.add(evidence, forms);
        }
        is_new
    }

    fn add(&mut self, evidence: Evidence<'_>, forms: Vec<Request>) {
        self.made.extend(forms.iter().cloned());
        self.due.push_back(Prediction { forms, since: evidence.record.pages.len() });
    }
}

/// A request with wide bounds, and with the ends of the rows seen for a site that refuses those.
fn spelled_out(evidence: Evidence<'_>, request: &Request) -> Vec<Request> {
    let mut forms = [true, false].map(|is_wide| evidence.spelled_out(request, is_wide)).to_vec();
    forms.dedup();
    forms
}

/// Such a site caps its pages or drops rows from them, and only tests can tell which.
fn never_fills(evidence: Evidence<'_>) -> bool {
    let longest = evidence.model.ends.longest;
    longest < evidence.schema().page_size() && evidence.record.seen() > longest
}
