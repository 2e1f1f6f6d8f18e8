//! The result so far: the confirmed rows, the candidates, and what is still open.

use rustc_hash::FxHashMap;

use super::Knowledge;
use super::candidates::Group;
use super::rows::Version;
use crate::region::{Point, Region};
use crate::{Changes, Contradiction, Found, Level, Row, Tally, Ties, Unseen};

impl Knowledge {
    /// The points of the tie groups that are still to be listed.
    pub fn open_ties(&self) -> impl Iterator<Item = &[Level]> {
        let open = self.unlisted().filter(|&number| !self.is_cut_short(number));
        open.map(|number| self.proof.candidates.point(number))
    }

    fn unlisted(&self) -> impl Iterator<Item = usize> {
        let wanted = if self.space.ties == Ties::All { &self.proof.unlisted[..] } else { &[] };
        wanted.iter().copied()
    }

    /// Whether a group fills a page, and the site offers no further way to list it.
    fn is_cut_short(&self, number: usize) -> bool {
        let candidates = &self.proof.candidates;
        let can_go_on = || {
            let query = self.query(&Region::at(candidates.point(number)));
            let has_means = self.space.schema.paging().is_some()
                || self.space.divisions(&query).next().is_some()
                || self.evidence.listings.gives_counts();
            has_means && self.follow_up(&query).is_some()
        };
        candidates.group(number).rows.len() >= self.capacity() && !can_go_on()
    }

    pub fn is_complete(&self) -> bool {
        self.frontier().floors().is_empty() && self.open_ties().next().is_none()
    }

    pub fn take_changes(&mut self) -> Changes {
        match self.reported.replace(self.confirmed.len()) {
            Some(reported) => Changes::Added(self.confirmed_from(reported)),
            None => Changes::Replaced,
        }
    }

    pub fn confirmed_from(&self, first: usize) -> Vec<Found> {
        let rows = self.confirmed[first..].iter();
        rows.filter_map(|&(row, since)| self.found(row, Some(since))).collect()
    }

    pub fn unconfirmed(&self) -> Vec<Found> {
        let waiting = |&row: &Version| self.group_of(row).is_some_and(|group| !group.confirmed);
        let rows = self.evidence.rows.taking_part().filter(waiting);
        rows.filter_map(|row| self.found(row, None)).collect()
    }

    pub fn best(&self) -> Vec<Found> {
        let candidates = &self.proof.candidates;
        let since: FxHashMap<Version, u64> = self.confirmed.iter().copied().collect();
        let rows = candidates.by_cost().flat_map(|number| &candidates.group(number).rows);
        rows.filter_map(|&row| self.found(row, since.get(&row).copied())).collect()
    }

    /// An unseen row lies above a floor, or is beaten by the last row of the top.
    pub fn unseen(&self) -> Unseen {
        let Some(tariff) = &self.space.tariff else { return Unseen::Unbounded };
        let floors = self.frontier().floors();
        if floors.iter().any(|floor| tariff.is_unbounded(floor)) {
            return Unseen::Unbounded;
        }
        let may_tie = self.space.ties == Ties::One || self.unlisted().next().is_some();
        match (floors.iter().min_by(|a, b| tariff.compare(a, b)), self.proof.candidates.limit()) {
            (Some(floor), _) => Unseen::AtLeast(tariff.cost_at(floor)),
            (None, Some(limit)) if may_tie => Unseen::AtLeast(tariff.cost_at(limit)),
            (None, Some(limit)) => Unseen::Above(tariff.cost_at(limit)),
            (None, None) => Unseen::Nothing,
        }
    }

    pub fn dominated(&self) -> Vec<Row> {
        let rows = &self.evidence.rows;
        let out = rows.taking_part().filter(|&row| self.group_of(row).is_none());
        out.map(|row| rows.get(row).row.clone()).collect()
    }

    pub fn left_out(&self) -> Vec<Row> {
        let rows = &self.evidence.rows;
        let out = rows.not_taking_part().map(|row| &rows.get(row).row);
        out.filter(|row| !self.space.excluded.contains(&row.id)).cloned().collect()
    }

    pub fn tally(&self) -> Tally {
        Tally {
            seen: self.evidence.rows.seen(),
            confirmed: self.confirmed.len(),
            candidates: self.proof.candidates.len() - self.confirmed.len(),
            missing_values: self.evidence.rows.missing_values,
            stock: self.evidence.rows.changes,
            ties_cut_short: self.unlisted().filter(|&number| self.is_cut_short(number)).count(),
        }
    }

    /// Regions outside which nothing is open.
    pub fn open_regions(&self) -> Vec<Region> {
        let above = |floor: &Point| Region { best: floor.clone(), ..self.space.whole.clone() };
        let mut regions: Vec<Region> = self.frontier().floors().iter().map(above).collect();
        regions.sort_by(|a, b| a.best.cmp(&b.best));
        let apart = self.open_ties().filter(|point| !self.frontier().is_open(point));
        regions.extend(apart.map(Region::at));
        regions
    }

    pub fn contradictions(&self) -> &[Contradiction] {
        &self.evidence.contradictions
    }

    pub(super) fn group_of(&self, row: Version) -> Option<&Group> {
        let group = self.proof.candidates.group_of(row, self.evidence.rows.point(row))?;
        self.evidence.rows.get(row).takes_part.then_some(group)
    }

    fn found(&self, row: Version, confirmed_at: Option<u64>) -> Option<Found> {
        let sighting = self.evidence.rows.get(row);
        Some(Found {
            row: sighting.row.clone(),
            first_shown: sighting.first_shown,
            last_shown: sighting.last_shown,
            dominators: self.group_of(row)?.dominators,
            confirmed_at,
        })
    }
}
