//! An upward-closed set of points, held as its best ones.

use crate::Level;
use crate::region::{Point, Region, below, with};

/// Every point that lies at or above one of its steps. No step lies below another.
#[derive(Clone)]
pub(crate) struct Staircase {
    steps: Vec<Point>,
    /// The worst point of the space.
    limit: Point,
}

impl Staircase {
    /// The whole of a region.
    pub fn new(whole: &Region) -> Self {
        Self { steps: vec![whole.best.clone()], limit: whole.worst.clone() }
    }

    /// Old steps keep their order, and new ones follow them.
    pub fn steps(&self) -> &[Point] {
        &self.steps
    }

    pub fn contains(&self, point: &[Level]) -> bool {
        self.steps.iter().any(|step| below(step, point))
    }

    pub fn remove(&mut self, unwanted: impl Fn(&[Level]) -> bool) {
        self.steps.retain(|step| !unwanted(step));
    }

    /// Takes some steps out, to work on them alone.
    pub fn split_off(&mut self, wanted: impl Fn(&[Level]) -> bool) -> Self {
        let steps = self.steps.extract_if(.., |step| wanted(step)).collect();
        Self { steps, limit: self.limit.clone() }
    }

    /// Puts back steps, none of which may lie below or above one that stayed.
    pub fn append(&mut self, other: Self) {
        self.steps.extend(other.steps);
    }

    /// Replaces each step inside a region by the points just past the region's worse faces,
    /// less the unwanted ones. Gives the new steps.
    ///
    /// This is the update of local bounds of Klamroth, Lacour and Vanderpooten (2015).
    pub fn lift(&mut self, region: &Region, unwanted: impl Fn(&[Level]) -> bool) -> &[Point] {
        let inside: Vec<Point> = self.steps.extract_if(.., |step| region.contains(step)).collect();
        if inside.is_empty() {
            return &[];
        }
        let kept = self.steps.len();
        let past: Point = region.worst.iter().map(|level| level + 1).collect();
        // Only a step below `past` can lie below a new one.
        let near: Vec<usize> = (0..kept).filter(|&n| below(&self.steps[n], &past)).collect();
        for axis in (0..past.len()).filter(|&axis| past[axis] <= self.limit[axis]) {
            let mut raised: Vec<Point> = inside.iter().map(|f| with(f, axis, past[axis])).collect();
            // In this order, a point comes after all that lie below it.
            raised.sort_unstable();
            let first = self.steps.len();
            for point in raised {
                let mut rivals = (first..self.steps.len()).chain(near.iter().copied());
                if !rivals.any(|n| below(&self.steps[n], &point)) && !unwanted(&point) {
                    self.steps.push(point);
                }
            }
        }
        &self.steps[kept..]
    }
}
