//! What is believed of the site: its declared claims less those that were withdrawn, the slack that
//! was learnt, which answers count, and when each row stood in stock.
//!
//! It changes through [`Model::apply`] alone. [`Evidence`] reads the record by it.

mod covers;
mod ends;
mod evidence;
mod finding;
mod paging;

use std::collections::BTreeSet;
use std::ops::Range;
use std::time::Duration;

use rustc_hash::FxHashSet;

pub(crate) use self::covers::{Cover, Covers};
pub(crate) use self::ends::{Ends, SHORTER_THAN_FULL};
pub(crate) use self::evidence::Evidence;
pub(crate) use self::finding::Finding;
use crate::Contradiction;
use crate::contradiction::Kind;
use crate::record::{ListingId, PageId, Record, Version};
use crate::space::Space;

/// After a pause this long, sales and new rows may have left a count just as it was.
const LONG_PAUSE: Duration = Duration::from_secs(60);

/// What must be worked out again after a change.
#[derive(Default)]
pub(crate) struct Stale {
    /// The rows that now stand in stock, or no longer do.
    pub rows: Vec<Version>,
    /// Whether listings may now cover more than they did, and whether less.
    pub covers_more: bool,
    pub covers_less: bool,
}

/// What is known of changes to the stock.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Motion {
    Still,
    Shifts,
    /// A known row has come, gone or changed.
    Moves,
}

/// When a version of a row stood in stock. With neither end, it did throughout.
#[derive(Clone, Copy, Default)]
pub(crate) struct Presence {
    pub from: Option<PageId>,
    pub until: Option<PageId>,
    /// Whether a page that counts has shown it.
    pub is_shown: bool,
}

impl Presence {
    pub fn is_live(&self) -> bool {
        self.is_shown && self.until.is_none()
    }
}

pub(crate) struct Model {
    /// With the slack that was learnt.
    pub space: Space,
    pub ends: Ends,
    /// The orders that were withdrawn, named as in [`Finding::Unsorted`].
    unsorted: Vec<Option<usize>>,
    parts_leave_out: bool,
    pub refuses_wide_bounds: bool,
    /// The axes that always get a bound, to keep out rows that lack their value. Oldest first.
    pub excludes_missing: Vec<usize>,

    void: FxHashSet<PageId>,
    /// The listings that cover nothing.
    outdated: FxHashSet<ListingId>,
    /// How often the site has slipped, and the attributes that it has then left out.
    pub slips: usize,
    /// Those of the slips that a stock which moves would explain.
    replaced: usize,
    /// How often a claim or an answer has turned out to be false, or the stock not to stand still.
    pub revisions: usize,
    pub omits: Vec<usize>,

    /// For each version of a row.
    pub presence: Vec<Presence>,
    /// The versions that have come or gone.
    pub changed: BTreeSet<Version>,
    pub motion: Motion,
    /// The first page of the latest round of a watch, and the rows that it has found to be gone.
    pub round: Option<(PageId, Vec<Version>)>,
    is_finished: bool,
    /// The pages between which the stock last moved, as closely as that is known.
    last_move: Range<PageId>,
    /// At how many moments it was seen to, and how many pages there were when it last was.
    pub moves: usize,
    pub move_seen_at: PageId,
    /// How many pages there were at each pause, and at the latest long one.
    pauses: Vec<usize>,
    long_pause_at: usize,

    /// The false claims that were found, for the user.
    pub notes: Vec<Contradiction>,
}

impl Model {
    pub fn new(space: Space) -> Self {
        Self {
            space,
            ends: Ends::default(),
            unsorted: Vec::new(),
            parts_leave_out: false,
            refuses_wide_bounds: false,
            excludes_missing: Vec::new(),
            void: FxHashSet::default(),
            outdated: FxHashSet::default(),
            slips: 0,
            replaced: 0,
            revisions: 0,
            omits: Vec::new(),
            presence: Vec::new(),
            changed: BTreeSet::new(),
            motion: Motion::Still,
            round: None,
            is_finished: false,
            last_move: 0..0,
            moves: 0,
            move_seen_at: 0,
            pauses: Vec::new(),
            long_pause_at: 0,
            notes: Vec::new(),
        }
    }

