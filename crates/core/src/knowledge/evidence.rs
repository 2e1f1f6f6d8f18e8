//! What the answers show: rows, listings, and the regions that those cover.
//!
//! An answer is taken in here. [`claims`](super::claims) turns its listing into covers, and holds
//! them against the known rows. Where the two disagree, an [`experiment`](super::experiment) decides.
//! All of it follows from the answers and their order, so a replay arrives at the same state.

use std::collections::BTreeSet;

use super::audits::Audits;
use super::bare::Bareness;
use super::covers::Covers;
use super::experiment::Experiment;
use super::listing::{Listing, Page};
use super::listings::{ListingId, Listings};
use super::renamings::Renamings;
use super::rows::{News, Rows, Version};
use super::spot_checks::SpotChecks;
use crate::contradiction::{Contradiction, Kind};
use crate::space::Space;
use crate::{Answer, Departure, Query, Remarks, Row};

/// What one answer changed.
#[derive(Default)]
pub(crate) struct Update {
    /// The answer's number.
    pub number: u64,
    pub added: Vec<Version>,
    pub outdated: Vec<Version>,
    /// How many covers were there before. `None` if some were withdrawn.
    pub covers_kept: Option<usize>,
    /// Why the crawl cannot go on.
    pub departure: Option<Departure>,
}

pub(crate) struct Evidence {
    pub rows: Rows,
    pub listings: Listings,
    pub covers: Covers,
    pub contradictions: Vec<Contradiction>,
    pub order_refuted: bool,
    /// The axes on which missing values have taken room from a full answer, in that order.
    pub shut: Vec<usize>,
    /// The listings whose covers are still to be held against the known rows.
    pub unjudged: BTreeSet<ListingId>,
    /// Whether less is believed than before, so that every cover must be drawn again.
    pub is_shaken: bool,
    pub experiment: Option<Experiment>,
    pub audits: Audits,
    pub spot_checks: SpotChecks,
    pub bareness: Bareness,
    pub renamings: Renamings,
    pub update: Update,
}

impl Evidence {
    pub fn new(space: &Space) -> Self {
        Self {
            rows: Rows::new(space),
            listings: Listings::default(),
            covers: Covers::new(space.axes().len()),
            contradictions: Vec::new(),
            order_refuted: false,
            shut: Vec::new(),
            unjudged: BTreeSet::new(),
            is_shaken: false,
            experiment: None,
            audits: Audits::new(space),
            spot_checks: SpotChecks::default(),
            bareness: Bareness::new(space),
            renamings: Renamings::default(),
            update: Update::default(),
        }
    }

    /// Does some work for the answer with a number, judges what is due, and says what changed.
    pub fn step(
        &mut self,
        space: &mut Space,
        number: u64,
        work: impl FnOnce(&mut Self, &mut Space) -> Result<(), Departure>,
    ) -> Update {
        let covers_kept = Some(self.covers.all().len());
        self.update = Update { number, covers_kept, ..Update::default() };
        self.update.departure = work(self, space).err();
        self.judge_all(space);
        if !self.update.outdated.is_empty() {
            self.note_stale_listings(space);
        }
        std::mem::take(&mut self.update)
    }

    pub fn record(
        &mut self,
        space: &mut Space,
        query: &Query,
        mut answer: Answer,
        remarks: Remarks,
    ) -> Result<(), Departure> {
        let is_test = self.audits.is_due(query)
            || self.experiment.as_ref().is_some_and(|experiment| experiment.asks == *query);
        self.listings.count_answer(query, !is_test);
        self.check_ids(space, query, &answer)?;
        let strays = self.check_strays(space, query, &answer)?;
        let Some(bare) = self.check_bareness(space, query, &mut answer, remarks) else {
            self.audits.hear(query, false);
            self.hear_nothing(query);
            return Ok(());
        };
        self.audits.note_passes(space, query, &answer.rows, &self.rows);
        let Remarks { has_next, left_out, .. } = remarks;
        let (offset, length, total) = (query.offset, answer.rows.len(), answer.total);
        let page = Page { offset, length, left_out, total, has_next };
        let rows = self.show(space, answer.rows, !bare.is_empty());

        self.audits.hear(query, !answer.incomplete);
        let trust = self.listings.trust.clone();
        self.listings.trust.measure(&page);
        if self.listings.trust != trust {
            self.is_shaken |= self.listings.trust.full_from() < trust.full_from();
            self.reconsider(space);
        }
        let listing = if answer.incomplete { None } else { self.list(space, query, page, &rows) };
        let Some(id) = listing else {
            self.hear_nothing(query);
            return Ok(());
        };
        rows.iter().for_each(|&row| self.rows.set_witness(row, id));
        if !remarks.is_unaudited && self.can_ask_for_values(space, query, &bare) {
            self.listings.all[id].void();
        }
        self.listings.all[id].bare.extend(bare);
        self.listings.all[id].is_unaudited |= remarks.is_unaudited;
        self.unjudged.insert(id);
        self.hear(space, query, id)?;
        self.question(space, id, strays);
        Ok(())
    }

    /// Records rows, and queues the listings that say that no such row is there.
    pub fn show(&mut self, space: &mut Space, rows: Vec<Row>, is_bare: bool) -> Vec<Version> {
        let mut versions = Vec::with_capacity(rows.len());
        for row in rows {
            self.is_shaken |= space.note_shown(&row);
            let (version, news) = self.rows.show(row, self.update.number, is_bare, space);
            versions.push(version);
            match news {
                News::Nothing => continue,
                News::Unexpected => {}
                News::Completes(old) => {
                    self.note_completed(space, old, version);
                    self.update.outdated.push(old);
                }
                News::Changes(old) => {
                    self.listings.stock_moves = true;
                    self.update.outdated.push(old);
                }
            }
            self.update.added.push(version);
            if self.rows.get(version).takes_part && !matches!(news, News::Changes(_)) {
                self.unjudged.extend(self.covers.listings_at(self.rows.point(version)));
            }
        }
        versions
    }

    /// Notes what has come out about a row, or about the answer as a whole.
    pub fn note(&mut self, kind: Kind, row: Option<Version>) {
        let id = row.map(|row| self.rows.get(row).row.id.clone());
        self.contradictions.push(Contradiction { query: self.update.number, id, kind });
    }

    pub fn note_id(&mut self, kind: Kind, id: &str) {
        let (query, id) = (self.update.number, Some(id.to_owned()));
        self.contradictions.push(Contradiction { query, id, kind });
    }

    /// Queues the listings that have turned out to be whole.
    pub fn reconsider(&mut self, space: &Space) {
        let Listings { all, trust, .. } = &self.listings;
        let is_due = |it: &Listing| !it.is_whole && !trust.ends(it, &space.schema).is_empty();
        self.unjudged.extend((0..all.len()).filter(|&id| is_due(&all[id])));
    }

    /// A listing that was stuck on rows which have since gone is worth asking for again.
    fn note_stale_listings(&mut self, space: &Space) {
        for id in 0..self.listings.all.len() {
            let listing = &self.listings.all[id];
            let is_stale = listing.sound
                && !listing.is_whole
                && listing.rows.iter().any(|&row| !self.rows.is_live(row))
                && self.listings.next_page(&listing.query, &space.schema).is_none();
            self.listings.all[id].sound &= !is_stale;
        }
    }

    /// Bounds an axis from now on, so that rows which lack its value take no room.
    pub fn shut_out(&mut self, axis: usize) {
        if !self.shut.contains(&axis) {
            self.shut.push(axis);
        }
    }
}
