//! Reads on, in sort order or page by page, when that is cheaper than aiming at corners.

use super::open::Open;
use crate::knowledge::Knowledge;
use crate::region::Region;
use crate::{Filter, Query};

/// A download pays while this share of the rows seen are candidates: aiming does no better.
const RICH: f64 = 0.5;
/// The same among too many corners to keep, where aiming finds few candidates with each query.
const RICH_IF_CROWDED: f64 = 0.04;
/// Without a match count, the table is taken to be this many times the rows seen.
const UNSEEN: usize = 3;
/// A full answer is paged to its end if a match count puts that within this many pages.
const FEW_PAGES: usize = 3;

/// The next query of a download, if one is the better buy.
pub(super) fn next(known: &Knowledge, open: &Open<'_>, crowded: bool) -> Option<Query> {
    let is_rich = known.candidate_share() >= if crowded { RICH_IF_CROWDED } else { RICH };
    match known.sort_axis().filter(|&axis| known.space.filters[axis] == Filter::TwoEnded) {
        // A better bound on the sort attribute is as good as a further page, and has no cap.
        Some(axis) => is_rich.then(|| in_sort_order(known, open, axis))?,
        None => whole_table(known, open, is_rich).or_else(|| latest_region(known, open)),
    }
}

fn in_sort_order(known: &Knowledge, open: &Open<'_>, axis: usize) -> Option<Query> {
    let above = |floor: &_| Region { best: Clone::clone(floor), ..known.space.whole.clone() };
    let rest = open.floors().iter().map(above).reduce(|a, b| a.hull(&b))?;
    // The rows at the first sort value come again. They must leave most of the page free.
    let repeats = known.count(&known.extent(&rest).up_to(axis, rest.best[axis]), known.capacity());
    Some(known.query(&rest))
        .filter(|query| 2 * repeats < known.capacity() && !known.is_answered(query))
}

/// Also pages through everything once aiming has cost as much as that would.
fn whole_table(known: &Knowledge, open: &Open<'_>, is_rich: bool) -> Option<Query> {
    let query = known.first_query(&known.space.whole);
    let (shown, total) = known.listed(&query)?;
    let cap = known.space.schema.paging()?.max_rows;
    let can_end = cap.is_none_or(|cap| total.is_some_and(|total| total <= cap));
    let left = total.unwrap_or(UNSEEN * known.seen()).saturating_sub(shown);
    let is_overdue = known.answers() * known.capacity() >= left;
    let is_wanted = can_end && (is_rich || is_overdue) && !open.floors().is_empty();
    known.next_page(&query).filter(|_| is_wanted)
}

fn latest_region(known: &Knowledge, open: &Open<'_>) -> Option<Query> {
    let query = known.latest()?;
    let (_, total) = known.listed(query)?;
    let reach = known.space.reach(&query.bounds)?;
    let is_wanted =
        total? <= FEW_PAGES * query.limit && open.floors().iter().any(|f| reach.contains(f));
    known.next_page(query).filter(|_| is_wanted)
}
