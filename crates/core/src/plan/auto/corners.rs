//! The open corners: the worst points that the candidates do not beat.
//!
//! Every open point lies below a corner. Corners are floors seen in a mirror, so a [`Staircase`]
//! keeps them too. Their number explodes with the attributes. Past [`MOST`] of them, candidates
//! wait, and a corner that they beat is split only when its turn comes.

use rustc_hash::FxHashSet;

use super::download::is_wide_top;
use crate::Level;
use crate::knowledge::{Bookmark, Knowledge};
use crate::region::{Point, Region, below};
use crate::staircase::Staircase;

/// Bounds the time and the memory that planning a query takes.
const MOST: usize = 10_000;
/// The same with many axes, divided by their square. A top has many sooner, as every row splits it.
const MOST_IF_WIDE: usize = 100_000;

/// With more attributes than this, corners and patches multiply so fast that fewer are kept.
pub(super) const MANY_AXES: usize = 8;

pub(super) struct Corners {
    mirrored: Staircase,
    read: Bookmark,
    /// Rows that may still beat a corner. The last is next.
    waiting: Vec<Point>,
    /// The rows of a top. They beat no corner until they drop out of it.
    spared: Vec<Point>,
}

impl Corners {
    pub fn new(whole: &Region) -> Self {
        let mirrored = Region { best: mirror(&whole.worst), worst: mirror(&whole.best) };
        Self {
            mirrored: Staircase::new(&mirrored),
            read: Bookmark::default(),
            waiting: Vec::new(),
            spared: Vec::new(),
        }
    }

    /// The open corners, and a few that have closed unnoticed.
    pub fn iter(&self) -> impl Iterator<Item = Point> {
        self.mirrored.steps().iter().map(|step| mirror(step))
    }

    /// Whether there are too many corners to keep them all exact.
    pub fn is_crowded(&self) -> bool {
        !self.waiting.is_empty()
    }

    /// Catches up with the knowledge.
    pub fn refresh(&mut self, known: &Knowledge) {
        let news = known.news(&mut self.read);
        if news.started_over {
            *self = Self { read: self.read, ..Self::new(&known.space().whole) };
        }
        let pivots = news.pivots.into_iter().rev().map(Point::from);
        if known.tariff().is_some() {
            // A cheap row closes corners wherever they lie.
            self.drop_closed(known, &[&known.space().whole.worst]);
            self.spared.extend(pivots);
            self.waiting.extend(self.spared.extract_if(.., |row| known.is_beaten(row)));
        } else {
            self.drop_closed(known, &news.covered);
            self.waiting.extend(pivots);
        }
        let mut unbeaten = FxHashSet::default();
        let axes = known.space().axes().len();
        let most =
            if is_wide_top(known) || axes > MANY_AXES { MOST_IF_WIDE / axes.pow(2) } else { MOST };
        while self.mirrored.steps().len() < most
            && let Some(row) = self.waiting.pop()
        {
            self.split_by(known, &row, &mut unbeaten);
        }
    }

    /// Splits the corners above a row until none of them is beaten.
    fn split_by(&mut self, known: &Knowledge, row: &[Level], unbeaten: &mut FxHashSet<Point>) {
        let worst = &known.space().whole.worst;
        if known.is_beaten(row) {
            return self.split(known, worst, row);
        }
        // In a band that takes many splits, so the few corners that they touch are set apart.
        let (row, ends) = (mirror(row), mirror(worst));
        let around: Point = row.iter().map(|level| level + 1).collect();
        let mut near = self.mirrored.split_off(|step| below(step, &around));
        let mut unchecked = Vec::from_iter(near.steps().iter().cloned());
        while let Some(step) = unchecked.pop() {
            if !below(&step, &row) || unbeaten.contains(&step) {
                continue;
            }
            match known.beaten_from(&mirror(&step)) {
                Some(pivot) => {
                    let beaten = Region { best: ends.clone(), worst: mirror(&pivot) };
                    let beaten = beaten.within(&Region { best: ends.clone(), worst: row.clone() });
                    unchecked.extend_from_slice(near.lift(&beaten, |step| is_closed(known, step)));
                }
                None => drop(unbeaten.insert(step)),
            }
        }
        self.mirrored.append(near);
    }

    /// Drops the corners that have closed, among those below any of some points.
    pub fn drop_closed(&mut self, known: &Knowledge, points: &[&[Level]]) {
        let points: Vec<Point> = points.iter().map(|point| mirror(point)).collect();
        let is_suspect = |step: &[Level]| points.iter().any(|point| below(point, step));
        self.mirrored.remove(|step| is_suspect(step) && is_closed(known, step));
    }

    /// Replaces each corner from `pivot` to `worst` by its parts that do not lie above `pivot`.
    pub fn split(&mut self, known: &Knowledge, worst: &[Level], pivot: &[Level]) {
        let region = Region { best: mirror(worst), worst: mirror(pivot) };
        self.mirrored.lift(&region, |step| is_closed(known, step));
    }
}

fn mirror(point: &[Level]) -> Point {
    point.iter().map(|level| -level).collect()
}

fn is_closed(known: &Knowledge, mirrored: &[Level]) -> bool {
    !known.frontier().reaches(&mirror(mirrored))
}
