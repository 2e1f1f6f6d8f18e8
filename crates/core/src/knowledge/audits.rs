//! Queries that would catch a false claim which leaves no contradiction of its own.
//!
//! An audit only asks. If a claim is false, the answer contradicts a known row or a cover, and an
//! [`experiment`](super::experiment) takes over.

use std::cmp::Reverse;
use std::collections::VecDeque;

use rustc_hash::FxHashSet;

use super::listing::Listing;
use super::listings::{ListingId, Listings};
use super::proof::Proof;
use super::rows::{Rows, Version};
use crate::inexact::Side;
use crate::space::Space;
use crate::{Bounds, Filter, Level, Notation, Query, Row};

/// The audits that any crawl may spend.
const ALLOWANCE: usize = 3;
/// A long crawl may audit one more short answer for this many answers.
const ANSWERS_AN_AUDIT: usize = 150;
/// The further audits on a site that has more rows than it has ever put on a page.
const FOR_UNFILLED_PAGES: usize = 4;
/// An answer with fewer rows than this is not worth an audit, unless it is most of a page.
const FEWEST_ROWS: usize = 4;
/// A short answer is audited at once if it has this share of the rows of the longest page.
const NEARLY_FULL: f64 = 0.85;
/// One with this share is audited when the proof is done, if the allowance is not spent by then.
const WELL_FILLED: f64 = 0.6;
/// The same for the last of several pages, and on a site that never fills a page.
const PART_FILLED: f64 = 0.33;
/// A filter is tested once rows have matched bounds that lay exactly on this many of their values.
const PASSES: usize = 2;
/// How often an audit is asked while its answers cannot be taken at their word.
const TRIES: usize = 3;

pub(crate) struct Audits {
    /// What is to be asked, the next one first.
    due: VecDeque<Query>,
    tries: usize,
    /// The later pages that have had an answer. One past a listing's end belongs to no listing.
    pages_heard: FxHashSet<Query>,
    /// The audits of short answers that can wait, each with the length of its answer.
    put_off: Vec<(usize, Query)>,
    /// How many audits there have been of short answers, and of the filters.
    of_answers: usize,
    of_filters: usize,
    /// Whether the filters are to be tested as soon as a row is at hand.
    wants_filters: bool,
    /// The attribute whose filter was last found to be inexact.
    focus: Option<usize>,
    /// For each attribute, the rows that its filter has hidden from any slack since its last pass.
    pub failures: Vec<usize>,
    /// Rows that may show other values than the site's filters see.
    suspects: Vec<Version>,
    /// For each attribute, the bounds that a known row has matched while it lay exactly on them.
    passes: Vec<FxHashSet<(bool, Level)>>,
    /// Whether any answer calls for audits. Those of a version that made none do not.
    is_on: bool,
}

impl Audits {
    pub fn new(space: &Space) -> Self {
        Self {
            due: VecDeque::new(),
            tries: 0,
            pages_heard: FxHashSet::default(),
            put_off: Vec::new(),
            of_answers: 0,
            of_filters: 0,
            wants_filters: true,
            focus: None,
            failures: vec![0; space.schema.attributes().len()],
            suspects: Vec::new(),
            passes: vec![FxHashSet::default(); space.schema.attributes().len()],
            is_on: false,
        }
    }

    pub fn next(&self) -> Option<&Query> {
        self.due.front()
    }

    pub fn is_due(&self, query: &Query) -> bool {
        self.due.contains(query)
    }

    /// Notes that a query has had an answer, or has been given up, which also counts as sound.
    pub fn hear(&mut self, query: &Query, is_sound: bool) {
        self.tries += usize::from(self.next() == Some(query));
        if is_sound || self.tries >= TRIES {
            self.tries *= usize::from(self.next() != Some(query));
            self.due.retain(|due| due != query);
            self.pages_heard.extend((query.offset > 0).then(|| query.clone()));
        }
    }

    pub fn suspect(&mut self, row: Version) {
        self.suspects.push(row);
    }

    /// Tests the filters again, as one of them has turned out to be inexact.
    pub fn retest(&mut self, at: usize) {
        self.passes[at].clear();
        (self.wants_filters, self.focus, self.of_filters) = (true, Some(at), 0);
    }

