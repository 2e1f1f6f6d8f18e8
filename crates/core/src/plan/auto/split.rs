//! Reads every row of a region that is too large for the pages of one query, by halving it.
//!
//! Each part is halved by the rows of its own first page, so the parts follow from the record.

use std::cmp::Reverse;

use super::open::Open;
use crate::knowledge::Knowledge;
use crate::region::{Region, below};
use crate::{Filter, Level, Request};

/// A first page says little about the rows behind it, so a part is given up past this depth.
const DEEPEST: usize = 200;

/// The next request for what is open of a region.
pub(super) fn next(known: &Knowledge, open: &Open<'_>, region: &Region) -> Option<Request> {
    let is_open = |part: &Region, _: &Request| {
        let floors = open.floors().iter().filter(|floor| below(floor, &part.worst));
        floors
            .map(|floor| Region { best: floor.clone(), ..part.clone() }.within(part))
            .any(|it| open.contains(&it.best))
    };
    read(known, region, None, &is_open, DEEPEST)
}

/// The next request for the rows that lack a value which queries have bounded so far.
///
/// A count shows where they are. Without one, they are looked for only if some were seen.
pub(super) fn lacking(known: &Knowledge) -> Option<Request> {
    let (evidence, whole) = (known.evidence(), &known.space().whole);
    known.gaps().into_iter().find_map(|axis| {
        let has_seen_some = known.space().lacking(axis).is_some_and(|it| known.count(&it, 1) > 0);
        let has_more = |_: &Region, request: &Request| {
            known
                .unseen_matches(request)
                .map_or(has_seen_some || evidence.answers(request).next().is_none(), |rows| {
                    rows > 0
                })
        };
        read(known, whole, Some(axis), &has_more, DEEPEST)
    })
}

/// The first request of a part that `is_wanted`, or of its halves. None of them bounds `free`.
fn read(
    known: &Knowledge,
    part: &Region,
    free: Option<usize>,
    is_wanted: &impl Fn(&Region, &Request) -> bool,
    depth: usize,
) -> Option<Request> {
    let (evidence, request) = (known.evidence(), known.first_request(part));
    if !is_wanted(part, &request) || known.failed.contains(&request) {
        return None;
    }
    let Some(id) = evidence.listing_of(&request) else { return Some(request) };
    let next_page = evidence.page_after(id).filter(|page| !known.failed.contains(page));
    if evidence.is_whole(id) || (next_page.is_some() && known.may_end(&request)) {
        return next_page;
    }
    let rows = &evidence.page(evidence.listing(id).first_page()).rows;
    let halves = |axis: usize| {
        let mut levels = Vec::from_iter(
            rows.iter().filter_map(|&row| evidence.level(row, known.space().ranked[axis])),
        );
        levels.sort_unstable();
        // Rows that only an inexact filter has let in say nothing of the part's own middle.
        let own = Vec::from_iter(
            levels.iter().filter(|&it| (part.best[axis]..=part.worst[axis]).contains(it)),
        );
        let middle = **own.get(own.len() / 2)?;
        levels.dedup();
        let halves = halves(known, part, axis, middle)?;
        // An inexact filter may let the same rows into both halves, however narrow they get.
        let keeps_all = |half: &Region| {
            let extent = known.extent(half);
            levels.iter().all(|level| (extent.best[axis]..=extent.worst[axis]).contains(level))
        };
        let is_exact = known.space().bounding[known.space().ranked[axis]].is_exact();
        (is_exact || !halves.iter().any(keeps_all)).then_some((levels.len(), halves))
    };
    // The first rows in an order say nothing of where its middle is. Otherwise one axis is kept to
    // while it has values enough, which leaves the open space simple.
    let rank = |axis: usize, values: usize| {
        (
            known.usual_sort_axis() != Some(axis),
            values.min(rows.len().div_ceil(4).max(2)),
            Reverse(axis),
        )
    };
    let axes = known.space().axes().filter(|&axis| Some(axis) != free && depth > 0);
    let best = axes
        .filter_map(|axis| halves(axis).map(|(values, it)| (rank(axis, values), it)))
        .max_by_key(|it| it.0);
    match best {
        Some((_, halves)) => {
            halves.iter().find_map(|half| read(known, half, free, is_wanted, depth - 1))
        }
        None => next_page,
    }
}

/// Parts of a region that meet near a level of an axis, if its filter can tell them apart.
fn halves(known: &Knowledge, part: &Region, axis: usize, level: Level) -> Option<Vec<Region>> {
    let (best, worst) = (part.best[axis], part.worst[axis]);
    let parts = match known.space().filters[axis] {
        Filter::TwoEnded if best < worst => {
            let level = level.clamp(best, worst - 1);
            let better = known.space().snap(part.up_to(axis, level)).worst[axis];
            vec![part.up_to(axis, better), part.from(axis, better.saturating_add(1))]
        }
        Filter::Point if best < worst && worst - best < DEEPEST as Level => {
            (best..=worst).map(|level| part.slice(axis, level)).collect()
        }
        _ => return None,
    };
    let is_narrower =
        |it: &Region| !it.is_empty() && known.first_request(it) != known.first_request(part);
    parts.iter().all(is_narrower).then_some(parts)
}
