//! Reads on, in sort order or page by page, when that is cheaper than aiming at corners.

use super::narrow;
use super::open::Open;
use super::seed::Seed;
use crate::knowledge::Knowledge;
use crate::proof::Objective;
use crate::region::{Region, with};
use crate::{Filter, Request};

/// A download pays while this share of the rows seen are candidates: aiming does no better.
const RICH: f64 = 0.5;
/// The same for a band. It is higher, as the first rows seen are mostly candidates on any table.
const RICH_BAND: f64 = 0.7;
/// The same among too many corners to keep, where aiming finds few candidates with each query.
const RICH_IF_CROWDED: f64 = 0.04;
/// The same for one slab. It is lower, as aiming does badly where a slab is much sparser than those
/// around it.
const RICH_SLAB: f64 = 0.3;
/// Without a match count, the table is taken to be this many times the rows seen.
const UNSEEN: usize = 3;
/// A full answer is paged to its end if a match count puts that within this many pages.
const FEW_PAGES: usize = 3;

/// Whether the whole table is worth reading.
pub(super) fn is_rich(known: &Knowledge, crowded: bool) -> bool {
    let is_band = matches!(known.objective, Objective::Band { size: 2.., .. });
    let enough = match (crowded, is_band) {
        (true, _) => RICH_IF_CROWDED,
        (false, true) => RICH_BAND,
        (false, false) => RICH,
    };
    known.candidate_share() >= enough || !can_prune(known)
}

/// The next query of a download, if one is the better buy.
pub(super) fn next(known: &Knowledge, open: &Open<'_>, is_rich: bool) -> Option<Request> {
    match known.sort_axis().filter(|&axis| known.space().filters[axis] == Filter::TwoEnded) {
        // A better bound on the sort attribute is as good as a further page, and has no cap.
        Some(axis) if is_rich => in_sort_order(known, open, axis),
        Some(axis) => {
            known.space().axes().filter(|&a| a != axis).find_map(|a| slab(known, open, a))
        }
        None => whole_table(known, open, is_rich).or_else(|| latest_region(known, open)),
    }
}

/// Whether the site's filters can spare a crawl any rows.
///
/// That takes a row which is the best possible in every unfilterable attribute. For a top it takes
/// only a limit to how good those can be, and a filter besides the one that follows the order.
fn can_prune(known: &Knowledge) -> bool {
    let space = known.space();
    let unfiltered = space.axes().filter(|&axis| space.filters[axis] == Filter::None);
    if let Some(tariff) = known.tariff() {
        let helps = |axis| space.filters[axis] != Filter::None && known.sort_axis() != Some(axis);
        // The filters can keep out nothing that is cheaper than this.
        let mut furthest = space.whole.worst.clone();
        unfiltered.for_each(|axis| furthest[axis] = space.whole.best[axis]);
        let is_dearer = known.limit().is_none_or(|last| tariff.compare(&furthest, last).is_gt());
        return space.axes().any(helps)
            && !tariff.is_unbounded(&furthest)
            && (is_dearer || !tariff.has_formula());
    }
    let best = unfiltered.fold(space.whole.clone(), |best, axis| best.up_to(axis, best.best[axis]));
    best == space.whole || known.count(&best, 1) > 0
}

fn in_sort_order(known: &Knowledge, open: &Open<'_>, axis: usize) -> Option<Request> {
    let rest = rest_of(&known.space().whole, open)?;
    let is_long = !can_prune(known) || known.objective.size() > 1;
    if is_long && let Some(page) = page_on(known, &rest) {
        return Some(page);
    }
    // Without a further page, the rows at the first sort value come again.
    let repeats = known.extent(&known.space().snap(rest.up_to(axis, rest.best[axis])));
    let region = if known.fills_a_page(&repeats) { past_ties(known, open, axis)? } else { rest };
    Some(known.request(&region)).filter(|query| !known.is_answered(query))
}

/// A part of what is open at the first sort value, where the rows that tie on that fill a page.
fn past_ties(known: &Knowledge, open: &Open<'_>, axis: usize) -> Option<Region> {
    let floor = open.floors().iter().min_by_key(|floor| (floor[axis], *floor))?.clone();
    let whole = &known.space().whole;
    let seed = Seed { corner: with(&whole.worst, axis, floor[axis]), floor };
    let mut region = narrow::narrow(known, &seed, known.capacity() / 2);
    region.worst[axis] = whole.worst[axis];
    (!narrow::is_blocked(known, &seed)).then_some(region)
}

/// The next page of the latest query, if that query takes in all of a region.
fn page_on(known: &Knowledge, region: &Region) -> Option<Request> {
    let query = &known.latest()?;
    let reach = known.space().reach(&query.query.bounds).filter(|_| query.query.part.is_none())?;
    known.next_page(query).filter(|page| page.query.offset > 0 && region.within(&reach) == *region)
}

/// A *slab* is the best open level of one attribute, such as a rare top grade.
fn slab(known: &Knowledge, open: &Open<'_>, axis: usize) -> Option<Request> {
    let level = open.floors().iter().map(|floor| floor[axis]).min()?;
    let slab = known.space().whole.slice(axis, level);
    let rest = rest_of(&slab, open)?;
    let query = ask(known, &rest)?;
    // A page of dominated rows is assumed, so that a few lucky ones decide nothing.
    let rows = known.count(&known.extent(&slab), usize::MAX) + known.capacity();
    (known.candidate_points(&slab) as f64 >= RICH_SLAB * rows as f64).then_some(query)
}

/// The box around what is open of a region.
fn rest_of(region: &Region, open: &Open<'_>) -> Option<Region> {
    let floors = open.floors().iter().filter(|floor| region.contains(floor));
    floors.map(|floor| Region { best: floor.clone(), ..region.clone() }).reduce(|a, b| a.hull(&b))
}

/// The query for a box, if the known rows that come again leave most of the page free.
pub(super) fn ask(known: &Knowledge, region: &Region) -> Option<Request> {
    let has_room = 2 * known.count(&known.extent(region), known.capacity()) < known.capacity();
    Some(known.request(region)).filter(|query| has_room && !known.is_answered(query))
}

/// Also pages through everything once aiming has cost as much as that would.
fn whole_table(known: &Knowledge, open: &Open<'_>, is_rich: bool) -> Option<Request> {
    let query = known.first_request(&known.space().whole);
    // Answers for another goal may have come first, so that it was never asked.
    let (shown, total) = known.listed(&query).or((known.answers() > 0).then_some((0, None)))?;
    let cap = known.space().schema.paging()?.max_rows;
    let can_end = cap.is_none_or(|cap| total.is_some_and(|total| total <= cap));
    let left = total.unwrap_or(UNSEEN * known.seen()).saturating_sub(shown);
    // Pages may overlap by a row.
    let is_overdue = known.answers() * (known.capacity() - 1).max(1) >= left;
    let is_wanted = can_end && (is_rich || is_overdue) && !open.floors().is_empty();
    known.next_page(&query).filter(|_| is_wanted)
}

fn latest_region(known: &Knowledge, open: &Open<'_>) -> Option<Request> {
    let query = &known.latest()?;
    let (_, total) = known.listed(query)?;
    let reach = known.space().reach(&query.query.bounds)?;
    let is_wanted =
        total? <= FEW_PAGES * query.query.limit && open.floors().iter().any(|f| reach.contains(f));
    known.next_page(query).filter(|_| is_wanted)
}
