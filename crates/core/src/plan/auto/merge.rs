//! Widens a seed's box over the patches near it, while its answer can be expected to fit a page.

use super::corners::{Corners, MANY_AXES};
use super::open::Open;
use super::patches::Patches;
use super::pins::Pins;
use super::seed::{Order, Seed};
use crate::Filter;
use crate::knowledge::Knowledge;
use crate::region::{Point, Region, below};
use crate::sieve::Sieve;

/// How many rows a box is expected to hold, for each known row in three nested boxes.
#[derive(Clone, Copy)]
struct PerRow {
    /// Below its worst point. The more rows dominate that point, the denser the table is there.
    below: f64,
    /// In it, or before it in the site's order: its own stretch of the table.
    before: f64,
    /// In it. These come again.
    inside: f64,
}

impl PerRow {
    /// A crawl for a top sees far less of the table, so each known row stands for more.
    fn of(known: &Knowledge) -> Self {
        match known.tariff() {
            None => Self { below: 0.95, before: 0.35, inside: 1.5 },
            Some(tariff) if tariff.has_formula() => Self { below: 4.0, before: 3.0, inside: 0.0 },
            Some(_) => Self { below: 2.5, before: 2.0, inside: 0.0 },
        }
    }
}

/// The pages that even a box with no known row is taken to cost.
const LEAST_FILL: f64 = 0.02;

/// With many axes, only this many patches are tried, to keep planning quick.
const MOST_PATCHES: usize = 100;

/// The box for a seed. There is none if the known rows in its own patch fill a page.
pub(super) fn merge(
    known: &Knowledge,
    open: &Open<'_>,
    corners: &Corners,
    seed: &Seed,
) -> Option<Region> {
    let pins = Pins::choose(known, seed);
    let furthest = furthest(known, &pins, seed);
    let patches = Patches::new(known, open, &pins, &furthest);
    let mut region = patches.below(&seed.corner).unwrap_or_else(|| patches.at(&seed.floor));
    if known.fills_a_page(&known.extent(&region)) {
        return None;
    }

    let corners = corners.iter().filter(|corner| below(corner, &furthest));
    let ties = open.ties().filter(|tie| below(tie, &furthest) && pins.admit(tie));
    let mut near: Vec<Region> = corners.filter_map(|corner| patches.below(&corner)).collect();
    near.extend(ties.map(|tie| patches.at(tie)));
    // The outcome must not depend on the order in which corners arose, or a resume would differ.
    let order = Order::new(known);
    near.sort_by(|a, b| order.compare(&b.worst, &a.worst).then_with(|| a.best.cmp(&b.best)));

    if seed.corner.len() > MANY_AXES {
        near.truncate(MOST_PATCHES);
    }

    let judge = Judge::new(known, &pins, &region, &near);
    loop {
        let mut best: Option<(f64, Region)> = None;
        // A patch that does not fit now never will, as the box only grows.
        near.retain(|patch| {
            let wider = region.hull(patch);
            let Some(worth) = (wider != region).then(|| judge.worth(&wider)).flatten() else {
                return false;
            };
            if best.as_ref().is_none_or(|(top, _)| worth > *top) {
                best = Some((worth, wider));
            }
            true
        });
        match best {
            Some((_, wider)) => region = wider,
            None => return Some(region.within(&known.space().whole)),
        }
    }
}

/// The point past which nothing can be merged, as one axis alone would take in too many rows.
fn furthest(known: &Knowledge, pins: &Pins, seed: &Seed) -> Point {
    let space = known.space();
    // A top's patches are clipped, so one whose corner lies far off may yet be near.
    if known.tariff().is_some() {
        return space.whole.worst.clone();
    }
    let rows = (known.capacity() as f64 / PerRow::of(known).below) as usize;
    let start = pins.all_below(known, &seed.corner);
    let level = |axis: usize| match known.filter(axis) {
        Filter::TwoEnded | Filter::OneEnded => {
            known.stretch(&start, axis, rows).clamp(seed.corner[axis], space.whole.worst[axis])
        }
        Filter::Point | Filter::None => space.whole.worst[axis],
    };
    space.axes().map(level).collect()
}

/// Weighs the boxes that can be made from a start and some patches.
struct Judge {
    page: f64,
    per_row: PerRow,
    sort_axis: Option<usize>,
    rows: Sieve,
    bests: Sieve,
    worsts: Sieve,
}

impl Judge {
    fn new(known: &Knowledge, pins: &Pins, start: &Region, patches: &[Region]) -> Self {
        let widest = patches.iter().fold(start.clone(), |all, patch| all.hull(patch));
        let axes = start.best.len();
        Self {
            page: known.capacity() as f64,
            per_row: PerRow::of(known),
            sort_axis: known.sort_axis(),
            rows: Sieve::new(known.rows_within(&pins.all_below(known, &widest.worst)), axes),
            bests: Sieve::new(patches.iter().map(|patch| &patch.best[..]), axes),
            worsts: Sieve::new(patches.iter().map(|patch| &patch.worst[..]), axes),
        }
    }

    /// The patches that a box closes for each page that it fills, if it fills at most one.
    fn worth(&self, region: &Region) -> Option<f64> {
        let fill = self.fill(region)?;
        let mut closed = self.worsts.below(&region.worst);
        for (axis, &best) in region.best.iter().enumerate() {
            self.bests.keep_from(&mut closed, axis, best);
        }
        Some(closed.count() as f64 / (fill + LEAST_FILL))
    }

    fn fill(&self, region: &Region) -> Option<f64> {
        let mut rows = self.rows.below(&region.worst);
        let mut expected =
            Some(self.per_row.below * rows.count() as f64).filter(|&n| n <= self.page)?;
        for axis in (0..region.best.len()).filter(|&axis| Some(axis) != self.sort_axis) {
            self.rows.keep_from(&mut rows, axis, region.best[axis]);
        }
        expected += self.per_row.before * rows.count() as f64;
        if let Some(axis) = self.sort_axis {
            self.rows.keep_from(&mut rows, axis, region.best[axis]);
        }
        expected += self.per_row.inside * rows.count() as f64;
        (expected <= self.page).then(|| expected / self.page)
    }
}
