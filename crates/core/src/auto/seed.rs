//! Where the next query starts: at the worst open corner.
//!
//! A box for a bad corner takes in much of what is open below better ones, at the cost of few
//! rows. Going from worst to best also keeps the open region in one piece.

use super::corners::Corners;
use super::open::Open;
use crate::Level;
use crate::knowledge::Knowledge;
use crate::region::{Point, below};

/// A corner that the next query sets out to close, and an open point below it.
///
/// For a group of ties, both are its point.
pub(super) struct Seed {
    pub floor: Point,
    pub corner: Point,
}

pub(super) fn pick(known: &Knowledge, open: &Open<'_>, corners: &mut Corners) -> Option<Seed> {
    let mut passed = Vec::new();
    loop {
        let left = corners.iter().filter(|c| open.may_hold(c) && !passed.contains(c));
        let Some(corner) = left.max_by(|a, b| order(a, b)) else {
            let tie = open.ties().max_by(|a, b| order(a, b))?;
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

/// The last attribute counts first: sites tend to list their few-valued attributes last.
pub(super) fn order(a: &[Level], b: &[Level]) -> std::cmp::Ordering {
    a.iter().rev().cmp(b.iter().rev())
}
