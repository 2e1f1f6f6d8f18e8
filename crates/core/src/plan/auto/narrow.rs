//! Gets past rows that a seed's patch cannot shut out: rows that fail a condition, rows that
//! differ only in an unfilterable attribute, dominators in a band, or ties.

use super::seed::Seed;
use crate::Filter;
use crate::inexact::{Side, outermost};
use crate::knowledge::Knowledge;
use crate::region::{Region, with};

/// Whether known rows fill the page of even the narrowest query for a seed's floor.
pub(super) fn is_blocked(known: &Knowledge, seed: &Seed) -> bool {
    known.fills_a_page(&known.extent(&known.space().cell(&seed.floor)))
}

/// A largest box from a seed's floor towards its corner that holds at most `rows` known rows, or
/// no more than the floor's own query does.
///
/// If the seed is blocked, the box stays at the floor wherever a better bound can later step past.
pub(super) fn narrow(known: &Knowledge, seed: &Seed, rows: usize) -> Region {
    let mut region = known.space().cell(&seed.floor);
    let rows = rows.max(known.count(&known.extent(&region), usize::MAX));
    for axis in known.space().axes() {
        let widens = match known.filter(axis) {
            Filter::TwoEnded => rows < known.capacity(),
            Filter::OneEnded => true,
            Filter::Point | Filter::None => false,
        };
        if widens {
            let room = known.stretch(&known.extent(&region), axis, rows);
            let level = known.space().fitting(axis, room).min(seed.corner[axis]);
            // Past its last bound, a filter also lets in the rows that lack the value.
            let least = region.worst[axis];
            let fits = |level| {
                let wider = Region { worst: with(&region.worst, axis, level), ..region.clone() };
                level <= least || known.count(&known.extent(&wider), rows + 1) <= rows
            };
            region.worst[axis] = outermost(Side::Worse, level.max(least), fits);
        }
    }
    region
}

/// A region that no query can list, with every point whose query would match the same rows.
pub(super) fn hopeless(known: &Knowledge, mut region: Region) -> Region {
    for (axis, filter) in known.space().axes().map(|axis| (axis, known.filter(axis))) {
        if matches!(filter, Filter::OneEnded | Filter::None) {
            region.worst[axis] = known.space().whole.worst[axis];
        }
    }
    known.space().snap(region)
}
