//! Where a folder stands: in words, and as an exit code.

use jiff::Timestamp;
use skycrawl_core::{StockChanges, Term};
use skycrawl_engine::{Allowance, Folder, State, Status};
use skycrawl_jobs::{Search, Standing, shell_word};

use super::top::TopRows;
use super::{clock, count, details, terminal};
use crate::assets::CONNECTOR_FILE;
use crate::exit::Exit;

/// How many regions and contradictions of one search are spelled out.
const MAX_LISTED: usize = 5;
/// How many searches of a list are named as needing attention.
const MAX_NAMED: usize = 10;

/// Ends a run: the figures go to standard output, and what needs attention to standard error.
pub fn conclude(standing: &Standing) -> Exit {
    // The exit code must tell of the crawl, even if nobody reads the output.
    let _ = terminal::print([vec![figures(standing)], top_rows(standing)].concat().join("\n"));
    remarks(standing, "resume").iter().for_each(terminal::say);
    exit(standing)
}

/// The exit code of a run that has ended so.
pub fn exit(standing: &Standing) -> Exit {
    match standing.state {
        State::Complete => Exit::Done,
        State::Paused | State::Running => Exit::Paused,
        State::Unproven => Exit::Unproven,
        State::Failed => Exit::Failed,
    }
}

/// What `status` prints.
pub fn text(standing: &Standing, budget: &[Allowance]) -> String {
    let budget = Vec::from_iter(details::budget(budget).map(|line| format!("  {line}")));
    [vec![figures(standing)], budget, top_rows(standing), remarks(standing, "resume")]
        .concat()
        .join("\n")
}

/// The table of a top. A list has one for each search, so it gets a pointer to `rank` instead.
fn top_rows(standing: &Standing) -> Vec<String> {
    let has_rows = standing.searches.iter().any(|search| !search.status.best.is_empty());
    let dir = shell_word(&standing.dir);
    let text = match standing.only() {
        Some(search) => TopRows::of(search).and_then(|best| best.text()),
        None => has_rows.then(|| format!("`skycrawl rank {dir}` shows the best rows of them all.")),
    };
    Vec::from_iter(text.map(|text| format!("\n{text}")))
}

/// A figure, summed over the searches of a folder.
pub fn sum(standing: &Standing, figure: impl Fn(&Status) -> u64) -> u64 {
    standing.searches.iter().map(|search| figure(&search.status)).sum()
}

fn figures(standing: &Standing) -> String {
    if let Some(search) = standing.only() {
        return [vec![headline(&search.status)], search_details(search)].concat().join("\n  ");
    }
    let rows = sum(standing, |status| status.tally.confirmed as u64);
    let searches = standing.searches.len() + standing.omitted() + standing.left_out.len();
    let not_begun = sum(standing, |status| (!has_begun(status)).into()) + standing.omitted() as u64;
    let total = format!(
        "{}: {} in {}, after {}",
        standing.state,
        count(rows, "confirmed row", "confirmed rows"),
        count(searches as u64, "search", "searches"),
        count(sum(standing, |status| status.queries), "query", "queries"),
    );
    let states = [State::Complete, State::Running, State::Paused, State::Unproven, State::Failed];
    let in_state =
        |state| sum(standing, |status| (status.state == state && has_begun(status)).into());
    let groups = states.map(|state| (in_state(state), state.to_string())).into_iter().chain([
        (standing.left_out.len() as u64, "left out".to_owned()),
        (not_begun, "not begun".to_owned()),
    ]);
    let groups = groups.filter(|(size, _)| *size > 0).map(|(size, name)| format!("{size} {name}"));
    let groups = Some(Vec::from_iter(groups).join(", ")).filter(|groups| !groups.is_empty());
    let period = details::period(standing.searches.iter().map(|search| &search.status));
    let lines = [
        Some(total),
        groups.map(|groups| format!("searches: {groups}")),
        details::conditions(&standing.searches),
        period.map(|period| format!("answers: {period}")),
    ];
    Vec::from_iter(lines.into_iter().flatten()).join("\n  ")
}

fn has_begun(status: &Status) -> bool {
    status.state != State::Paused || status.reason.is_some() || status.queries > 0
}

/// Why the crawl is not complete, and what to do about it. `command` is the one that goes on.
pub fn remarks(standing: &Standing, command: &str) -> Vec<String> {
    let mut remarks = reasons(standing);
    remarks.splice(..0, standing.searches.iter().flat_map(details::outliers).take(MAX_NAMED));
    let resume = format!("skycrawl {command} {}", shell_word(&standing.dir));
    let fits = |search: &Search| search.status.misfit.is_none();
    match (standing.state, standing.resume_at().filter(|&at| at > Timestamp::now())) {
        (State::Paused, Some(at)) => remarks.push(format!(
            "Go on at {} with `{resume}`, or add --wait to sleep until then.",
            clock::local(at)
        )),
        (State::Paused, None) => remarks.push(format!("Go on with `{resume}`.")),
        (State::Failed, _) if standing.searches.iter().all(fits) => {
            remarks.push(format!(
                "Every answer so far is kept. Try again with `{resume}`, and add --connector FILE \
                 if you correct the connector."
            ));
        }
        _ => {}
    }
    remarks
}

/// Why the crawl is not complete.
pub fn reasons(standing: &Standing) -> Vec<String> {
    match standing.only() {
        Some(search) => Vec::from_iter(remark(search)),
        None => remarks_on_list(standing),
    }
}