    /// Counts the known rows of an answer that lie exactly on what its bounds are sure to match.
    pub fn note_passes(&mut self, space: &Space, query: &Query, shown: &[Row], rows: &Rows) {
        for (at, passes) in self.passes.iter_mut().enumerate() {
            if passes.len() >= 2 * PASSES {
                continue;
            }
            let Bounds { best, worst } = space.bounding[at].sure(query.bounds[at]);
            let before = passes.len();
            let known = shown.iter().filter(|row| rows.by_id(&row.id).is_some());
            for level in known.filter_map(|row| row.levels[at]) {
                let sides = [(true, best), (false, worst)].into_iter();
                passes.extend(
                    sides.filter(|(_, it)| *it == Some(level)).map(|(side, _)| (side, level)),
                );
            }
            if passes.len() > before {
                self.failures[at] = 0;
            }
        }
    }

    /// Plans an audit of a new listing, if it is bare, or short by so little that rows may have
    /// been dropped from it.
    pub fn consider(&mut self, space: &Space, listings: &Listings, rows: &Rows, id: ListingId) {
        self.is_on = true;
        let (listing, trust) = (&listings.all[id], &listings.trust);
        let (length, limit) = (listing.last.length, listing.query.limit);
        // Such a site caps its pages or drops rows from them, and only audits can tell which.
        let never_fills = trust.longest() < limit && rows.seen() > trust.longest();
        let extra = if never_fills { FOR_UNFILLED_PAGES } else { 0 };
        let allowance = ALLOWANCE - 1 + extra + listings.answers / ANSWERS_AN_AUDIT;
        if listing.is_void || self.of_answers >= allowance || length == 0 {
            return;
        }
        if !listing.bare.is_empty() && listing.is_one_page() && length >= FEWEST_ROWS {
            self.of_answers += 1;
            return self.due.push_back(listing.query.clone());
        }
        let is_in_doubt = !trust.drops_rows()
            && !trust.ends(listing, &space.schema).is_empty()
            && !trust.is_backed(listing, &space.schema);
        // All the rest of a download rests on its last page.
        let is_urgent = never_fills || !listing.is_one_page();
        let fill = length as f64 / trust.longest() as f64;
        let is_telling = length >= FEWEST_ROWS || (2 * length > limit && length > 1);
        if is_in_doubt && is_telling && fill >= if is_urgent { PART_FILLED } else { WELL_FILLED } {
            self.put_off.extend(further(space, listing, rows).map(|audit| (length, audit)));
            if fill >= NEARLY_FULL || never_fills {
                self.plan_fullest(listings);
            }
        }
    }

    /// Plans an audit of a listing whatever the allowance, as the site is known to be untidy.
    pub fn insist(&mut self, space: &Space, listing: &Listing, rows: &Rows) {
        self.due.extend(further(space, listing, rows));
    }

    /// Plans the audit of the fullest short answer that has had none.
    fn plan_fullest(&mut self, listings: &Listings) {
        self.put_off.retain(|(_, audit)| {
            listings.get(audit).is_none() && !self.pages_heard.contains(audit)
        });
        self.put_off.sort_by_key(|(length, _)| *length);
        if let Some((_, audit)) = self.put_off.pop() {
            self.of_answers += 1;
            self.due.push_back(audit);
        }
    }

    /// Plans what is due after an answer. A proof that is done gets the rest of the allowance.
    pub fn plan(
        &mut self,
        space: &Space,
        listings: &Listings,
        rows: &Rows,
        proof: &Proof,
        is_proven: bool,
    ) {
        if !self.is_on {
            return self.suspects.clear();
        }
        let can_be_asked_for = |&row: &Version| rows.is_live(row) && rows.get(row).takes_part;
        for row in self.suspects.drain(..).filter(can_be_asked_for) {
            let audit = space.exactly(&rows.get(row).row);
            self.due.extend(listings.get(&audit).is_none().then_some(audit));
        }
        let is_last_chance = is_proven && self.of_filters + self.of_answers < ALLOWANCE;
        if self.due.is_empty() && is_last_chance && !self.wants_filters {
            self.plan_fullest(listings);
        }
        let has_filters_left = match self.focus {
            // What blurs one filter, such as 32-bit storage, often blurs the others too.
            Some(_) => is_proven && self.of_filters < 2 * PASSES,
            None => is_last_chance && self.of_filters < PASSES,
        };
        if self.due.is_empty() && (self.wants_filters || has_filters_left) {
            self.plan_filters(space, listings, rows, proof, is_proven);
        }
        if self.due.is_empty() && is_last_chance {
            self.plan_fullest(listings);
        }
    }

