//! The regions whose rows are all known, each with the listing that says so.

use super::listings::ListingId;
use crate::Level;
use crate::index::Index;
use crate::region::Region;

#[derive(Clone)]
pub(crate) struct Cover {
    pub region: Region,
    /// Whether the region's worst point is left out: a row there may have unknown ties.
    pub open_top: bool,
}

impl Cover {
    pub fn contains(&self, point: &[Level]) -> bool {
        self.region.contains(point) && !(self.open_top && *point == *self.region.worst)
    }
}

pub(crate) struct Covers {
    axes: usize,
    all: Vec<Cover>,
    /// Each cover as one point: its best levels, then its worst.
    boxes: Index,
    listings: Vec<ListingId>,
}

impl Covers {
    pub fn new(axes: usize) -> Self {
        Self { axes, all: Vec::new(), boxes: Index::new(2 * axes), listings: Vec::new() }
    }

    /// Oldest first.
    pub fn all(&self) -> &[Cover] {
        &self.all
    }

    pub fn push(&mut self, cover: Cover, listing: ListingId) {
        self.boxes.push(&[&cover.region.best[..], &cover.region.worst].concat());
        self.listings.push(listing);
        self.all.push(cover);
    }

    /// The listings that cover a point.
    pub fn listings_at(&self, point: &[Level]) -> impl Iterator<Item = ListingId> {
        let best = [&vec![Level::MIN; self.axes], point].concat();
        let worst = [point, &vec![Level::MAX; self.axes]].concat();
        let around = self.boxes.within(&best, &worst).into_iter();
        around
            .filter(|&number| self.all[number].contains(point))
            .map(|number| self.listings[number])
    }
}
