//! The checker. It alone says that a result is proven, from the answers, the model and the goal.
//!
//! **The model explains every answer that counts.** Each one is run against the model again:
//!
//! 1. Each row that it shows meets its query.
//! 2. Its rows come in the order that is believed.
//! 3. No row has two sets of values at one time.
//! 4. It shows each known row that lies in what it covers, and that stood in stock at the time.
//! 5. Its count is at least the known matches, and leaves no rows behind a page with room to spare.
//!    The counts of two nested queries differ by at least the known rows between them, and by no
//!    more where that part is covered.
//!
//! A row that lacks a bounded value, or lies within slack of a bound, may be shown and counted, or
//! not. Counts are compared only while the stock stands still.
//!
//! **Nothing is open.**
//!
//! 6. Every point that meets the conditions is covered, or is beaten by known rows.
//! 7. The point of each row of the result is covered, so that none of its ties is unknown. Ties
//!    that fill a page and that the site cannot list are the exception, and are reported.
//! 8. If every row is wanted, no count says that rows which lack a value are left.
//!
//! The checker knows no kind of fault, and does not say what to do about a conflict.

use super::objective::{Objective, Standard};
use crate::model::{Cover, Covers, Ends, Evidence, Motion};
use crate::record::{ListingId, PageId, Version};
use crate::region::{Point, Region, dominates};
use crate::staircase::Staircase;
use crate::{Bounds, Level, Request};

#[derive(Debug, PartialEq)]
pub(crate) enum Verdict {
    Complete,
    Conflict(Conflict),
    /// A row may be missing at this point.
    Open(Point),
    /// A count includes this many rows that no answer has shown.
    RowsLeft(u64),
}

/// Each way in which the model can fail to explain the answers.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Conflict {
    /// A page shows a row outside its bounds on the attribute at a position.
    OutOfBounds { page: PageId, row: Version, at: usize },
    /// A page shows a row after one that it should come before.
    OutOfOrder { page: PageId, row: Version },
    /// Two versions of one row stand at the same time.
    TwoVersions { old: Version, new: Version },
    /// A listing lacks a row that it should show.
    Missing { listing: ListingId, row: Version },
    /// A count is below the rows that are known to match, by themselves or by a `narrower` count.
    CountTooLow { listing: ListingId, narrower: Option<ListingId> },
    /// A count leaves rows where there are none: behind its last page, or outside a `narrower` query.
    CountTooHigh { listing: ListingId, narrower: Option<ListingId> },
}

pub(crate) fn check(evidence: Evidence<'_>, objective: &Objective) -> Verdict {
    if let Some(conflict) = first_conflict(evidence) {
        return Verdict::Conflict(conflict);
    }
    let (covers, whole) = (all_covers(evidence), &evidence.space().whole);
    if covers.at(&whole.best).all(|cover| !cover.contains(&whole.worst)) {
        let standard = objective.standard(evidence);
        let open = first_open(whole, &covers, |point| standard.beats(point));
        if let Some(point) = open.or_else(|| unlisted_tie(evidence, &covers, &standard)) {
            return Verdict::Open(point);
        }
    }
    match rows_left(evidence).filter(|_| !gaps(evidence, &covers).is_empty()) {
        None | Some(0) => Verdict::Complete,
        Some(rows) => Verdict::RowsLeft(rows),
    }
}

/// Rules 1 to 5, for all the answers.
pub(crate) fn first_conflict(evidence: Evidence<'_>) -> Option<Conflict> {
    let in_pages = (0..evidence.record.pages.len()).find_map(|page| in_page(evidence, page));
    in_pages.or_else(|| {
        evidence.listings().find_map(|listing| {
            let lacked = evidence.covers(listing).iter().find_map(|it| missing(evidence, it));
            lacked.or_else(|| in_count(evidence, listing))
        })
    })
}