    /// Takes a finding, which `row` gave away if one did, and marks what that leaves stale.
    pub fn apply(
        &mut self,
        record: &Record,
        finding: &Finding,
        row: Option<Version>,
        stale: &mut Stale,
    ) {
        let (ends, doubted_seams) = (self.ends, self.doubts_seams());
        match *finding {
            Finding::Page(page) => self.take_page(record, page, stale),
            Finding::Pause(length) => {
                self.pauses.push(record.pages.len());
                if length >= LONG_PAUSE {
                    self.long_pause_at = record.pages.len();
                }
            }
            Finding::NewRound => {
                (self.round, self.motion) = (Some((record.pages.len(), Vec::new())), Motion::Moves);
            }
            Finding::FillsPages => self.ends.longest = self.space.schema.page_size(),
            Finding::Crowded(axis) => add(&mut self.excludes_missing, axis),
            Finding::Left(version) => {
                self.round.iter_mut().for_each(|(_, gone)| add(gone, version));
                let last = Evidence { record, model: self }.shown_by(version).next_back();
                self.change(version, stale, |presence| presence.until = last);
            }
            Finding::Arrived(version, page) => {
                self.change(version, stale, |presence| presence.from = Some(page));
            }
            Finding::Moved(ref between) => {
                self.revisions += usize::from(self.motion != Motion::Moves);
                self.motion = Motion::Moves;
                self.moves += usize::from(self.move_within(between).is_none());
                self.move_seen_at = record.pages.len();
                self.last_move = self.move_within(between).unwrap_or(between.clone());
                self.slips -= std::mem::take(&mut self.replaced);
                self.notes.retain(|it| it.kind != Kind::Slip || self.slips > 0);
            }
            Finding::Shifted => self.motion = self.motion.max(Motion::Shifts),
            Finding::Finished => self.is_finished = true,
            Finding::Outdated(listing) => stale.covers_less |= self.outdated.insert(listing),
            Finding::Void(page) => self.void_page(record, page, stale),
            Finding::Slip => self.slips += 1,
            Finding::Replaced => (self.slips, self.replaced) = (self.slips + 1, self.replaced + 1),
            Finding::Omits(at) => {
                let evidence = Evidence { record, model: self };
                let lacks = |&page: &PageId| evidence.lacked_by(page).any(|it| it == at);
                let pages = (0..record.pages.len()).filter(|_| !self.omits.contains(&at));
                for page in Vec::from_iter(pages.filter(lacks)) {
                    self.void_page(record, page, stale);
                }
                add(&mut self.omits, at);
            }
            Finding::RefusesWideBounds => self.refuses_wide_bounds = true,
            Finding::Slack(at, slack) => {
                let bounding = &mut self.space.bounding[at];
                bounding.learnt = bounding.learnt.max(slack);
                stale.covers_less = true;
            }
            Finding::Unsorted(order) => {
                add(&mut self.unsorted, order);
                stale.covers_less = true;
            }
            Finding::DropsRows(length) => self.ends.note_full(length),
            Finding::Cap(rows) => self.ends.cap = Some(ends.cap.map_or(rows, |it| it.min(rows))),
            Finding::LinksEndEarly => self.ends.links_end_early = true,
            Finding::Undercounts => self.ends.undercounts = true,
            Finding::Overcounts { dropped } => {
                self.ends.overcounts = true;
                self.ends.counts_dropped_rows |= dropped;
            }
            Finding::PagesShift => {}
            Finding::PartsLeaveOut => (self.parts_leave_out, stale.covers_less) = (true, true),
        }
        stale.covers_less |= self.doubts_seams() != doubted_seams
            && record.listings.iter().any(|it| it.has_blind_seam);
        if self.ends != ends {
            let is_measured = matches!(finding, Finding::Page(_) | Finding::DropsRows(_));
            stale.covers_more = true;
            stale.covers_less |= !is_measured
                || self.ends.full_from() < ends.full_from()
                || self.ends.drops_rows() != ends.drops_rows();
        }
        self.note(record, finding, row);
    }

