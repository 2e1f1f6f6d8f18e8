//! Tests paging, and that an answer with room to spare is the last.

use skycrawl_core::{Filter, Row, Search};
use skycrawl_engine::SearchError;

use super::probe::{Asked, FIRST_FIX, Probe, Verdict};

const TIE_BREAK: &str = "If the site puts tied rows in a new order each time, add a tie-break to \
    the sort in [request], such as the id";

/// The second page is there, and is not the first one again.
pub async fn second(probe: &mut Probe<'_>) -> Result<Verdict, SearchError> {
    let first = probe.asked[1].clone();
    let has_more = first.admits_more() || probe.known().iter().any(|row| !first.shows(row));
    let key =
        if probe.schema().has_linked_pages() { "`next`" } else { "the parameter and `first`" };
    let fails = |why| Verdict::Fails(format!("{why}: check {key} in [paging], or remove it"));
    if !has_more && first.length() < probe.schema().page_size() {
        return Ok(Verdict::Untested("there is no second page"));
    }
    let Some(second) = probe.page_after(&first).await? else {
        let lacks_link = probe.schema().has_linked_pages() && first.extras.next.is_none();
        return Ok(match (lacks_link, has_more, first.answer.total) {
            (true, true, _) => fails("the first page leads to no other, though more rows match"),
            (true, false, None) => fails("the first page is full, and leads to no other"),
            _ => Verdict::Untested("there is no second page"),
        });
    };
    let rows = &second.answer.rows;
    let is_copy = rows.iter().map(|row| &row.id).eq(first.answer.rows.iter().map(|row| &row.id));
    Ok(match rows.is_empty() {
        true if has_more => fails("the second page is empty, though more rows match"),
        true => Verdict::Untested("the second page is empty"),
        false if is_copy => fails("the second page is the first one again"),
        false => Verdict::Holds,
    })
}

/// The rows keep their places from one request to the next. The last answer is the second page.
pub async fn steady(probe: &mut Probe<'_>) -> Result<Verdict, SearchError> {
    let [before, first, .., second] = probe.asked.as_slice() else {
        return Ok(Verdict::Untested("there is no second page"));
    };
    let has = |rows: &[Row], row: &Row| rows.iter().any(|other| other.id == row.id);
    let (first, second) = (first.clone(), second.answer.rows.clone());
    let repeated = second.iter().filter(|row| has(&first.answer.rows, row)).count();
    if repeated > 0 {
        return Ok(Verdict::Fails(format!(
            "{repeated} of the first page's rows came again on the second. {TIE_BREAK}. \
             Otherwise {FIRST_FIX}"
        )));
    }
    let shifted = |row: &Row| {
        let id = &row.id;
        Verdict::Fails(format!("row {id:?} came in one request and not in another. {TIE_BREAK}"))
    };
    if let Some(row) = before.answer.rows.iter().find(|row| !first.shows(row)) {
        return Ok(shifted(row));
    }
    // A page across the seam of the first two shows a row that fell between them.
    let schema = probe.schema();
    let starts_anywhere =
        !schema.has_linked_pages() && schema.paging().is_some_and(|it| !it.whole_pages);
    if !starts_anywhere || first.length() < 2 {
        return Ok(Verdict::Holds);
    }
    let across =
        probe.send(Search { offset: first.answer.rows.len() / 2, ..first.search.clone() }).await?;
    let sort_key = |row: &Row| schema.order_by().map(|by| row.levels[by]);
    // Rows that tie with the second page's last may belong to the third.
    let is_due =
        |row: &&Row| sort_key(row).is_none() || second.last().map(sort_key) != Some(sort_key(row));
    let was_shown = |row: &Row| {
        first.shows(row) || second.iter().any(|it| it.id == row.id || it.levels == row.levels)
    };
    let is_comparable =
        first.length() == across.length() && second.len() == first.answer.rows.len();
    let lost =
        across.answer.rows.iter().filter(is_due).find(|row| is_comparable && !was_shown(row));
    Ok(lost.map_or(Verdict::Holds, shifted))
}

/// Paging skips no row at the start: an answer with room to spare has all the rows that it counts.
pub fn first(probe: &Probe<'_>) -> Verdict {
    let longest = probe.longest() as u64;
    let firsts = probe.asked.iter().filter(|it| it.search.offset == 0 && !it.answer.incomplete);
    let counts =
        Vec::from_iter(firsts.filter_map(|it| Some((it.length() as u64, it.answer.total?))));
    if counts.iter().any(|&(rows, total)| rows == total && (1..longest).contains(&rows)) {
        return Verdict::Holds;
    }
    match counts.iter().find(|&&(rows, total)| rows < total.min(longest)) {
        Some((rows, total)) => Verdict::Fails(format!(
            "a first page has {rows} of the {total} rows that it counts: {FIRST_FIX}"
        )),
        None => Verdict::Untested("no answer has a count that fits on one page"),
    }
}

/// No row is missing from an answer that a crawl would take to be whole.
pub async fn short_is_last(probe: &mut Probe<'_>) -> Result<Verdict, SearchError> {
    let is_short = |probe: &Probe<'_>, it: &Asked| it.search.offset == 0 && probe.seems_whole(it);
    // A page that only just falls short is the likeliest to have been cut.
    let fullest = probe.asked.iter().filter(|it| is_short(probe, it)).max_by_key(|it| it.length());
    let Some(fullest) = fullest.cloned() else {
        return Ok(Verdict::Untested("no answer was short"));
    };
    if fullest.length() * 2 >= probe.longest() {
        look_behind(probe, &fullest).await?;
    }
    let known = probe.known();
    for short in probe.asked.iter().filter(|it| is_short(probe, it)) {
        let is_lost =
            |row: &&&Row| !short.shows(row) && probe.filters.must_match(&short.search, row);
        let Some(Row { id, .. }) = known.iter().find(is_lost) else { continue };
        let (search, rows) = (&short.search, short.answer.rows.len());
        return Ok(probe.rows_are_missing(&format!(
            "the answer for {search} has only {rows} rows, yet lacks row {id:?}. If the site drops \
             rows after it has cut the page, name its count of all matches as `total`, or its link \
             to the next page as `next` in [paging]. If a filter lags behind the rows, set `slack`"
        )));
    }
    Ok(Verdict::Holds)
}

/// Asks for the rows that would follow an answer: past its last in the order, or on the next page.
async fn look_behind(probe: &mut Probe<'_>, short: &Asked) -> Result<(), SearchError> {
    let schema = probe.schema();
    let by = schema.order_by().filter(|&by| probe.filters.kind(by) == Filter::TwoEnded);
    let last = by.and_then(|by| Some((by, short.answer.rows.last()?.levels[by]?)));
    match (last, schema.query(&short.search)) {
        (Some((by, level)), Ok(mut query)) => {
            query.bounds[by].best = Some(level);
            probe.ask(&query).await.map(drop)
        }
        // Some sites refuse a page past the last, which is as good as an empty one.
        _ => match probe.page_after(short).await {
            Ok(_) | Err(SearchError::Rejected(_)) => Ok(()),
            Err(error) => Err(error),
        },
    }
}
