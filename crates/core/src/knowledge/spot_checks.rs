//! Which rows get an experiment once the stock is known to move, when most need none.

use super::evidence::Evidence;
use super::listings::ListingId;
use super::rows::Version;
use crate::space::Space;

/// Of each kind of lack, the first is tested, and then one in ever more: the third, the ninth...
const THINNING: u32 = 3;

/// How a listing lacks a row, from what a false claim would explain best to what it would least.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Lack {
    /// The row was shown both before the listing and after it.
    Passing,
    /// It lies on or next to a bound, where an inexact filter would hide it.
    OnBound,
    /// The listing has no rows at all.
    Empty,
    /// It would come after the last row of a listing that is nearly a full page.
    PastEnd,
    Plain,
}

/// How often each kind of lack has come up.
#[derive(Default)]
pub(crate) struct SpotChecks([u32; 5]);

impl Evidence {
    /// The row to test among those that a listing lacks, unless they can pass as a change of stock.
    pub(super) fn row_to_test(
        &mut self,
        space: &Space,
        id: ListingId,
        lacked: &[Version],
    ) -> Option<Version> {
        let (lack, row) = lacked.iter().map(|&row| (self.lack(space, id, row), row)).min()?;
        if !self.listings.stock_moves {
            return Some(row);
        }
        let count = &mut self.spot_checks.0[lack as usize];
        *count = count.saturating_add(1);
        let is_due = THINNING.pow(count.ilog(THINNING)) == *count;
        let is_early = *count < THINNING;
        match lack {
            Lack::Passing => is_due || is_early,
            Lack::Plain => is_due && !is_early,
            _ => is_due,
        }
        .then_some(row)
    }

    fn lack(&self, space: &Space, id: ListingId, row: Version) -> Lack {
        let (listing, sighting) = (&self.listings.all[id], self.rows.get(row));
        let mut bounds = space.bounding.iter().zip(&listing.query.bounds).zip(&sighting.row.levels);
        let is_passed = || {
            self.covers_by_order(space, id).iter().any(|cover| cover.contains(self.rows.point(row)))
        };
        if (sighting.first_shown..sighting.last_shown).contains(&listing.begun) {
            Lack::Passing
        } else if bounds
            .any(|((axis, bounds), level)| level.is_some_and(|at| axis.is_near(*bounds, at)))
        {
            Lack::OnBound
        } else if listing.rows.is_empty() {
            Lack::Empty
        } else if 2 * listing.last.length > self.listings.trust.longest() && !is_passed() {
            Lack::PastEnd
        } else {
            Lack::Plain
        }
    }
}