    fn take_page(&mut self, record: &Record, page: PageId, stale: &mut Stale) {
        let page = &record.pages[page];
        if !page.is_partial {
            self.ends.measure(&page.shape);
        }
        self.presence.resize(record.versions.len(), Presence::default());
        for &version in &page.rows {
            stale.covers_less |= self.space.note_shown(record.row(version));
            self.note_arrival(record, version, stale);
            // A row that is shown again has not left, whatever was believed.
            self.change(version, stale, |it| (it.is_shown, it.until) = (true, None));
        }
    }

    /// A version that is new to a round came before it, in place of any that earlier rounds showed.
    fn note_arrival(&mut self, record: &Record, version: Version, stale: &mut Stale) {
        let Some((start, _)) = self.round else { return };
        let last_shown = |it: Version| record.versions[it].shown_by.last().copied();
        let first_in_round = record.versions[version].shown_by.iter().find(|&&page| page >= start);
        if self.presence[version].is_live() || first_in_round.copied() != last_shown(version) {
            return;
        }
        self.change(version, stale, |presence| presence.from = Some(start));
        for old in record.versions_of(&record.row(version).id) {
            if self.presence[old].is_live() && last_shown(old) < Some(start) {
                self.change(old, stale, |presence| presence.until = last_shown(old));
            }
        }
    }

    fn void_page(&mut self, record: &Record, id: PageId, stale: &mut Stale) {
        let page = &record.pages[id];
        self.void.insert(id);
        self.outdated.extend(page.listing);
        stale.covers_less = true;
        for &version in &page.rows {
            let is_shown =
                record.versions[version].shown_by.iter().any(|it| !self.void.contains(it));
            self.change(version, stale, |presence| presence.is_shown = is_shown);
        }
        // The rows that it lacks were not sold after all, unless another answer says so too.
        let extent = self.space.extent(&page.request.query.bounds);
        for version in record.points.within(&extent.best, &extent.worst) {
            if record.versions_of(&record.row(version).id).count() == 1 {
                self.change(version, stale, |presence| presence.until = None);
            }
        }
    }

    fn change(&mut self, version: Version, stale: &mut Stale, change: impl FnOnce(&mut Presence)) {
        let presence = &mut self.presence[version];
        let was_live = presence.is_live();
        change(presence);
        stale.rows.extend((presence.is_live() != was_live).then_some(version));
        self.changed.extend(presence.from.or(presence.until).map(|_| version));
    }

    /// When the stock last moved, if that can have been between two pages.
    pub fn move_within(&self, between: &Range<PageId>) -> Option<Range<PageId>> {
        let moment = self.last_move.start.max(between.start)..self.last_move.end.min(between.end);
        (!moment.is_empty()).then_some(moment)
    }

    /// Whether a row may have slipped between two pages that were joined with no sign of the stock.
    fn doubts_seams(&self) -> bool {
        self.motion > Motion::Still && !self.is_finished
    }

    /// Whether rows are believed to come sorted by an attribute, or with `None` consistently.
    pub fn believes_order(&self, order: Option<usize>) -> bool {
        let is_first = order.is_none() || order == self.space.schema.order_by();
        // The first order and its consistency are one claim about one ranking.
        let ranking = [None, self.space.schema.order_by()];
        !self.unsorted.iter().any(|it| *it == order || (is_first && ranking.contains(it)))
    }
}

fn add<T: PartialEq>(set: &mut Vec<T>, item: T) {
    if !set.contains(&item) {
        set.push(item);
    }
}
