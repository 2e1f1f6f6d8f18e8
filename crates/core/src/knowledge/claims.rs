//! What a listing covers, and whether the known rows agree.
//!
//! This is the only place where a region becomes covered. Covers follow from the listings and from
//! what is believed of the site, so they are drawn again whenever less is believed.

use rustc_hash::FxHashSet;

use super::covers::{Cover, Covers};
use super::evidence::Evidence;
use super::experiment::Experiment;
use super::listings::ListingId;
use super::rows::{Standing, Version};
use super::trust::Basis;
use crate::Level;
use crate::contradiction::Kind;
use crate::region::{Region, dominates};
use crate::space::Space;

/// What a listing says.
#[derive(Default)]
pub(super) struct Claim {
    covers: Vec<Cover>,
    /// Whether that is all of its query.
    pub is_whole: bool,
    /// If its query is a part of another, the listings of all the parts.
    parts: Vec<ListingId>,
}

impl Claim {
    pub fn contains(&self, point: &[Level]) -> bool {
        self.covers.iter().any(|cover| cover.contains(point))
    }
}

impl Evidence {
    /// Judges every listing that is due. One that an experiment must wait for stays due.
    pub(super) fn judge_all(&mut self, space: &Space) {
        let mut waiting = Vec::new();
        loop {
            if std::mem::take(&mut self.is_shaken) {
                self.draw_again(space);
            }
            let Some(id) = self.unjudged.pop_first() else { break };
            if !self.judge(space, id) {
                waiting.push(id);
            }
        }
        self.unjudged.extend(waiting);
    }

    fn draw_again(&mut self, space: &Space) {
        self.covers = Covers::new(space.axes().len());
        self.update.covers_kept = None;
        self.unjudged.extend(0..self.listings.all.len());
        self.listings.all.iter_mut().for_each(|listing| listing.is_whole = false);
        for row in self.rows.versions() {
            if let Standing::Lacking(id) = self.rows.get(row).standing
                && !self.claim(space, id).contains(self.rows.point(row))
            {
                self.rows.set_standing(row, Standing::Current);
            }
        }
    }

    /// Adds a listing's covers, unless a known row contradicts them. False if that is still open.
    fn judge(&mut self, space: &Space, id: ListingId) -> bool {
        let claim = self.claim(space, id);
        let lacked = self.lacked(id, &claim);
        let is_cleared = self.listings.all[id].is_cleared;
        if !lacked.is_empty() && !claim.parts.is_empty() && !self.listings.stock_moves {
            // Parts that miss a known row do not divide the rows, whatever was declared.
            self.is_shaken |= self.listings.all[id].is_whole;
            return true;
        }
        if !lacked.is_empty() && claim.parts.is_empty() && !is_cleared {
            if self.experiment.is_some() {
                return false;
            }
            if let Some(row) = self.row_to_test(space, id, &lacked) {
                self.experiment = Some(Experiment::on_lacked_row(self, space, row, id));
                return false;
            }
        }
        lacked.into_iter().for_each(|row| self.accept_change(row, id));
        if !claim.is_whole {
            self.learn_from_full(space, id);
        }
        let listing = &mut self.listings.all[id];
        listing.is_cleared = false;
        if !std::mem::replace(&mut listing.is_whole, claim.is_whole) {
            claim.covers.into_iter().for_each(|cover| self.covers.push(cover, id));
        }
        true
    }

    /// Takes a row that a listing lacks to have come since, or else to have gone before.
    fn accept_change(&mut self, row: Version, listing: ListingId) {
        if self.rows.get(row).last_shown > self.listings.all[listing].begun {
            self.rows.note_arrival(row, self.listings.all[listing].begun);
        } else {
            self.rows.set_standing(row, Standing::Lacking(listing));
            self.update.outdated.push(row);
            self.check_relisting(row, listing);
        }
    }

    pub(super) fn claim(&self, space: &Space, id: ListingId) -> Claim {
        let (listings, query) = (&self.listings, &self.listings.all[id].query);
        let whole = space.undivided(query);
        let parts = match whole == *query {
            true => Some(Vec::new()),
            false => {
                space.divisions(&whole).find(|parts| parts.contains(query)).and_then(|parts| {
                    parts.iter().map(|part| listings.find(part)).collect::<Option<Vec<_>>>()
                })
            }
        };
        let is_whole = |&id: &ListingId| {
            self.is_believed(space, id)
                && !listings.trust.ends(&listings.all[id], &space.schema).is_empty()
        };
        match parts.filter(|parts| is_whole(&id) && parts.iter().all(is_whole)) {
            Some(parts) => {
                let cover =
                    space.reach(&whole.bounds).map(|region| Cover { region, open_top: false });
                Claim { covers: Vec::from_iter(cover), is_whole: true, parts }
            }
            None => Claim { covers: self.covers_by_order(space, id), ..Claim::default() },
        }
    }

    fn is_believed(&self, space: &Space, id: ListingId) -> bool {
        let listing = &self.listings.all[id];
        !listing.is_void && space.can_believe(&listing.query)
    }

