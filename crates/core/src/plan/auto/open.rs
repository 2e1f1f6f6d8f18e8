//! What is left to plan: the open points, less those that are being asked for or cannot be.

use std::borrow::Cow;

use crate::Level;
use crate::knowledge::Knowledge;
use crate::proof::Frontier;
use crate::region::{Point, Region, below};

pub(super) struct Open<'a> {
    known: &'a Knowledge,
    frontier: Cow<'a, Frontier>,
    set_aside: Vec<Region>,
}

impl<'a> Open<'a> {
    pub fn new(known: &'a Knowledge) -> Self {
        Self { known, frontier: Cow::Borrowed(known.frontier()), set_aside: Vec::new() }
    }

    /// Plans on as if a region were covered.
    pub fn set_aside(&mut self, region: Region) {
        self.frontier.to_mut().cover(&region, |point| self.known.is_beaten(point));
        self.set_aside.push(region);
    }

    pub fn floors(&self) -> &[Point] {
        self.frontier.floors()
    }

    /// Whether a point that is not beaten is left to plan.
    pub fn contains(&self, point: &[Level]) -> bool {
        self.frontier.is_open(point)
    }

    pub fn islands(&self) -> &[Region] {
        self.frontier.islands()
    }

    /// The points of the tie groups that are left to list.
    pub fn ties(&self) -> impl Iterator<Item = &'a [Level]> {
        self.known.open_ties().filter(|tie| !self.set_aside.iter().any(|aside| aside.contains(tie)))
    }

    /// Whether nothing that is open below a corner is set aside.
    pub fn is_clear(&self, corner: &[Level]) -> bool {
        let under = Region { best: self.known.space().whole.best.clone(), worst: corner.into() };
        let mut overlaps = self.set_aside.iter().map(|aside| aside.within(&under));
        !overlaps
            .any(|overlap| !overlap.is_empty() && self.known.frontier().reaches(&overlap.worst))
    }

    /// A quick test that passes over most corners whose open points are all set aside.
    pub fn may_hold(&self, corner: &[Level]) -> bool {
        let is_suspect = self.set_aside.iter().any(|aside| below(corner, &aside.worst));
        !is_suspect || self.frontier.reaches(corner)
    }
}
