//! Asks for the second page, and for the last.

use skycrawl_core::{Bounds, Claim, Filter, Request};
use skycrawl_engine::SearchError;

use super::probe::{Asked, Probe};
use super::table::{FIRST_FIX, Table, Verdict};
use crate::commands::connector::samples::only;

/// How many rows deep to look for the end of the pages, on a site with no count.
const DEPTHS: [usize; 3] = [100, 2_000, 40_000];

pub async fn test(table: &mut Table, probe: &mut Probe<'_>) -> Result<(), SearchError> {
    let verdict = second(probe).await;
    let is_working = matches!(verdict, Ok(Verdict::Holds));
    table.add("paging gives further rows", None, verdict)?;
    if is_working {
        table.add("pages do not shift", Some(Claim::SteadyPages), Ok(Verdict::Holds))?;
        let verdict = last(probe).await;
        table.add("paging reaches the last row", Some(Claim::PagingDepth), verdict)?;
    }
    Ok(())
}

/// The second page is there, and is not the first one again.
async fn second(probe: &mut Probe<'_>) -> Result<Verdict, SearchError> {
    let (schema, unbounded) = (probe.schema(), &probe.asked[0].request);
    let first = probe.asked.iter().rfind(|it| it.request == *unbounded);
    let first = first.unwrap_or(&probe.asked[0]).clone();
    let has_more = first.answer.total > Some(first.length() as u64)
        || probe.rows().any(|row| first.answer.rows.iter().all(|it| it.levels != row.levels));
    let key = if schema.has_linked_pages() { "`next`" } else { "the parameter and `first`" };
    let fails = |why| Verdict::Fails(format!("{why}: check {key} in [paging], or remove it"));
    if schema.has_linked_pages() && first.extras.next.is_none() {
        let is_full = first.length() >= schema.page_size() && first.answer.total.is_none();
        return Ok(match has_more || is_full {
            true => fails("the first page leads to no other, though it is not the whole"),
            false => Verdict::Untested("there is no second page"),
        });
    }
    let Some(request) = probe.checker.page_after(&first.request) else {
        return Ok(Verdict::Untested("there is no second page"));
    };
    let second = probe.send(&request).await?;
    if second.answer.rows == first.answer.rows && request.query.offset > 0 {
        return Ok(fails("the second page is the first one again"));
    }
    if second.answer.rows.is_empty() {
        let why = "the second page is empty, though more rows match";
        return Ok(if has_more {
            fails(why)
        } else {
            Verdict::Untested("the second page is empty")
        });
    }
    probe.learn(second);
    // Where two pages do not fit together, the checker wants one across their seam.
    let next = probe.checker.page_after(&first.request);
    if let Some(across) = next.filter(|it| it.query.offset <= request.query.offset) {
        probe.ask(&across).await?;
    }
    probe.follow_up(|_| None).await?;
    Ok(Verdict::Holds)
}

/// Paging reaches the last row, or `max_rows`. Halving finds where the pages end.
async fn last(probe: &mut Probe<'_>) -> Result<Verdict, SearchError> {
    let (schema, first) = (probe.schema(), probe.asked[0].clone());
    let total = first.answer.total.and_then(|total| usize::try_from(total).ok());
    // With no count, only a query past the last row in the order shows that rows are left.
    let by = schema.order_by().filter(|&by| schema.attributes()[by].filter == Filter::TwoEnded);
    let by = by.filter(|_| probe.refuted().is_empty());
    if schema.has_linked_pages() || (total.is_none() && by.is_none()) {
        return Ok(Verdict::Untested("that needs numbered pages, and a count or an order"));
    }
    let cap = schema.paging().and_then(|paging| paging.max_rows).unwrap_or(usize::MAX);
    let depths = total.map_or(DEPTHS.to_vec(), |total| vec![total]);
    let pages = depths.iter().map(|rows| (*rows.min(&cap) / schema.page_size()).saturating_sub(1));
    let (mut reached, mut beyond) = ((0, first.clone()), None);
    for page in pages.filter(|page| *page > 1) {
        if beyond.is_none() && page > reached.0 {
            match page_at(probe, &first.request, page).await? {
                Some(asked) => reached = (page, asked),
                None => beyond = Some(page),
            }
        }
    }
    let Some(mut beyond) = beyond else { return Ok(Verdict::Holds) };
    if total.is_none() && (beyond + 1) * schema.page_size() <= DEPTHS[0] {
        return Ok(Verdict::Untested("there are too few rows"));
    }
    while beyond - reached.0 > 1 && reached.1.length() == first.length() {
        let middle = reached.0.midpoint(beyond);
        match page_at(probe, &first.request, middle).await? {
            Some(asked) => reached = (middle, asked),
            None => beyond = middle,
        }
    }
    let last = reached.1;
    if let Some(by) = by.filter(|_| total.is_none()) {
        let best = last.answer.rows.iter().filter_map(|row| row.levels[by]).max();
        let tail = probe.send(&only(schema, by, Bounds { best, worst: None }).into()).await?;
        if best.is_none() || tail.answer.rows.iter().all(|row| row.levels[by] <= best) {
            return Ok(Verdict::Holds);
        }
    }
    let end = last.request.query.offset + last.length();
    Ok(Verdict::Fails(format!(
        "pages end at row {end}, though more rows match: set max_rows = {end} in [paging]"
    )))
}

/// A page, counted from 0, unless it is empty or the site refuses it.
async fn page_at(
    probe: &mut Probe<'_>,
    first: &Request,
    page: usize,
) -> Result<Option<Asked>, SearchError> {
    let mut request = first.clone();
    request.query.offset = page * request.query.limit;
    match probe.send(&request).await {
        Err(SearchError::Rejected(_)) => Ok(None),
        asked => Ok(Some(asked?).filter(|asked| asked.length() > 0)),
    }
}

/// Paging skips no row at the start: an answer with room to spare has all the rows that it counts.
pub fn first(probe: &Probe<'_>) -> Verdict {
    let longest = probe.longest() as u64;
    let is_first = |it: &&Asked| it.request.query.offset == 0 && !it.answer.incomplete;
    let firsts = probe.asked.iter().filter(is_first);
    let counts =
        Vec::from_iter(firsts.filter_map(|it| Some((it.length() as u64, it.answer.total?))));
    if counts.iter().any(|&(rows, total)| rows == total && (1..longest).contains(&rows)) {
        return Verdict::Holds;
    }
    // A count that is the same for every query says nothing about where its rows begin.
    let is_own = |total: u64| counts.first().is_some_and(|(_, all)| total < *all);
    match counts.iter().find(|&&(rows, total)| rows < total.min(longest) && is_own(total)) {
        Some((rows, total)) => Verdict::Fails(format!(
            "a first page has {rows} of the {total} rows that it counts: {FIRST_FIX}"
        )),
        None => Verdict::Untested("no answer has a count that fits on one page"),
    }
}