/// Whether a conflict still holds, after the model has changed or further pages have come.
pub(crate) fn holds(evidence: Evidence<'_>, conflict: Conflict) -> bool {
    match conflict {
        Conflict::OutOfBounds { page, .. } | Conflict::OutOfOrder { page, .. } => {
            in_page(evidence, page) == Some(conflict)
        }
        Conflict::TwoVersions { old, new } => overlap(evidence, old, new),
        Conflict::Missing { listing, row } => {
            let covers = evidence.covers(listing);
            covers.iter().any(|cover| cover.contains(evidence.record.point(row)))
                && lacks(evidence, listing)(row)
        }
        Conflict::CountTooLow { listing, narrower }
        | Conflict::CountTooHigh { listing, narrower } => {
            let in_page = in_page(evidence, evidence.listing(listing).first_page());
            [in_page, in_count(evidence, narrower.unwrap_or(listing))].contains(&Some(conflict))
        }
    }
}

/// Rules 1 to 3, and that a count is at least the rows beside it.
pub(crate) fn in_page(evidence: Evidence<'_>, id: PageId) -> Option<Conflict> {
    let page = Some(evidence.page(id)).filter(|_| !evidence.is_void(id))?;
    let two_versions = page.rows.iter().find_map(|&row| {
        let mut others = evidence.record.versions_of(&evidence.record.row(row).id);
        let other = others.find(|&other| other != row && overlap(evidence, row, other))?;
        Some(Conflict::TwoVersions { old: row.min(other), new: row.max(other) })
    });
    if page.is_partial {
        return two_versions;
    }
    let out_of_bounds = page.rows.iter().find_map(|&row| {
        let at = evidence.out_of_bounds(&page.request, row)?;
        Some(Conflict::OutOfBounds { page: id, row, at })
    });
    let unsorted = || out_of_order(evidence, id).map(|row| Conflict::OutOfOrder { page: id, row });
    let is_outnumbered = page.shape.total.is_some_and(|total| total < page.rows.len() as u64);
    let listing = page
        .listing
        .filter(|_| is_outnumbered && page.shape.offset == 0 && !evidence.model.ends.undercounts);
    let uncounted = listing.map(|listing| Conflict::CountTooLow { listing, narrower: None });
    two_versions.or(out_of_bounds).or(uncounted).or_else(unsorted)
}

fn overlap(evidence: Evidence<'_>, a: Version, b: Version) -> bool {
    let [a, b] = [a, b].map(|version| evidence.model.presence[version]);
    let is_before = |until: Option<PageId>, from| until.is_some() && until < from;
    a.is_shown && b.is_shown && !is_before(a.until, b.from) && !is_before(b.until, a.from)
}

/// Rule 2.
fn out_of_order(evidence: Evidence<'_>, id: PageId) -> Option<Version> {
    let page = evidence.page(id);
    let rows = Vec::from_iter(page.rows.iter().copied().filter(|&it| !evidence.is_excluded(it)));
    let unsorted = evidence.sorted_by(&page.request).and_then(|at| {
        let valued = |&row: &Version| Some((row, evidence.level(row, at)?));
        // A page goes on from the one before it, unless the stock has moved in between.
        let before = evidence.page_before(id).filter(|_| evidence.model.motion == Motion::Still);
        let before = before.map_or(&[][..], |before| &evidence.page(before).rows);
        let last = before.iter().rfind(|&&row| !evidence.is_excluded(row));
        let added = rows.iter().filter(|row| !before.contains(row));
        let levels = Vec::from_iter(last.into_iter().chain(added).filter_map(valued));
        let bounding = &evidence.space().bounding[at];
        let pair = levels.windows(2).find(|pair| bounding.sorted_after(pair[0].1) > pair[1].1)?;
        Some(pair[0].0)
    });
    unsorted.or_else(|| {
        let levels =
            |row| evidence.record.row(row).levels.iter().copied().collect::<Option<Point>>();
        let rows = rows.iter().filter(|_| evidence.is_consistent(&page.request));
        let points = Vec::from_iter(rows.filter_map(|&row| Some((row, levels(row)?))));
        let early = points.iter().enumerate().find(|(place, (_, early))| {
            points[*place..].iter().any(|(_, late)| dominates(late, early))
        });
        early.map(|(_, (row, _))| *row)
    })
}

