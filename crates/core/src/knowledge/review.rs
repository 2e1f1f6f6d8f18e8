//! Runs the checker's rules on what is new, so that a conflict shows at once.

use std::collections::{BTreeSet, VecDeque};

use rustc_hash::FxHashMap;

use crate::model::{Cover, Covers, Evidence, Stale};
use crate::proof::check::{self, Conflict};
use crate::record::{ListingId, PageId, Version};

pub(super) struct Review {
    /// What is still to be held against the model.
    first: Option<Conflict>,
    suspects: VecDeque<Conflict>,
    pages: VecDeque<PageId>,
    listings: BTreeSet<ListingId>,
    /// The rows that have come or gone.
    rows: Vec<Version>,
    /// The boxes of the listings that have a count.
    counted: Covers,
    /// The listings that have passed, with the covers that the proof does not have yet.
    passed: Vec<(ListingId, Drawn)>,
    /// For each listing, what the proof has of it.
    drawn: Vec<Drawn>,
    /// For each listing with a count, how many more rows may turn up in its box.
    room: FxHashMap<ListingId, u64>,
    /// Whether the proof must let go of all its covers, and whether nothing was added since it did.
    drops_covers: bool,
    is_fresh: bool,
}

#[derive(Clone, Default)]
struct Drawn {
    is_whole: bool,
    covers: Vec<Cover>,
}

impl Review {
    pub fn new(axes: usize) -> Self {
        Self {
            first: None,
            suspects: VecDeque::new(),
            pages: VecDeque::new(),
            listings: BTreeSet::new(),
            rows: Vec::new(),
            counted: Covers::new(axes),
            passed: Vec::new(),
            drawn: Vec::new(),
            room: FxHashMap::default(),
            drops_covers: false,
            is_fresh: false,
        }
    }

    pub fn add_page(&mut self, evidence: Evidence<'_>, page: PageId) {
        self.drawn.resize(evidence.record.listings.len(), Drawn::default());
        self.pages.push_back(page);
        self.is_fresh = false;
        if let Some(id) = evidence.page(page).listing {
            self.listings.insert(id);
            // A further page can show that a listing had not ended.
            if self.drawn[id].is_whole && !evidence.is_whole(id) {
                self.start_again(evidence);
            }
        }
    }

    pub fn put_first(&mut self, conflict: Conflict) {
        self.first = Some(conflict);
    }

    /// Whether all the covers were drawn after the latest page.
    pub fn is_fresh(&self) -> bool {
        self.is_fresh
    }

    /// Queues what a change of the model has left stale. `covers` are those of the proof.
    pub fn note(&mut self, evidence: Evidence<'_>, stale: &mut Stale, covers: &Covers) {
        let Stale { rows, covers_more, covers_less } = std::mem::take(stale);
        if covers_less {
            self.start_again(evidence);
        } else if covers_more {
            let has_ended = |&id: &ListingId| {
                let is_short =
                    evidence.model.ends.is_short(evidence.listing(id), evidence.schema());
                !self.drawn[id].is_whole && (is_short || evidence.is_whole(id))
            };
            self.listings.extend(evidence.listings().filter(has_ended));
        }
        for &row in rows.iter().filter(|&&row| evidence.is_live(row) && !self.drops_covers) {
            for cover in covers.at(evidence.record.point(row)) {
                if !evidence.listing(cover.listing).shows(row) {
                    self.suspects.push_back(Conflict::Missing { listing: cover.listing, row });
                }
            }
            for &Cover { listing, .. } in self.counted.at(evidence.record.point(row)) {
                match self.room.get_mut(&listing) {
                    Some(room @ 1..) => *room -= 1,
                    _ => self.listings.extend([listing]),
                }
            }
        }
        self.rows.extend(rows);
    }

    /// Draws every cover again, as less is believed than before.
    pub fn start_again(&mut self, evidence: Evidence<'_>) {
        self.drawn.fill(Drawn::default());
        self.passed.clear();
        self.listings.extend(evidence.listings());
        (self.drops_covers, self.is_fresh) = (true, true);
    }

    /// The next conflict. What it was found in stays in the queue until it passes.
    pub fn next_conflict(&mut self, evidence: Evidence<'_>) -> Option<Conflict> {
        if let Some(conflict) = self.first.take().filter(|&it| check::holds(evidence, it)) {
            return Some(conflict);
        }
        while let Some(&page) = self.pages.front() {
            if let Some(conflict) = check::in_page(evidence, page) {
                return Some(conflict);
            }
            self.pages.pop_front();
        }
        while let Some(conflict) = self.suspects.pop_front() {
            if check::holds(evidence, conflict) {
                self.suspects.push_front(conflict);
                return Some(conflict);
            }
        }
        while let Some(&id) = self.listings.first() {
            let now = Drawn { is_whole: evidence.is_whole(id), covers: evidence.covers(id) };
            let mut unchecked = self.drawn[id].added(&now).map(|(before, now)| growth(before, now));
            let lacked = unchecked.find_map(|cover| check::missing(evidence, &cover));
            if let Some(conflict) = lacked.or_else(|| check::in_count(evidence, id)) {
                return Some(conflict);
            }
            drop(unchecked);
            self.listings.pop_first();
            self.watch_count(evidence, id);
            self.passed.push((id, now));
        }
        None
    }

    /// Has a listing reviewed again once later rows may outnumber its count.
    fn watch_count(&mut self, evidence: Evidence<'_>, listing: ListingId) {
        let Some(total) = check::steady_count(evidence, listing) else { return };
        let region = evidence.space().extent(&evidence.listing(listing).request.query.bounds);
        let known = evidence.record.points.count(&region.best, &region.worst);
        if self.room.insert(listing, total.saturating_sub(known as u64)).is_none() {
            self.counted.push(Cover { region, open_top: false, listing });
        }
    }

    pub fn take_rows(&mut self) -> Vec<Version> {
        std::mem::take(&mut self.rows)
    }

    /// Whether the proof may keep its covers, and those to add. While a conflict is open, none are.
    pub fn take_covers(&mut self, is_in_doubt: bool) -> (bool, Vec<Cover>) {
        let mut covers = Vec::new();
        for (id, now) in std::mem::take(&mut self.passed) {
            if is_in_doubt {
                self.listings.insert(id);
            } else {
                covers.extend(self.drawn[id].added(&now).map(|(_, cover)| cover.clone()));
                self.drawn[id] = now;
            }
        }
        (!std::mem::take(&mut self.drops_covers), covers)
    }
}

impl Drawn {
    /// The covers that a later state of the listing adds, each with the one that it has grown from.
    fn added<'a>(&'a self, now: &'a Self) -> impl Iterator<Item = (Option<&'a Cover>, &'a Cover)> {
        let pairs = now.covers.iter().enumerate().map(|(place, now)| (self.covers.get(place), now));
        pairs.filter(|&(before, now)| before != Some(now))
    }
}

/// The part of a cover that an earlier one lacks, if it has grown along one axis. Otherwise all of it.
fn growth(before: Option<&Cover>, now: &Cover) -> Cover {
    let grown = before.filter(|it| !it.open_top).and_then(|Cover { region, .. }| {
        let axis =
            (0..region.worst.len()).find(|&axis| region.worst[axis] < now.region.worst[axis])?;
        let is_alike = now.region.up_to(axis, region.worst[axis]) == *region;
        is_alike.then(|| now.region.from(axis, region.worst[axis] + 1))
    });
    Cover { region: grown.unwrap_or_else(|| now.region.clone()), ..*now }
}
