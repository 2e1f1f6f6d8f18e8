//! What is still open, held as its best points: the floors.
//!
//! A point is open if it is not covered and not beaten. Whatever lies above a beaten point is
//! beaten too, so every open point lies above a floor, and with no floor left nothing is open.
//! The floors depend on what is known, not on the order in which it was learnt.

use crate::Level;
use crate::region::{Point, Region, below, with};

#[derive(Clone)]
pub(crate) struct Frontier {
    /// The worst point of the space.
    limit: Point,
    /// No floor lies below another.
    floors: Vec<Point>,
    /// Covered regions with a floor still below them, which a later floor may fall into.
    islands: Vec<Region>,
}

impl Frontier {
    /// A frontier behind which nothing is covered.
    pub fn new(whole: &Region) -> Self {
        Self { limit: whole.worst.clone(), floors: vec![whole.best.clone()], islands: Vec::new() }
    }

    pub fn floors(&self) -> &[Point] {
        &self.floors
    }

    /// Whether a point that is not beaten is open.
    pub fn is_open(&self, point: &[Level]) -> bool {
        self.reaches(point) && !self.islands.iter().any(|island| island.contains(point))
    }

    fn reaches(&self, point: &[Level]) -> bool {
        self.floors.iter().any(|floor| below(floor, point))
    }

    /// Drops the floors that are beaten.
    pub fn prune(&mut self, beaten: impl Fn(&[Level]) -> bool) {
        self.floors.retain(|floor| !beaten(floor));
    }

    /// Takes a region out of what is open.
    pub fn cover(&mut self, region: &Region, beaten: &impl Fn(&[Level]) -> bool) {
        let mut pending = vec![region.clone()];
        while let Some(region) = pending.pop() {
            let kept = self.lift(&region, beaten);
            let raised = &self.floors[kept..];
            let landed = |island: &mut Region| raised.iter().any(|floor| island.contains(floor));
            pending.extend(self.islands.extract_if(.., landed));
            if self.reaches(&region.worst) {
                self.islands.push(region);
            }
        }
    }

    /// Replaces each floor inside a region by the points just past the region's worse faces.
    ///
    /// Gives the number of floors that were kept. The new ones follow them.
    fn lift(&mut self, region: &Region, beaten: &impl Fn(&[Level]) -> bool) -> usize {
        let inside: Vec<Point> = self.floors.extract_if(.., |f| region.contains(f)).collect();
        let kept = self.floors.len();
        if inside.is_empty() {
            return kept;
        }
        let past: Point = region.worst.iter().map(|level| level + 1).collect();
        // Only a floor below `past` can lie below a new one.
        let near: Vec<usize> = (0..kept).filter(|&n| below(&self.floors[n], &past)).collect();
        for axis in (0..past.len()).filter(|&axis| past[axis] <= self.limit[axis]) {
            let mut raised: Vec<Point> = inside.iter().map(|f| with(f, axis, past[axis])).collect();
            // In this order, a point comes after all that lie below it.
            raised.sort_unstable();
            let first = self.floors.len();
            for point in raised {
                let mut rivals = (first..self.floors.len()).chain(near.iter().copied());
                if !rivals.any(|n| below(&self.floors[n], &point)) && !beaten(&point) {
                    self.floors.push(point);
                }
            }
        }
        kept
    }
}