/// Rule 4, for one cover.
pub(crate) fn missing(evidence: Evidence<'_>, cover: &Cover) -> Option<Conflict> {
    let lacks = lacks(evidence, cover.listing);
    let rows = evidence.versions_within(&cover.region).into_iter();
    let row = rows.filter(|&row| cover.contains(evidence.record.point(row)) && lacks(row)).min()?;
    Some(Conflict::Missing { listing: cover.listing, row })
}

/// Whether a listing should show a row of a region that it covers, and does not.
fn lacks(evidence: Evidence<'_>, id: ListingId) -> impl Fn(Version) -> bool {
    let mut parts = evidence.whole_parts(id);
    parts.push(id);
    let listings = Vec::from_iter(parts.into_iter().map(|part| evidence.listing(part)));
    let first = listings.iter().map(|listing| listing.first_page()).min().unwrap_or_default();
    let last = listings.iter().map(|listing| listing.last_page()).max().unwrap_or_default();
    let own = &evidence.listing(id).request;
    let request = own.with(evidence.space().undivided(&own.query));
    move |row| {
        // The parts of a query leave out the rows that fail a condition.
        (request == *own || evidence.record.versions[row].takes_part)
            && listings.iter().all(|listing| !listing.shows(row))
            && evidence.stood(row, first, last)
            && evidence.must_match(&request, row)
    }
}

/// Rule 5, for a listing and the latest counted one that encloses it.
pub(crate) fn in_count(evidence: Evidence<'_>, id: ListingId) -> Option<Conflict> {
    let (listing, ends) = (evidence.listing(id), &evidence.model.ends);
    let is_overcounted = Ends::counts_more(listing)
        && ends.is_short(listing, evidence.schema())
        && listing.last.count().is_none_or(|own| Some(own) == listing.total)
        && listing.seam.is_none()
        && listing.last.has_next != Some(true);
    if is_overcounted && !ends.overcounts && evidence.counts(id) {
        return Some(Conflict::CountTooHigh { listing: id, narrower: None });
    }
    let total = steady_count(evidence, id)?;
    if !ends.undercounts && (total < listing.rows.len() as u64 || outnumbered(evidence, id, total))
    {
        return Some(Conflict::CountTooLow { listing: id, narrower: None });
    }
    let (wider, wider_total) = (0..id).rev().find_map(|wider| {
        let encloses = evidence.listing(wider).request.encloses(&listing.request);
        Some((wider, encloses.then(|| steady_count(evidence, wider))??))
    })?;
    if ends.undercounts || ends.overcounts {
        return None;
    }
    let shown = &evidence.page(evidence.listing(wider).first_page()).rows;
    let between =
        shown.iter().filter(|&&row| evidence.out_of_bounds(&listing.request, row).is_some());
    if wider_total < total.saturating_add(between.count() as u64) {
        return Some(Conflict::CountTooLow { listing: wider, narrower: Some(id) });
    }
    let most_between = rows_between(evidence, wider, &listing.request)?;
    (wider_total > total.saturating_add(most_between as u64))
        .then_some(Conflict::CountTooHigh { listing: wider, narrower: Some(id) })
}

/// A listing's count, if it can be held against other answers.
pub(crate) fn steady_count(evidence: Evidence<'_>, id: ListingId) -> Option<u64> {
    let first = evidence.page(evidence.listing(id).first_page());
    first.shape.total.filter(|_| evidence.model.motion == Motion::Still && evidence.counts(id))
}

/// Whether more rows are known to match a listing's query than a count allows.
fn outnumbered(evidence: Evidence<'_>, id: ListingId, total: u64) -> bool {
    let request = &evidence.listing(id).request;
    let extent = evidence.space().extent(&request.query.bounds);
    evidence.record.points.count(&extent.best, &extent.worst) as u64 > total
        && known_matches(evidence, request, |row| evidence.must_match(request, row)) > total
}

fn known_matches(
    evidence: Evidence<'_>,
    request: &Request,
    is_match: impl Fn(Version) -> bool,
) -> u64 {
    let rows = evidence.versions_within(&evidence.space().extent(&request.query.bounds));
    rows.into_iter().filter(|&row| evidence.is_live(row) && is_match(row)).count() as u64
}

