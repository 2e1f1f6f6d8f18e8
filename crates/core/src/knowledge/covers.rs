//! The regions whose rows are all known, with what each rests on.

use super::listings::Basis;
use crate::Level;
use crate::index::Index;
use crate::region::Region;

#[derive(Clone)]
pub(crate) struct Cover {
    pub region: Region,
    pub basis: Basis,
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
    /// The covers that can be withdrawn, each as one point: its best levels, then its worst.
    refutable: Index,
    /// Their places in `all`.
    places: Vec<usize>,
}

impl Covers {
    pub fn new(axes: usize) -> Self {
        Self { axes, all: Vec::new(), refutable: Index::new(2 * axes), places: Vec::new() }
    }

    /// Oldest first.
    pub fn all(&self) -> &[Cover] {
        &self.all
    }

    pub fn push(&mut self, cover: Cover) {
        if cover.basis != Basis::Length {
            self.refutable.push(&[&cover.region.best[..], &cover.region.worst].concat());
            self.places.push(self.all.len());
        }
        self.all.push(cover);
    }

    pub fn withdraw(&mut self, basis: Basis) {
        let before = std::mem::replace(self, Self::new(self.axes)).all;
        before.into_iter().filter(|cover| cover.basis != basis).for_each(|cover| self.push(cover));
    }

    /// The claims of the site by which a point is covered.
    pub fn claims_on(&self, point: &[Level]) -> Vec<Basis> {
        let best = [&vec![Level::MIN; self.axes], point].concat();
        let worst = [point, &vec![Level::MAX; self.axes]].concat();
        let around = self.refutable.within(&best, &worst).into_iter();
        let covers = around.map(|number| &self.all[self.places[number]]);
        covers.filter(|cover| cover.contains(point)).map(|cover| cover.basis).collect()
    }
}
