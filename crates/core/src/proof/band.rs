//! The candidates of a band: the rows that fewer than *K* known rows dominate, in groups of ties.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::Progress;
use crate::Level;
use crate::index::Index;
use crate::model::Cover;
use crate::record::Version;
use crate::region::{Point, Region, dominates};

/// The known rows at one point.
pub(super) struct Group {
    /// Empty once the group has dropped out of the band.
    rows: Vec<Version>,
    /// The known rows that dominate it. Once it is confirmed, all rows that do.
    pub dominators: usize,
    /// Whether its point is covered, so that no row of it is unknown.
    is_listed: bool,
    is_confirmed: bool,
}

pub(super) struct Band {
    size: usize,
    whole: Region,
    /// A group's number is that of its point here.
    points: Index,
    groups: Vec<Group>,
    by_point: FxHashMap<Point, usize>,
    /// How many rows the groups hold.
    pub rows: usize,
    /// The groups that are not confirmed, each with the place of the floor that last blocked it.
    waiting: Vec<(usize, usize)>,
    /// The groups that may have unknown rows.
    unlisted: Vec<usize>,
}

impl Band {
    pub fn new(size: usize, whole: &Region) -> Self {
        Self {
            size,
            whole: whole.clone(),
            points: Index::new(whole.best.len()),
            groups: Vec::new(),
            by_point: FxHashMap::default(),
            rows: 0,
            waiting: Vec::new(),
            unlisted: Vec::new(),
        }
    }

    /// How many groups are in the band.
    pub fn distinct(&self) -> usize {
        self.by_point.len()
    }

    /// The group at a point, if it is in the band.
    pub fn at(&self, point: &[Level]) -> Option<&Group> {
        self.by_point.get(point).map(|&number| &self.groups[number])
    }

    /// The numbers of the groups in a region.
    pub fn within(&self, region: &Region) -> Vec<usize> {
        let mut found = self.points.within(&region.best, &region.worst);
        found.retain(|&number| !self.groups[number].rows.is_empty());
        found
    }

    /// The points of the groups that may have unknown rows.
    pub fn unlisted(&self) -> impl Iterator<Item = &[Level]> {
        self.unlisted.iter().map(|&number| self.points.point(number))
    }

    /// Whether *K* known rows lie at or below a point.
    pub fn beats(&self, point: &[Level]) -> bool {
        self.rows_below(point) >= self.size
    }

    /// If a point is beaten, the best point that the same *K* rows beat.
    pub fn beaten_from(&self, point: &[Level]) -> Option<Point> {
        let (mut pivot, mut rows) = (self.whole.best.clone(), 0);
        let search = self.points.search(&self.whole.best, point, |number| {
            let size = self.groups[number].rows.len();
            if size > 0 {
                let levels = self.points.point(number);
                pivot.iter_mut().zip(levels).for_each(|(a, b)| *a = (*a).max(*b));
            }
            rows += size;
            if rows < self.size { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        search.is_break().then_some(pivot)
    }

    /// Counts candidates alone: below any other row lie *K* of them.
    fn rows_below(&self, point: &[Level]) -> usize {
        self.points.weigh(&self.whole.best, point, self.size, |n| self.groups[n].rows.len())
    }

    /// Adds a row, and says whether it is a candidate.
    pub fn insert(&mut self, row: Version, point: &[Level], progress: &mut Progress) -> bool {
        let own = self.by_point.get(point).copied();
        let Some(own) = own.or_else(|| self.add_group(point)) else { return false };
        self.groups[own].rows.push(row);
        self.rows += 1;
        progress.confirmed.extend(self.groups[own].is_confirmed.then_some(row));
        let above = Region { best: point.into(), worst: self.whole.worst.clone() };
        for number in self.within(&above).into_iter().filter(|&number| number != own) {
            let group = &mut self.groups[number];
            progress.is_upset |= group.is_confirmed;
            group.dominators += 1;
            if group.dominators >= self.size {
                self.rows -= std::mem::take(&mut group.rows).len();
                self.by_point.remove(self.points.point(number));
            }
        }
        true
    }

    fn add_group(&mut self, point: &[Level]) -> Option<usize> {
        let dominators = Some(self.rows_below(point)).filter(|&rows| rows < self.size)?;
        let number = self.points.push(point);
        let rows = Vec::new();
        self.groups.push(Group { rows, dominators, is_listed: false, is_confirmed: false });
        self.by_point.insert(point.into(), number);
        self.waiting.push((number, 0));
        self.unlisted.push(number);
        Some(number)
    }

    /// Notes that the groups in a cover have no unknown rows.
    pub fn list(&mut self, cover: &Cover) {
        for number in self.within(&cover.region) {
            self.groups[number].is_listed |= cover.contains(self.points.point(number));
        }
    }

    /// Confirms each group that no floor dominates, as then no open point does.
    pub fn confirm(&mut self, floors: &[Point], progress: &mut Progress) {
        let (groups, points) = (&mut self.groups, &self.points);
        self.waiting.retain_mut(|(number, blocker)| {
            let group = &mut groups[*number];
            if group.rows.is_empty() {
                return false;
            }
            // Floors only move towards the front of the list, so the search goes that way.
            let start = floors.len().min(*blocker + 1);
            let mut places = (0..start).rev().chain(start..floors.len());
            match places.find(|&place| dominates(&floors[place], points.point(*number))) {
                Some(place) => *blocker = place,
                None => {
                    group.is_confirmed = true;
                    progress.confirmed.extend(&group.rows);
                }
            }
            !group.is_confirmed
        });
        self.unlisted.retain(|&it| !groups[it].is_listed && !groups[it].rows.is_empty());
    }
}
