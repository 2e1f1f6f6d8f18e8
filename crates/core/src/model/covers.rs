//! What a listing covers: the regions in which it holds every row.

use smallvec::{SmallVec, smallvec};

use super::Evidence;
use super::ends::Signs;
use crate::Level;
use crate::index::Index;
use crate::record::ListingId;
use crate::region::Region;

#[derive(Clone, PartialEq)]
pub(crate) struct Cover {
    pub region: Region,
    /// Whether the region's worst point is left out: a row there may have unknown ties.
    pub open_top: bool,
    pub listing: ListingId,
}

impl Cover {
    pub fn contains(&self, point: &[Level]) -> bool {
        self.region.contains(point) && !(self.open_top && *point == *self.region.worst)
    }

    /// Boxes that together hold just its points.
    pub fn boxes(&self) -> SmallVec<[Region; 1]> {
        if !self.open_top {
            return smallvec![self.region.clone()];
        }
        let worst = self.region.worst.iter().enumerate();
        let boxes = worst.map(|(axis, level)| self.region.up_to(axis, level - 1));
        boxes.filter(|region| !region.is_empty()).collect()
    }
}

impl Evidence<'_> {
    /// The signs by which a listing holds every match of its own request.
    pub fn signs(self, id: ListingId) -> Signs {
        let listing = self.listing(id);
        let took_any_count = self.page(listing.first_page()).remarks.is_unaudited;
        let signs = || self.model.ends.signs(listing, self.schema(), took_any_count);
        if self.counts(id) { signs() } else { Signs::default() }
    }

    pub fn is_whole(self, id: ListingId) -> bool {
        self.signs(id).any()
    }

    /// The listings that hold every match of a listing's query between them: itself, or all the
    /// parts of the query that it is a part of. There are none unless each of them is whole.
    pub fn whole_parts(self, id: ListingId) -> SmallVec<[ListingId; 1]> {
        let request = &self.listing(id).request;
        let whole = self.space().undivided(&request.query);
        if !self.is_whole(id) || (whole != request.query && self.model.parts_leave_out) {
            return SmallVec::new();
        }
        if whole == request.query {
            return smallvec![id];
        }
        let parts = self.space().divisions(&whole).find(|parts| parts.contains(&request.query));
        let listing =
            |part| self.record.current(&request.with(part)).filter(|&it| self.is_whole(it));
        parts.into_iter().flatten().map(listing).collect::<Option<_>>().unwrap_or_default()
    }

    /// A whole listing covers all of its query. Any other covers what its order puts before a row
    /// that it shows.
    pub fn covers(self, id: ListingId) -> Vec<Cover> {
        if self.whole_parts(id).is_empty() {
            return self.covers_by_order(id);
        }
        let whole = self.space().undivided(&self.listing(id).request.query);
        let cover = |region| Cover { region, open_top: false, listing: id };
        Vec::from_iter(self.space().reach(&whole.bounds).map(cover))
    }

    pub fn covers_by_order(self, id: ListingId) -> Vec<Cover> {
        let (space, listing) = (self.space(), self.listing(id));
        let is_usable = self.counts(id) && listing.request.query.part.is_none();
        let Some(reach) = space.reach(&listing.request.query.bounds).filter(|_| is_usable) else {
            return Vec::new();
        };
        let mut covers = Vec::new();
        if let Some(at) = self.sorted_by(&listing.request)
            && let Some(axis) = space.axis(at)
            && let Some(last) = listing.joined().iter().rev().find_map(|&row| self.level(row, at))
        {
            let region = reach.up_to(axis, space.bounding[at].sorted_after(last) - 1);
            covers.push(Cover { region, open_top: false, listing: id });
        }
        // With fewer attributes ranking, a row may come after one that it dominates on those.
        let ranks_all = space.ranked.len() == listing.request.query.bounds.len();
        if self.is_consistent(&listing.request) && ranks_all && space.needs_values {
            let rows = listing.joined().iter().filter(|&&row| self.record.versions[row].takes_part);
            covers.extend(rows.map(|&row| {
                let below =
                    Region { best: reach.best.clone(), worst: self.record.point(row).into() };
                let open_top = reach.contains(&below.worst);
                Cover { region: below.within(&reach), open_top, listing: id }
            }));
        }
        covers.retain(|cover| !cover.region.is_empty());
        covers
    }
}

/// Covers that can be searched by point.
pub(crate) struct Covers {
    all: Vec<Cover>,
    /// Each cover as one point: its best levels, then its worst.
    boxes: Index,
}

impl Covers {
    pub fn new(axes: usize) -> Self {
        Self { all: Vec::new(), boxes: Index::new(2 * axes) }
    }

    /// Oldest first.
    pub fn all(&self) -> &[Cover] {
        &self.all
    }

    pub fn push(&mut self, cover: Cover) {
        self.boxes.push(&[&cover.region.best[..], &cover.region.worst].concat());
        self.all.push(cover);
    }

    /// The covers that hold a point.
    pub fn at(&self, point: &[Level]) -> impl Iterator<Item = &Cover> {
        let best = [&vec![Level::MIN; point.len()], point].concat();
        let worst = [point, &vec![Level::MAX; point.len()]].concat();
        let around = self.boxes.within(&best, &worst).into_iter();
        around.map(|number| &self.all[number]).filter(|cover| cover.contains(point))
    }
}