    /// The covers of what the declared order puts before a row that was shown.
    pub(super) fn covers_by_order(&self, space: &Space, id: ListingId) -> Vec<Cover> {
        let listing = &self.listings.all[id];
        let is_usable =
            !self.order_refuted && listing.query.part.is_none() && self.is_believed(space, id);
        let Some(reach) = space.reach(&listing.query.bounds).filter(|_| is_usable) else {
            return Vec::new();
        };
        let shown = || listing.joined().iter().map(|&row| (row, self.rows.get(row)));
        let mut covers = Vec::new();
        if let Some(at) = space.schema.order_by()
            && let Some(axis) = space.axis(at)
            && let Some(last) = shown().rev().find_map(|(_, sighting)| sighting.row.levels[at])
        {
            let region = reach.up_to(axis, space.bounding[at].sorted_after(last) - 1);
            covers.push(Cover { region, open_top: false });
        }
        // With fewer attributes ranking, a row may come after one that it dominates on those.
        let ranks_all = space.ranked.len() == listing.query.bounds.len();
        if space.schema.is_consistent() && ranks_all && !space.has_slack() {
            covers.extend(shown().filter(|(_, sighting)| sighting.takes_part).map(|(row, _)| {
                let below = Region { best: reach.best.clone(), worst: self.rows.point(row).into() };
                Cover { open_top: reach.contains(&below.worst), region: below.within(&reach) }
            }));
        }
        covers.retain(|cover| !cover.region.is_empty());
        covers
    }

    /// The known rows that a listing claims not to be there.
    pub(super) fn lacked(&self, id: ListingId, claim: &Claim) -> Vec<Version> {
        let all = &self.listings.all;
        let listings = claim.parts.iter().chain([&id]).map(|&id| &all[id]);
        let begun = listings.clone().map(|listing| listing.begun).min().unwrap_or_default();
        let shown: FxHashSet<&Version> = listings.flat_map(|listing| &listing.rows).collect();
        let inside = claim.covers.iter().flat_map(|cover| {
            let rows = self.rows.within(&cover.region).into_iter();
            rows.filter(|&row| cover.contains(self.rows.point(row)))
        });
        let mut lacked = Vec::from_iter(inside.filter(|row| {
            let sighting = self.rows.get(*row);
            !shown.contains(row) && sighting.takes_part && sighting.excused_before <= begun
        }));
        lacked.sort_unstable();
        lacked.dedup();
        lacked
    }

    /// Learns what takes room on a page, and how short a page can be with more behind it.
    fn learn_from_full(&mut self, space: &Space, id: ListingId) {
        let listing = &self.listings.all[id];
        if self.listings.trust.drops_rows() && listing.is_one_page() && !self.listings.stock_moves {
            let covers =
                space.reach(&listing.query.bounds).map(|region| Cover { region, open_top: false });
            let claim = Claim { covers: Vec::from_iter(covers), ..Claim::default() };
            let has_more = listing.query.part.is_none()
                && !listing.is_void
                && !self.lacked(id, &claim).is_empty();
            self.is_shaken |= has_more && self.listings.trust.note_full(listing.last.length);
        }
        for axis in space.axes() {
            let lacks =
                |&row: &Version| self.rows.get(row).row.levels[space.ranked[axis]].is_none();
            if self.listings.all[id].rows.iter().any(lacks) {
                self.shut_out(axis);
            }
        }
    }

    /// Holds some rows of a listing, and those before them, against the declared order.
    pub(super) fn check_order(&mut self, space: &Space, before: &[Version], rows: &[Version]) {
        if self.order_refuted {
            return;
        }
        let all = [before, rows].concat();
        let levels = |row: Version| &self.rows.get(row).row.levels;
        let unsorted = space.schema.order_by().and_then(|at| {
            let valued =
                Vec::from_iter(all.iter().filter_map(|&row| Some((row, levels(row)[at]?))));
            let is_early = |level, next| space.bounding[at].sorted_after(level) > next;
            valued.windows(2).find(|it| is_early(it[0].1, it[1].1)).map(|it| [it[0].0, it[1].0])
        });
        let inconsistent = || {
            let whole =
                |&row: &Version| Some((row, levels(row).iter().copied().collect::<Option<_>>()?));
            let all: Vec<(Version, Vec<Level>)> = all.iter().filter_map(whole).collect();
            let late = all.iter().enumerate().rev().take(rows.len()).find_map(|(place, late)| {
                all[..place].iter().find(|early| dominates(&late.1, &early.1)).zip(Some(late))
            });
            late.map(|(early, late)| [early.0, late.0])
        };
        let is_checked = space.schema.is_consistent() && !space.has_slack();
        if let Some(pair) = unsorted.or_else(|| is_checked.then(inconsistent)?) {
            self.refute_order(pair[0]);
            self.audits.suspect(pair[1]);
        }
    }

    /// Stops believing the order, on the evidence of a row.
    pub(super) fn refute_order(&mut self, row: Version) {
        (self.order_refuted, self.is_shaken) = (true, true);
        self.note(Kind::Breaks(Basis::Order), Some(row));
        // The site may sort by another value than it shows, and then it filters by that one too.
        self.audits.suspect(row);
    }
}
