//! What follows from the evidence: the candidates, what is open, and which rows are confirmed.

use super::candidates::Candidates;
use super::covers::Cover;
use super::frontier::Frontier;
use super::rows::{Rows, Version};
use crate::region::{below, dominates};
use crate::space::Space;
use crate::{Level, Tariff};

/// Covers under a consistent order are as many as the rows, and with many attributes they
/// multiply the floors without bound. Past this many floors they go unused, which is always safe.
const FLOORS_FOR_FINE_COVERS: usize = 2_000;

pub(crate) struct Proof {
    pub candidates: Candidates,
    pub frontier: Frontier,
    /// The groups that are not confirmed, each with the place of the floor that last blocked it.
    waiting: Vec<(usize, usize)>,
    /// The groups that may have unknown rows.
    pub unlisted: Vec<usize>,
    /// The rows that may beat a corner, in order: the candidates of a band, or any row for a top.
    pub pivots: Vec<Version>,
    /// Only for a top.
    tariff: Option<Tariff>,
}

/// What a step of the proof changed.
#[derive(Default)]
pub(crate) struct Progress {
    pub confirmed: Vec<Version>,
    /// Whether a confirmed row got a further dominator, which only a changing site can cause.
    pub upset: bool,
}

impl Proof {
    pub fn new(space: &Space) -> Self {
        Self {
            candidates: Candidates::new(space),
            frontier: Frontier::new(&space.whole),
            waiting: Vec::new(),
            unlisted: Vec::new(),
            pivots: Vec::new(),
            tariff: space.tariff.clone(),
        }
    }

    /// Takes in more rows and then more covers.
    pub fn advance(&mut self, rows: &Rows, added: &[Version], covers: &[Cover]) -> Progress {
        let mut progress = Progress::default();
        self.add_rows(rows, added, &mut progress);
        for cover in covers {
            self.add_cover(cover);
        }
        self.confirm(&mut progress);
        progress
    }

    fn add_rows(&mut self, rows: &Rows, added: &[Version], progress: &mut Progress) {
        let mut entered = Vec::new();
        for &row in added {
            let point = rows.point(row);
            let inserted =
                self.candidates.insert(row, point, |group| progress.upset |= group.confirmed);
            self.pivots.extend((inserted.is_some() || self.tariff.is_some()).then_some(row));
            let Some(number) = inserted else { continue };
            let group = self.candidates.group(number);
            if group.rows.len() == 1 {
                self.waiting.push((number, 0));
                self.unlisted.push(number);
            }
            if group.confirmed {
                progress.confirmed.push(row);
            }
            entered.push(point);
        }
        if !entered.is_empty() {
            self.frontier.prune(|floor| {
                // A cheap row beats floors wherever they lie.
                (self.tariff.is_some() || entered.iter().any(|point| below(point, floor)))
                    && self.candidates.beat(floor)
            });
        }
    }

    fn add_cover(&mut self, cover: &Cover) {
        for number in self.candidates.within(&cover.region) {
            if cover.contains(self.candidates.point(number)) {
                self.candidates.group_mut(number).listed = true;
            }
        }
        let beaten = |point: &[_]| self.candidates.beat(point);
        let region = &cover.region;
        if !cover.open_top {
            self.frontier.cover(region, beaten);
        } else if self.frontier.floors().len() < FLOORS_FOR_FINE_COVERS {
            let parts =
                (0..region.worst.len()).map(|axis| region.up_to(axis, region.worst[axis] - 1));
            for part in parts.filter(|part| !part.is_empty()) {
                self.frontier.cover(&part, beaten);
            }
        }
    }

    /// Confirms each candidate that no floor dominates or undercuts, as then no open point does.
    fn confirm(&mut self, progress: &mut Progress) {
        let (candidates, floors) = (&mut self.candidates, self.frontier.floors());
        let blocks = |floor: &[Level], point: &[Level]| match &self.tariff {
            Some(tariff) => tariff.compare(floor, point).is_lt(),
            None => dominates(floor, point),
        };
        if let Some(tariff) = &self.tariff {
            self.waiting
                .sort_by(|a, b| tariff.compare(candidates.point(a.0), candidates.point(b.0)));
        }
        self.waiting.retain_mut(|(number, blocker)| {
            if candidates.group(*number).rows.is_empty() {
                return false;
            }
            // Floors only move towards the front of the list, so the search goes that way.
            let start = floors.len().min(*blocker + 1);
            let mut places = (0..start).rev().chain(start..floors.len());
            match places.find(|&place| blocks(&floors[place], candidates.point(*number))) {
                Some(place) => *blocker = place,
                None => {
                    let group = candidates.group_mut(*number);
                    group.confirmed = true;
                    progress.confirmed.extend(&group.rows);
                }
            }
            !candidates.group(*number).confirmed
        });
        self.unlisted.retain(|&number| {
            let group = candidates.group(number);
            !group.listed && !group.rows.is_empty()
        });
    }
}
