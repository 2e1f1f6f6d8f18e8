//! Reads on, in sort order or page by page, when that is cheaper than aiming at corners.

use super::narrow;
use super::open::Open;
use super::seed::Seed;
use super::{split, sweep};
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

/// A top in more attributes than this has more corners than aiming can use.
const FEW_AXES: usize = 6;

/// Whether the whole table is worth reading.
pub(super) fn is_rich(known: &Knowledge, crowded: bool) -> bool {
    let is_band = matches!(known.objective, Objective::Band { size: 2.., .. });
    if crowded && is_wide_top(known) {
        return true;
    }
    let enough = match (crowded, is_band) {
        (true, _) => RICH_IF_CROWDED,
        (false, true) => RICH_BAND,
        (false, false) => RICH,
    };
    known.candidate_share() >= enough || !can_prune(known)
}

/// Whether the goal is a top in so many attributes that its corners soon outgrow any use.
pub(super) fn is_wide_top(known: &Knowledge) -> bool {
    known.tariff().is_some() && known.space().axes().len() > FEW_AXES
}

/// The next query of a download, if one is the better buy or `is_due` whatever it costs.
pub(super) fn next(
    known: &Knowledge,
    open: &Open<'_>,
    is_rich: bool,
    is_due: bool,
) -> Option<Request> {
    match keyed_axis(known) {
        Some(axis) if is_rich || is_due => in_sort_order(known, open, axis, is_due),
        Some(_) if known.sort_axis() != known.usual_sort_axis() => None,
        Some(axis) => {
            known.space().axes().filter(|&a| a != axis).find_map(|a| slab(known, open, a))
        }
        None => whole_table(known, open, is_rich || is_due).or_else(|| latest_region(known, open)),
    }
}

/// The sort axis, if it takes a better bound. That is as good as a further page, and has no cap.
fn keyed_axis(known: &Knowledge) -> Option<usize> {
    known.usual_sort_axis().filter(|&axis| known.space().filters[axis] == Filter::TwoEnded)
}

/// How many rows a download has still to read, if the site counts them.
pub(super) fn rows_left(known: &Knowledge) -> Option<usize> {
    let whole = &known.space().whole;
    let (shown, total) = known.listed(&known.first_request(whole))?;
    let passed = keyed_axis(known).and_then(|axis| {
        let level = known.frontier().floors().iter().map(|floor| floor[axis]).min()?;
        Some(known.evidence().record.points.count(&whole.best, &whole.up_to(axis, level - 1).worst))
    });
    let total = total.filter(|_| known.evidence().model.ends.has_tested_counts())?;
    Some(total.saturating_sub(shown.max(passed.unwrap_or(0))))
}

/// Whether the site's filters and orders can spare a crawl any rows.
///
/// That takes a row which is the best possible in every attribute that has neither. For a top it
/// takes only a limit to how good those can be, and a filter besides the one that follows the order.
pub(super) fn can_prune(known: &Knowledge) -> bool {
    let space = known.space();
    if !space.needs_values || sweep::axes(known).is_some() {
        return space.needs_values;
    }
    let unfiltered = space.axes().filter(|&axis| known.filter(axis) == Filter::None);
    if let Some(tariff) = known.tariff() {
        let helps = |axis| known.filter(axis) != Filter::None && known.sort_axis() != Some(axis);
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

fn in_sort_order(known: &Knowledge, open: &Open<'_>, axis: usize, is_due: bool) -> Option<Request> {
    let (rest, request) =
        (rest_of(&known.space().whole, open)?, |it: &Region| known.evidence().request(it));
    let is_long = is_due || !can_prune(known) || known.objective.size() > 1;
    if is_long && let Some(page) = page_on(known, &rest, axis) {
        return Some(page);
    }
    // Without a further page, the rows at the first sort value come again.
    let repeats = known
        .space()
        .extent(&request(&known.space().snap(rest.up_to(axis, rest.best[axis]))).query.bounds);
    let can_page =
        is_due && known.space().schema.paging().is_some() && !known.is_answered(&request(&rest));
    let is_blocked = !can_page && known.fills_a_page(&repeats);
    if (is_due || !known.space().needs_values) && (is_blocked || known.is_answered(&request(&rest)))
    {
        let (space, last) = (known.space(), known.space().cell(&rest.best).worst[axis]);
        let ties = space.snap(space.whole.from(axis, rest.best[axis]).up_to(axis, last));
        return split::next(known, open, &ties.within(&space.whole));
    }
    let region = if is_blocked { past_ties(known, open, axis)? } else { rest.clone() };
    Some(known.evidence().request(&region)).filter(|query| !known.is_answered(query))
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

/// The next page of a recent query that takes in all of a region, and has come as far as it.
fn page_on(known: &Knowledge, region: &Region, axis: usize) -> Option<Request> {
    let evidence = known.evidence();
    let start = known.space().extent(&evidence.request(region).query.bounds).best[axis];
    let requests = known.latest().chain([known.first_request(region)]);
    requests.filter(|it| it.order.is_none() && it.query.part.is_none()).find_map(|request| {
        let (reach, id) =
            (known.space().reach(&request.query.bounds)?, evidence.listing_of(&request)?);
        let last = evidence.level(*evidence.listing(id).rows.last()?, known.space().ranked[axis]);
        let is_abreast = last.is_none_or(|last| last >= start);
        evidence.page_after(id).filter(|_| is_abreast && region.within(&reach) == *region)
    })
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

/// Without a count, the guard cannot tell when a download is due, so the table's size is guessed.
fn whole_table(known: &Knowledge, open: &Open<'_>, is_wanted: bool) -> Option<Request> {
    let request = known.first_request(&known.space().whole);
    // Answers for another goal may have come first, so that it was never asked.
    let listed = known.listed(&request).or((known.answers() > 0).then_some((0, None)));
    let (shown, total) = listed.filter(|_| !open.floors().is_empty())?;
    let depth = known.space().schema.paging().map(|paging| paging.max_rows);
    let can_end =
        depth.is_some_and(|cap| cap.is_none_or(|cap| total.is_some_and(|total| total <= cap)));
    let left = (UNSEEN * known.seen()).saturating_sub(shown);
    let is_overdue = total.is_none() && known.answers() * (known.capacity() - 1).max(1) >= left;
    let page = known.next_page(&request).filter(|_| can_end && (is_wanted || is_overdue));
    let can_split =
        !known.space().needs_values || (is_wanted && (depth.is_some() || is_wide_top(known)));
    page.or_else(|| can_split.then(|| split::next(known, open, &known.space().whole))?)
}

fn latest_region(known: &Knowledge, open: &Open<'_>) -> Option<Request> {
    let query = &known.latest().next()?;
    let (_, total) = known.listed(query)?;
    let reach = known.space().reach(&query.query.bounds)?;
    let is_wanted =
        total? <= FEW_PAGES * query.query.limit && open.floors().iter().any(|f| reach.contains(f));
    known.next_page(query).filter(|_| is_wanted)
}
