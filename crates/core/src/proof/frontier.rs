//! What is still open, held as its best points: the floors.
//!
//! A point is open if it is not covered and not beaten. Whatever lies above a beaten point is
//! beaten too, so every open point lies above a floor, and with no floor left nothing is open.
//! The floors depend on what is known, not on the order in which it was learnt.

use crate::Level;
use crate::region::{Point, Region};
use crate::staircase::Staircase;

#[derive(Clone)]
pub(crate) struct Frontier {
    floors: Staircase,
    /// Covered regions with a floor still below them, which a later floor may fall into.
    islands: Vec<Region>,
}

impl Frontier {
    /// A frontier behind which nothing is covered.
    pub fn new(whole: &Region) -> Self {
        Self { floors: Staircase::new(whole), islands: Vec::new() }
    }

    pub fn floors(&self) -> &[Point] {
        self.floors.steps()
    }

    pub fn islands(&self) -> &[Region] {
        &self.islands
    }

    /// Whether an open point lies at or below a point.
    pub fn reaches(&self, point: &[Level]) -> bool {
        self.floors.contains(point)
    }

    /// Whether a point that is not beaten is open.
    pub fn is_open(&self, point: &[Level]) -> bool {
        self.reaches(point) && !self.islands.iter().any(|island| island.contains(point))
    }

    /// Drops the floors that are beaten.
    pub fn prune(&mut self, beaten: impl Fn(&[Level]) -> bool) {
        self.floors.remove(beaten);
    }

    /// Takes a region out of what is open.
    pub fn cover(&mut self, region: &Region, beaten: impl Fn(&[Level]) -> bool) {
        let mut pending = vec![region.clone()];
        while let Some(region) = pending.pop() {
            let raised = self.floors.lift(&region, &beaten);
            let landed = |island: &mut Region| raised.iter().any(|floor| island.contains(floor));
            pending.extend(self.islands.extract_if(.., landed));
            if self.reaches(&region.worst) {
                self.islands.push(region);
            }
        }
    }
}
