//! The open corners: the worst points that the candidates do not beat.
//!
//! Every open point lies below a corner. Corners are floors seen in a mirror, so a [`Staircase`]
//! keeps them too. Their number explodes with the attributes. Past [`MOST`] of them, candidates
//! wait, and a corner that they beat is split only when its turn comes.

use crate::Level;
use crate::knowledge::{Bookmark, Knowledge};
use crate::region::{Point, Region, below};
use crate::staircase::Staircase;

/// Bounds the time and the memory that planning a query takes.
const MOST: usize = 10_000;

pub(super) struct Corners {
    mirrored: Staircase,
    read: Bookmark,
    /// Candidates that may still beat a corner. The last is next.
    waiting: Vec<Point>,
}

impl Corners {
    pub fn new(whole: &Region) -> Self {
        let mirrored = Region { best: mirror(&whole.worst), worst: mirror(&whole.best) };
        Self { mirrored: Staircase::new(&mirrored), read: Bookmark::default(), waiting: Vec::new() }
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
            *self = Self { read: self.read, ..Self::new(&known.space.whole) };
        }
        self.drop_closed(known, &news.covered);
        self.waiting.extend(news.candidates.into_iter().rev().map(Point::from));
        while self.mirrored.steps().len() < MOST
            && let Some(candidate) = self.waiting.last().map(|point| mirror(point))
        {
            let mut above = self.mirrored.steps().iter().filter(|step| below(step, &candidate));
            match above.find_map(|step| known.beaten_from(&mirror(step))) {
                Some(pivot) => self.split(known, &known.space.whole.worst, &pivot),
                None => drop(self.waiting.pop()),
            }
        }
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