    /// Plans a query for exactly the values of one known row, which an inexact filter would hide.
    ///
    /// The first comes early, as slack that is learnt late reopens the edges of every cover.
    fn plan_filters(
        &mut self,
        space: &Space,
        listings: &Listings,
        rows: &Rows,
        proof: &Proof,
        is_proven: bool,
    ) {
        let is_fresh = |query: &Query| listings.get(query).is_none();
        let passes = if self.wants_filters { PASSES } else { 2 * PASSES };
        let is_download = |it: &Listing| it.is_whole && it.query.bounds.iter().all(Bounds::is_free);
        let is_used = |at: usize| {
            listings.all.iter().any(|it| !it.query.bounds[at].is_free())
                && !listings.all.iter().any(is_download)
        };
        let mut untested = space.relevant().filter(|&at| self.passes[at].len() < passes);
        if !untested.any(|at| {
            (can_be_inexact(space, at) || self.focus == Some(at)) && (!is_proven || is_used(at))
        }) {
            return;
        }
        let mut telling =
            Vec::from_iter(rows.taking_part().filter(|&row| !rows.get(row).is_excused()));
        // A slack that is a share of the value shows most on the largest.
        let size = |row: &Row| self.focus.and_then(|at| row.levels[at]).map(Level::unsigned_abs);
        telling.sort_by_cached_key(|&version| {
            // The audit of a row that is beaten leaves the plan as it is.
            let is_candidate = proof.candidates.group_of(version, rows.point(version)).is_some();
            let row = &rows.get(version).row;
            (Reverse(size(row)), is_candidate, self.dullness(space, row))
        });
        let mut audits = telling.into_iter().map(|row| space.exactly(&rows.get(row).row));
        if let Some(audit) = audits.find(is_fresh) {
            (self.of_filters, self.wants_filters) = (self.of_filters + 1, false);
            self.due.push_back(audit);
        }
    }

    /// How many of a row's values would tell little: those tried before, and round ones, which
    /// survive most rounding and storage.
    fn dullness(&self, space: &Space, row: &Row) -> usize {
        let levels = space.relevant().filter(|&at| can_be_inexact(space, at));
        let levels = levels.filter_map(|at| Some((at, row.levels[at]?)));
        let is_tried = |at: usize, level| self.passes[at].contains(&(false, level));
        levels.filter(|&(at, level)| level % 5 == 0 || is_tried(at, level)).count()
    }
}

fn can_be_inexact(space: &Space, at: usize) -> bool {
    let attribute = &space.schema.attributes()[at];
    attribute.takes_a_range()
        && attribute.slack.is_none()
        && attribute.stops.is_any()
        && !matches!(attribute.scale.notation(), Notation::Grades(_))
}

/// A query that would show more rows if a listing were not whole: from its last row on in the
/// site's order, its next page, or else the half of it that holds its last row.
fn further(space: &Space, listing: &Listing, rows: &Rows) -> Option<Query> {
    let (query, attributes) = (&listing.query, space.schema.attributes());
    let levels =
        |at: usize| listing.rows.iter().filter_map(move |&row| rows.get(row).row.levels[at]);
    let narrowed = |at: usize, side: Side, level: Level| {
        let is_offered = side == Side::Worse || attributes[at].filter == Filter::TwoEnded;
        let shut_out = levels(at).filter(|&other| side.is_past(other, level)).count();
        let mut query = query.clone();
        query.bounds[at] = space.bounding[at].narrowed(query.bounds[at], side, level);
        let makes_room = 3 * shut_out >= listing.rows.len() && query != listing.query;
        (attributes[at].takes_a_range() && is_offered && makes_room).then_some(query)
    };
    let in_order = || {
        let at = space.schema.order_by()?;
        narrowed(at, Side::Better, levels(at).next_back()?)
    };
    let next_page = || {
        let paging = space.schema.paging().filter(|_| !space.schema.has_linked_pages())?;
        let length = if paging.whole_pages { query.limit } else { listing.last.length };
        let offset = listing.last.offset + length;
        let is_reached =
            paging.max_rows.is_none_or(|cap| offset.saturating_add(query.limit) <= cap);
        is_reached.then(|| Query { offset, ..query.clone() })
    };
    let half = |at: usize| {
        let (mut sorted, last) = (Vec::from_iter(levels(at)), levels(at).next_back()?);
        sorted.sort_unstable();
        let [lower, upper] = [sorted.len() - 1, sorted.len()].map(|twice| sorted[twice / 2]);
        let worse_half = narrowed(at, Side::Better, upper).filter(|_| last >= upper);
        worse_half.or_else(|| narrowed(at, Side::Worse, lower))
    };
    in_order().or_else(next_page).or_else(|| {
        // The rows behind the last come later in the order, so its better half holds none of them.
        (0..attributes.len()).filter(|&at| Some(at) != space.schema.order_by()).find_map(half)
    })
}