/// Names the searches that need attention, the worst first. Of the paused ones, only the one
/// that must wait longest is named.
fn remarks_on_list(standing: &Standing) -> Vec<String> {
    let named = |state| {
        let searches = standing.searches.iter().filter(move |it| it.status.state == state);
        searches.filter_map(|search| Some(format!("{}: {}", search.label, remark(search)?)))
    };
    let left_out =
        standing.left_out.iter().map(|(label, error)| format!("error: {label}: {error}"));
    let states = [State::Failed, State::Unproven, State::Complete];
    let mut remarks = Vec::from_iter(left_out.chain(states.into_iter().flat_map(named)));
    if remarks.len() > MAX_NAMED {
        let (more, dir) = (remarks.split_off(MAX_NAMED).len(), shell_word(&standing.dir));
        remarks.push(format!("... and {more} more: `skycrawl status {dir} --json` lists them all"));
    }
    let paused = standing.searches.iter().filter(|search| search.status.state == State::Paused);
    let paused = paused.filter(|search| search.status.reason.is_some());
    let last = paused.max_by_key(|search| search.status.resume_at);
    remarks.extend(last.and_then(|search| Some(format!("{}: {}", search.label, remark(search)?))));
    remarks
}

fn headline(Status { state, tally, queries, .. }: &Status) -> String {
    let rows = count(tally.confirmed as u64, "confirmed row", "confirmed rows");
    let candidates = match tally.candidates {
        0 => String::new(),
        some => format!(" and {}", count(some as u64, "candidate", "candidates")),
    };
    format!("{state}: {rows}{candidates}, after {}", count(*queries, "query", "queries"))
}

fn search_details(search @ Search { dir, connector, status, .. }: &Search) -> Vec<String> {
    let Status { tally, contradictions, .. } = status;
    let mut lines = vec![format!("rows: {}", dir.join(Folder::SKYLINE).display())];
    lines.extend(details::params(search));
    lines.extend(details::conditions(std::slice::from_ref(search)));
    if let Some(period) = details::period(std::iter::once(status)) {
        lines.push(format!("answers: {} rows of {}, {period}", tally.seen, connector.name()));
    }
    lines.extend(details::exclusions(search));
    lines.extend(details::coverage(search));
    if status.only_checks_left {
        lines.push("covered: all of the stock, and only a few checks of the site remain".into());
    }
    if tally.missing_values > 0 {
        lines.push(format!("rows left out for a missing value: {}", tally.missing_values));
    }
    if tally.ties_cut_short > 0 {
        lines.push(format!("groups of tied rows cut short: {}", tally.ties_cut_short));
        lines.push(
            "  Tied rows fill a whole page, so others that equal them may be missing.".into(),
        );
        lines.push("  Rank by more attributes, or add [paging] if the site has more pages.".into());
    }
    lines.extend(details::no_row_advice(search));
    let StockChanges { gone, new, changed, .. } = tally.stock;
    if gone + new + changed > 0 {
        lines.push(format!("the stock moved: {gone} gone, {new} new, {changed} changed"));
    }
    let (values, ranges): (Vec<_>, Vec<_>) = status.assumptions.iter().cloned().partition(is_free);
    lines.extend(values.iter().map(|term| format!("assumed: {}", assumption(term))));
    if !ranges.is_empty() {
        let ranges = region(&ranges);
        lines.push(format!("assumed of every row, as no `min` or `max` says otherwise: {ranges}"));
    }
    if status.is_untested {
        lines.push("untested: where the pages end, as no filter can ask for it another way".into());
    }
    lines.extend(status.advice.iter().map(|advice| format!("to save queries: {advice}")));
    if !contradictions.is_empty() {
        lines.push(format!("contradictions: {}", list(contradictions.iter().cloned())));
    }
    lines
}

fn remark(Search { dir, status, .. }: &Search) -> Option<String> {
    let Status { state, reason, misfit, open_regions, .. } = status;
    let reason = reason.as_ref()?;
    Some(match (state, misfit) {
        (_, Some(misfit)) => {
            let (copy, dir, query) = (dir.join(CONNECTOR_FILE), shell_word(dir), misfit.query);
            let mut remark = format!(
                "error: {reason}\nThe answers are kept. Correct the connector, of which {} is a \
                 copy, and go on with `skycrawl resume {dir} --connector FILE`.",
                copy.display(),
            );
            if status.may_discard {
                remark += &format!(
                    " If the site made a passing mistake, use `skycrawl resume {dir} --discard {query}`."
                );
            }
            remark
        }
        (State::Failed, _) => format!("error: {reason}"),
        (State::Unproven, _) => {
            let regions = list(open_regions.iter().map(|terms| region(terms)));
            format!("{state}: {reason}\nopen regions, where rows may be missing: {regions}")
        }
        _ => format!("{state}: {reason}"),
    })
}

/// What a proof assumes of every row: a range, or that it has a value at all.
pub fn assumption(term: &Term) -> String {
    match is_free(term) {
        true => format!("every row has a value for {}", term.attribute),
        false => term.to_string(),
    }
}

fn is_free(term: &Term) -> bool {
    term.at_least.is_none() && term.at_most.is_none()
}

pub fn region(terms: &[Term]) -> String {
    let terms = Vec::from_iter(terms.iter().map(Term::to_string));
    if terms.is_empty() { "all rows".to_owned() } else { terms.join(", ") }
}

/// How many there are, and the first few on lines of their own.
fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    let head = match items.len() {
        all @ ..=MAX_LISTED => all.to_string(),
        all => format!("{all}, of which the first {MAX_LISTED} are"),
    };
    items.take(MAX_LISTED).fold(head, |text, item| text + "\n    " + &item)
}
