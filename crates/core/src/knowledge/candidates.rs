//! The rows that fewer than *K* known rows dominate, in groups of ties.
//!
//! For a top *N*, they are the rows that fewer than *N* known rows undercut.

use std::cmp::Ordering;
use std::ops::ControlFlow;

use rustc_hash::FxHashMap;

use super::cheapest::Cheapest;
use super::rows::Version;
use crate::index::Index;
use crate::region::{Point, Region};
use crate::space::Space;
use crate::{Level, Ties};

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
    /// Only for a top.
    cheapest: Option<Cheapest>,
}

impl Candidates {
    pub fn new(space: &Space) -> Self {
        Self {
            band: space.band,
            whole: space.whole.clone(),
            points: Index::new(space.axes().len()),
            cheapest: space.tariff.clone().map(|tariff| Cheapest::new(tariff, space.ties)),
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

    /// The group of a row that lies at a point, if the row is a candidate.
    pub fn group_of(&self, row: Version, point: &[Level]) -> Option<&Group> {
        let group = self.group(self.at(point)?);
        // Only a top of exactly *N* rows leaves out a row that ties with a candidate.
        let is_exact = self.cheapest.as_ref().is_some_and(|cheapest| cheapest.ties == Ties::One);
        (!is_exact || group.rows.contains(&row)).then_some(group)
    }

    /// The numbers of the groups of a top, cheapest first.
    pub fn by_cost(&self) -> impl Iterator<Item = usize> {
        self.cheapest.iter().flat_map(Cheapest::groups)
    }

    /// The point of the *N*-th cheapest row of a top, once there are that many.
    pub fn limit(&self) -> Option<&[Level]> {
        self.full_top()?.last()
    }

    fn full_top(&self) -> Option<&Cheapest> {
        self.cheapest.as_ref().filter(|_| self.rows >= self.band)
    }

    /// Whether a row at a point would be out of the result, or add only a tie to a known group.
    ///
    /// In a band, that takes *K* known rows at or below the point.
    pub fn beat(&self, point: &[Level]) -> bool {
        match self.cheapest {
            Some(_) => self.is_priced_out(point) || self.is_last_group(point),
            None => self.rows_below(point) >= self.band,
        }
    }

    fn is_priced_out(&self, point: &[Level]) -> bool {
        self.full_top().is_some_and(|top| match top.against_last(point) {
            Ordering::Less => false,
            Ordering::Equal => top.ties == Ties::One,
            Ordering::Greater => true,
        })
    }

    fn is_last_group(&self, point: &[Level]) -> bool {
        self.at(point).is_some() && self.full_top().is_some_and(|t| t.against_last(point).is_eq())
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
    /// `demoted` hears of each group that the row dominates or displaces, before the group can drop out.
    pub fn insert(
        &mut self,
        row: Version,
        point: &[Level],
        mut demoted: impl FnMut(&Group),
    ) -> Option<usize> {
        if self.is_priced_out(point) {
            return None;
        }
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
                self.keep(number, 0);
            }
        }
        self.displace(demoted);
        Some(own)
    }

    /// Drops the dearest rows of a top, if the others are enough.
    fn displace(&mut self, mut demoted: impl FnMut(&Group)) {
        self.trim_top();
        let Some(top) = self.full_top() else { return };
        let (ties, mut dearest) = (top.ties, Vec::from_iter(top.dearest()));
        let spare = self.rows - self.band;
        let tied: usize = dearest.iter().map(|&number| self.groups[number].rows.len()).sum();
        match ties {
            Ties::All if tied > spare => return,
            Ties::All => {}
            Ties::One => dearest.truncate(spare),
        }
        for number in dearest {
            demoted(&self.groups[number]);
            self.keep(number, self.groups[number].rows.len().saturating_sub(spare));
        }
        self.trim_top();
    }

    fn trim_top(&mut self) {
        if let Some(cheapest) = &mut self.cheapest {
            cheapest.trim(|number| self.groups[number].rows.is_empty());
        }
    }

    /// Cuts a group down to its oldest rows.
    fn keep(&mut self, number: usize, rows: usize) {
        self.rows -= self.groups[number].rows.drain(rows..).len();
        if rows == 0 {
            self.by_point.remove(self.points.point(number));
        }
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
            if let Some(cheapest) = &mut self.cheapest {
                cheapest.insert(number, point);
            }
            number
        })
    }
}
