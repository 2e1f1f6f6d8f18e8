//! Tells a change of stock, and an answer that was wrong once, from a site that repeats itself.
//!
//! Either of the two explains almost anything, so it must be earned: the earlier request, asked
//! again, must not bring its old answer back.

use std::collections::BTreeSet;
use std::ops::ControlFlow::{self, Break, Continue};
use std::ops::Range;

use super::inquiry::{Asking, Inquiry, Outcome, Presumes, Sight};
use super::screen::MANY;
use crate::Departure;
use crate::model::{Finding, Motion};
use crate::record::{PageId, Version};
use crate::region::Region;

/// The outcome if the answer has changed, or else the page that repeats it.
pub(super) type Repeated = Asking<ControlFlow<Outcome, PageId>>;

/// How well a change of stock would explain a conflict.
#[derive(Clone, Copy)]
pub(super) enum Looks {
    Usual,
    /// A false claim would explain it as well.
    Odd,
    /// A row has gone and come back, or several are missing from an empty answer.
    LikeASlip,
}

impl Inquiry<'_> {
    /// Whether two pages differ for no other reason than the stock, as far as can be told without
    /// asking. That is likely if it is known to have moved between them.
    pub(super) fn may_presume(self, between: &Range<PageId>, looks: Looks) -> bool {
        let model = self.evidence.model;
        // On a site that slips, each further answer may be a slip.
        let has_moved = model.move_within(between).is_some()
            && (model.slips == 0 || between.end < model.move_seen_at);
        match looks {
            _ if self.presumes >= Presumes::Any => true,
            Looks::Usual => has_moved || self.presumes == Presumes::Usual,
            Looks::Odd => has_moved,
            Looks::LikeASlip => false,
        }
    }

    /// Whether a change of stock would be the first, or may as well be one more slip.
    fn is_surprised(self) -> bool {
        self.evidence.model.motion != Motion::Moves || self.evidence.model.slips > 0
    }

    /// One row has two sets of values.
    pub(super) fn two_versions(self, a: Version, b: Version) -> Asking<Outcome> {
        let evidence = self.evidence;
        let last = |row| self.witnesses(row).next_back().or(evidence.shown_by(row).next());
        let mut versions = [a, b].map(|row| (last(row), row));
        versions.sort_unstable();
        let [(Some(earlier), old), (Some(later), new)] = versions else {
            return Ok(Outcome::Explained(Vec::new(), None));
        };
        let omitted =
            |page, other| evidence.lacked_by(page).find(|&at| evidence.level(other, at).is_some());
        for (page, other) in [(earlier, new), (later, old)] {
            let is_repeated =
                evidence.answers(&evidence.page(page).request).nth(MANY - 1).is_some();
            if let Some(at) = omitted(page, other).filter(|_| !is_repeated && !self.is_finished()) {
                return Ok(Outcome::Explained(vec![Finding::Omits(at), Finding::Void(page)], None));
            }
        }
        let from = evidence.shown_by(new).find(|&page| page > earlier).unwrap_or(later);
        let change =
            vec![Finding::Left(old), Finding::Arrived(new, from), Finding::Moved(earlier..from)];
        let comes_back = self.witnesses(new).any(|page| page < earlier);
        let looks = if comes_back { Looks::LikeASlip } else { Looks::Usual };
        if self.may_presume(&(earlier..from), looks) {
            return Ok(Outcome::Explained(change, None));
        }
        let first = match self.witness_again(earlier, old)? {
            Continue(page) => page,
            Break(Outcome::Explained(findings, row)) if findings.contains(&Finding::Left(old)) => {
                return Ok(Outcome::Explained([findings, change].concat(), row));
            }
            Break(outcome) => return Ok(outcome),
        };
        Ok(match self.after(first).look_again(later, new)? {
            Sight::Shown(second) => self.unexplained_versions((first, old), (second, new)),
            _ => Outcome::Explained(vec![Finding::Void(later), Finding::Slip], Some(new)),
        })
    }

    /// Asks again for a page that has shown a row.
    pub(super) fn witness_again(self, witness: PageId, row: Version) -> Repeated {
        let (evidence, page) = (self.evidence, self.evidence.page(witness));
        let is_far =
            page.is_partial || (page.shape.offset > 0 && evidence.schema().has_linked_pages());
        let mut sight = match is_far {
            true => self.look(&evidence.nearby(row), row, usize::MAX)?,
            false => self.look(&page.request, row, 0)?,
        };
        if evidence.page(sight.page()).rows.is_empty() {
            match self.after(sight.page()).any_rows(witness)? {
                Break(outcome) => return Ok(Break(outcome)),
                Continue(control) if control == sight.page() => {}
                Continue(control) => {
                    sight =
                        self.after(control).look(&evidence.page(sight.page()).request, row, 0)?;
                }
            }
        }
        let again = sight.page();
        if let Some(departure) = self.renamed(again, row).filter(|_| !sight.is_shown()) {
            return Ok(Break(Outcome::Departs(departure)));
        }
        // New rows may have pushed it off a full page.
        if matches!(sight, Sight::Unreached(_)) && !self.has_changed(again, row) {
            sight = self.after(again).look(&evidence.nearby(row), row, usize::MAX)?;
        }
        // The first change must show in another form of the request too.
        if !sight.is_shown() && self.is_surprised() && !self.has_changed(again, row) {
            let inquiry = self.after(sight.page());
            sight = match page.shape.offset {
                0 => inquiry.look(
                    &evidence.spelled_out(&page.request, !evidence.model.refuses_wide_bounds),
                    row,
                    0,
                )?,
                _ if is_far => inquiry.look_again(witness, row)?,
                _ => sight,
            };
        }
        if let Sight::Shown(page) = sight {
            return Ok(Continue(page));
        }
        // An answer that is all replaced was wrong, unless the stock is known to move.
        let is_still = evidence.model.motion != Motion::Moves;
        let is_large = !is_far && self.is_another_answer(witness, again);
        if is_large && is_still && evidence.shown_by(row).all(|it| it == witness) {
            return Ok(Break(Outcome::Explained(
                vec![Finding::Void(witness), Finding::Replaced],
                None,
            )));
        }
        // A stock that moves still shows some of the rows that are known.
        let shown = evidence.record.pages.iter().map(|page| page.rows.len()).sum::<usize>();
        if is_still && shown == evidence.record.seen() && shown > MANY {
            return Ok(Break(self.unexplained_turnover(witness, again, row)));
        }
        let mut findings = vec![Finding::Left(row), Finding::Moved(witness..again)];
        findings.extend(self.replaced(witness, again));
        Ok(Break(Outcome::Explained(findings, None)))
    }

    /// Whether a page that lacks a row has another version of it.
    fn has_changed(self, page: PageId, row: Version) -> bool {
        let record = self.evidence.record;
        record.pages[page].rows.iter().any(|&other| record.row(other).id == record.row(row).id)
    }

    /// Whether the site still shows rows, after a request that had some has come back empty.
    ///
    /// It gives the page that has rows, or the empty one if no other request could tell.
    fn any_rows(self, witness: PageId) -> Repeated {
        let (evidence, empty) = (self.evidence, self.since - 1);
        let control = evidence.record.control().unwrap_or(evidence.page(witness));
        if control.rows.len() < MANY && control.request == evidence.page(empty).request {
            return Ok(Continue(empty));
        }
        let mut page = empty;
        for request in [control.request.clone(), evidence.spelled_out(&control.request, false)] {
            if request != evidence.page(page).request {
                page = self.after(page).ask(&request)?;
            }
            if !evidence.page(page).rows.is_empty() {
                return Ok(Continue(page));
            }
        }
        let spell = (0..=page).rev().take_while(|&it| evidence.page(it).rows.is_empty());
        Ok(Break(Outcome::Silent(spell.map(Finding::Void).chain([Finding::Slip]).collect())))
    }

    /// Whether two answers to one request differ too much for a little trade to explain it.
    pub(super) fn is_another_answer(self, old: PageId, new: PageId) -> bool {
        let length = |page| self.evidence.page(page).rows.len();
        let differing = self.beyond(old, new).len().max(self.beyond(new, old).len());
        self.was_cut_off(old, new)
            || (differing >= MANY && 3 * differing > 2 * length(old).max(length(new)))
    }

    /// Whether a new answer begins as the old one did, and goes on further than new stock explains.
    pub(super) fn was_cut_off(self, old: PageId, new: PageId) -> bool {
        let (before, now) = (self.evidence.page(old), self.evidence.page(new));
        let is_counted_alike =
            before.shape.total.is_some() && before.shape.total == now.shape.total;
        now.rows.starts_with(&before.rows)
            && now.rows.len() > before.rows.len() + usize::from(!is_counted_alike)
    }

    /// While a change may be a slip, what an old answer covered counts only as far as the new one
    /// covers it.
    pub(super) fn replaced(self, old: PageId, new: PageId) -> Option<Finding> {
        let (old, new) = (self.evidence.page(old), self.evidence.page(new));
        let is_replaced =
            |&id: &usize| self.evidence.listing(id).is_one_page() && old.request == new.request;
        old.listing.filter(is_replaced).filter(|_| self.is_surprised()).map(Finding::Outdated)
    }

    /// The row of a page that has another's values under an id which is new since that was shown.
    fn twin(self, page: PageId, row: Version) -> Option<Version> {
        let (evidence, last) = (self.evidence, self.witnesses(row).next_back());
        let is_alike =
            |&it: &Version| evidence.record.row(it).levels == evidence.record.row(row).levels;
        let mut alike = evidence.page(page).rows.iter().copied().filter(is_alike);
        let twin = alike.next().filter(|&twin| twin != row && alike.next().is_none())?;
        let is_renamed = evidence.record.row(twin).id != evidence.record.row(row).id;
        (is_renamed && evidence.shown_by(twin).next() > last).then_some(twin)
    }

    /// A row may be listed anew once, but not many rows at a time, nor one row time and again.
    fn renamed(self, page: PageId, row: Version) -> Option<Departure> {
        let (evidence, twin) = (self.evidence, self.twin(page, row)?);
        let record = evidence.record;
        let old = evidence.answers(&evidence.page(page).request).rfind(|&it| it < page);
        let gone = old.map(|old| self.beyond(old, page)).unwrap_or_default();
        let renamed = gone.iter().filter(|&&it| self.twin(page, it).is_some()).count();
        // Each of several answers has had these values once, and each under an id of its own.
        let point = record.point(row);
        let alike = evidence.versions_within(&Region::at(point));
        let lists_point = |page: PageId| {
            let covers = evidence.page(page).listing.map(|id| evidence.covers(id));
            covers.is_some_and(|covers| covers.iter().any(|cover| cover.contains(point)))
        };
        let only_page =
            |&it: &Version| <[PageId; 1]>::try_from(&record.versions[it].shown_by[..]).ok();
        let pages =
            BTreeSet::from_iter(alike.iter().filter_map(only_page).filter(|it| lists_point(it[0])));
        let is_pattern = renamed >= MANY || (pages.len() >= MANY && pages.len() + 1 >= alike.len());
        let [before, now] = [row, twin].map(|it| record.row(it).id.clone());
        is_pattern.then(|| Departure::UnstableIds { query: self.number(), before, now })
    }
}
