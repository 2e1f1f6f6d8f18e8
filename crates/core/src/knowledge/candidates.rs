//! The rows that fewer than *K* known rows dominate, in groups of ties.

use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::rows::Version;
use crate::Level;
use crate::index::Index;
use crate::region::{Point, Region};

/// The known rows at one point.
pub(crate) struct Group {
    /// Empty once the group has dropped out of the band.
    pub rows: Vec<Version>,
    /// The known rows that dominate it. Once it is confirmed, all rows that do.
    pub dominators: usize,
    /// Whether its point is covered, so that no row of it is unknown.
    pub listed: bool,
    pub confirmed: bool,
}

pub(crate) struct Candidates {
    band: usize,
    whole: Region,
    /// A group's number is that of its point here.
    points: Index,
    groups: Vec<Group>,
    by_point: FxHashMap<Point, usize>,
    rows: usize,
}

impl Candidates {
    pub fn new(whole: &Region, band: usize) -> Self {
        Self {
            band,
            whole: whole.clone(),
            points: Index::new(whole.best.len()),
            groups: Vec::new(),
            by_point: FxHashMap::default(),
            rows: 0,
        }
    }

    /// How many rows are candidates, confirmed or not.
    pub fn len(&self) -> usize {
        self.rows
    }

    /// How many groups they form.
    pub fn distinct(&self) -> usize {
        self.by_point.len()
    }

    pub fn group(&self, number: usize) -> &Group {
        &self.groups[number]
    }

    pub fn group_mut(&mut self, number: usize) -> &mut Group {
        &mut self.groups[number]
    }

    pub fn point(&self, number: usize) -> &[Level] {
        self.points.point(number)
    }

    /// The number of the group at a point, if it is in the band.
    pub fn at(&self, point: &[Level]) -> Option<usize> {
        self.by_point.get(point).copied()
    }

    /// The numbers of the groups in a region.
    pub fn within(&self, region: &Region) -> Vec<usize> {
        let mut found = self.points.within(&region.best, &region.worst);
        found.retain(|&number| !self.groups[number].rows.is_empty());
        found
    }

    /// Whether *K* known rows lie at or below a point, so that a row there would add only a tie.
    pub fn beat(&self, point: &[Level]) -> bool {
        self.rows_below(point) >= self.band
    }

    /// If a point is beaten, the best point that the same *K* rows beat.
    pub fn beaten_from(&self, point: &[Level]) -> Option<Point> {
        let (mut pivot, mut rows) = (self.whole.best.clone(), 0);
        let search = self.points.search(&self.whole.best, point, |number| {
            let size = self.groups[number].rows.len();
            if size > 0 {
                pivot.iter_mut().zip(self.point(number)).for_each(|(a, b)| *a = (*a).max(*b));
            }
            rows += size;
            if rows < self.band { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        search.is_break().then_some(pivot)
    }

    /// Counts candidates alone: below any other row lie *K* of them.
    fn rows_below(&self, point: &[Level]) -> usize {
        self.points.weigh(&self.whole.best, point, self.band, |n| self.groups[n].rows.len())
    }

    /// Adds a row, and gives its group unless it is out of the band.
    ///
    /// `demoted` hears of each group that the row dominates, before the group can drop out.
    pub fn insert(
        &mut self,
        row: Version,
        point: &[Level],
        mut demoted: impl FnMut(&Group),
    ) -> Option<usize> {
        let own = self.at(point).or_else(|| self.found_group(point))?;
        self.groups[own].rows.push(row);
        self.rows += 1;
        for number in self.within(&Region { best: point.into(), worst: self.whole.worst.clone() }) {
            if number == own {
                continue;
            }
            let group = &mut self.groups[number];
            demoted(group);
            group.dominators += 1;
            if group.dominators >= self.band {
                self.rows -= std::mem::take(&mut group.rows).len();
                self.by_point.remove(self.points.point(number));
            }
        }
        Some(own)
    }

    fn found_group(&mut self, point: &[Level]) -> Option<usize> {
        let dominators = self.rows_below(point);
        (dominators < self.band).then(|| {
            self.groups.push(Group {
                rows: Vec::new(),
                dominators,
                listed: false,
                confirmed: false,
            });
            let number = self.points.push(point);
            self.by_point.insert(point.into(), number);
            number
        })
    }
}
