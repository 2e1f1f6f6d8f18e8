//! Where the next query starts: at the worst open corner.
//!
//! A box for a bad corner takes in much of what is open below better ones, at the cost of few
//! rows. Going from worst to best also keeps the open region in one piece.

use std::cmp::Ordering;

use super::corners::Corners;
use super::open::Open;
use crate::Level;
use crate::knowledge::Knowledge;
use crate::region::{Point, below};

/// An attribute with no more levels than this counts as graded.
const MOST_GRADES: u64 = 32;

/// A corner that the next query sets out to close, and an open point below it.
///
/// For a group of ties, both are its point.
pub(super) struct Seed {
    pub floor: Point,
    pub corner: Point,
}

pub(super) fn pick(known: &Knowledge, open: &Open<'_>, corners: &mut Corners) -> Option<Seed> {
    let (order, mut passed) = (Order::new(known), Vec::new());
    loop {
        let left = corners.iter().filter(|c| open.may_hold(c) && !passed.contains(c));
        let Some(corner) = worst_clear(left.collect(), open, &order) else {
            let tie = open.ties().max_by(|a, b| order.compare(a, b))?;
            return Some(Seed { floor: tie.into(), corner: tie.into() });
        };
        if let Some(pivot) = known.beaten_from(&corner) {
            corners.split(known, &corner, &pivot);
        } else if let Some(floor) = open.floors().iter().filter(|f| below(f, &corner)).min() {
            return Some(Seed { floor: floor.clone(), corner });
        } else {
            corners.drop_closed(known, &[&corner]);
            passed.push(corner);
        }
    }
}

/// The worst corner that no query in flight bears on, or else the worst of all.
///
/// A query in flight may cover less than it asks for, and one planned against it then fits badly.
fn worst_clear(mut corners: Vec<Point>, open: &Open<'_>, order: &Order) -> Option<Point> {
    let worst = corners.iter().max_by(|a, b| order.compare(a, b))?.clone();
    if open.is_clear(&worst) {
        return Some(worst);
    }
    corners.sort_unstable_by(|a, b| order.compare(b, a));
    corners.into_iter().find(|corner| open.is_clear(corner)).or(Some(worst))
}

/// Which of two points is the worse: by the sum of their grades, then by the last attribute first.
///
/// Grades advance together, whatever their order in the connector. Wide ranges are swept one after
/// the other, which leaves fewer slivers than a diagonal does.
///
/// For a top, the sort attribute comes before all that. Its far end is where few queries settle
/// most, and until that is done nothing bounds what an unseen row can cost.
pub(super) struct Order {
    first: Option<usize>,
    graded: Vec<usize>,
}

impl Order {
    pub fn new(known: &Knowledge) -> Self {
        let whole = &known.space().whole;
        let is_graded = |&axis: &usize| whole.worst[axis].abs_diff(whole.best[axis]) < MOST_GRADES;
        let first = known.sort_axis().filter(|_| known.tariff().is_some());
        Self { first, graded: known.space().axes().filter(is_graded).collect() }
    }

    pub fn compare(&self, a: &[Level], b: &[Level]) -> Ordering {
        let lead: Level = self.graded.iter().map(|&axis| a[axis] - b[axis]).sum();
        let first = self.first.map_or(Ordering::Equal, |axis| a[axis].cmp(&b[axis]));
        first.then(lead.cmp(&0)).then_with(|| a.iter().rev().cmp(b.iter().rev()))
    }
}