/// The most rows that match a listing's query and not a narrower one, if its order shows them all.
fn rows_between(evidence: Evidence<'_>, wider: ListingId, narrower: &Request) -> Option<usize> {
    let listing = evidence.listing(wider);
    let at = evidence.sorted_by(&listing.request)?;
    let (before, now) = (listing.request.query.bounds[at], narrower.query.bounds[at]);
    let start = now.best?;
    let last = listing.joined().iter().rev().find_map(|&row| evidence.level(row, at))?;
    // Without a bound of its own, the wider query may count rows that lack the value.
    let is_covered = listing.request.bounded(at, Bounds { best: now.best, ..before }) == *narrower
        && !before.is_free()
        && evidence.space().bounding[at].is_exact()
        && listing.left_out == 0
        && start <= last;
    let is_between = |level: Option<Level>| level.is_none_or(|level| level < start);
    let rows = listing.rows.iter().filter(|&&row| is_between(evidence.level(row, at)));
    is_covered.then(|| rows.count())
}

pub(crate) fn all_covers(evidence: Evidence<'_>) -> Covers {
    let mut covers = Covers::new(evidence.space().axes().len());
    evidence.listings().flat_map(|id| evidence.covers(id)).for_each(|cover| covers.push(cover));
    covers
}

/// Rule 6: a point of a region that is neither covered nor beaten.
///
/// Whatever lies above a beaten point is beaten too. So it is enough to try the region's best
/// point, and after each cover the points just past that cover's worse faces.
fn first_open(
    region: &Region,
    covers: &Covers,
    beaten: impl Fn(&[Level]) -> bool,
) -> Option<Point> {
    let mut untried = Staircase::new(region);
    untried.remove(&beaten);
    // In the order in which they came, most covers serve once. In any other they serve many times.
    for cover in covers.all().iter().filter(|cover| !cover.open_top) {
        untried.lift(&cover.region, &beaten);
    }
    while let Some(point) = untried.steps().first() {
        // Of a listing's covers, the last reaches furthest.
        let rank = |cover: &&Cover| (cover.open_top, cover.listing, -cover.region.size());
        let cover = covers.at(point).min_by_key(rank);
        let boxes = cover.into_iter().flat_map(Cover::boxes);
        let Some(covered) = boxes.into_iter().find(|covered| covered.contains(point)) else {
            return Some(point.clone());
        };
        untried.lift(&covered, &beaten);
    }
    None
}

/// Rule 7: the point of a row of the result that may have unknown ties.
fn unlisted_tie(evidence: Evidence<'_>, covers: &Covers, standard: &Standard<'_>) -> Option<Point> {
    let points = evidence.taking_part().map(|row| evidence.record.point(row));
    let mut unlisted =
        points.filter(|it| standard.wants_ties_at(it) && covers.at(it).next().is_none());
    unlisted.find(|point| !evidence.is_cut_short(point)).map(Point::from)
}

/// The axes whose value a wanted row can lack without any answer having had to show it.
pub(crate) fn gaps(evidence: Evidence<'_>, covers: &Covers) -> Vec<usize> {
    let space = evidence.space();
    let is_open = |region: Region| first_open(&region, covers, |_| false).is_some();
    space.axes().filter(|&axis| space.lacking(axis).is_some_and(is_open)).collect()
}

/// Rule 8: how many rows the latest count of the whole search leaves unseen, if there is one.
pub(crate) fn rows_left(evidence: Evidence<'_>) -> Option<u64> {
    let space = evidence.space();
    unseen_matches(evidence, &space.request(space.query(&space.whole, &[])))
}

/// How many more rows a request's latest count has than are known to match it, if there is a count.
pub(crate) fn unseen_matches(evidence: Evidence<'_>, request: &Request) -> Option<u64> {
    let ends = &evidence.model.ends;
    let total = evidence.page(evidence.answers(request).next_back()?).shape.total;
    let total = total.filter(|_| {
        ends.has_tested_counts() && !ends.overcounts && evidence.model.motion == Motion::Still
    })?;
    let may_match = |row| {
        (request.labels.is_empty() || evidence.takes_room(row))
            && evidence.out_of_bounds(request, row).is_none()
    };
    Some(total.saturating_sub(known_matches(evidence, request, may_match)))
}
