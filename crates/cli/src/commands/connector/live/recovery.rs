//! Finds out why a search lost a row that lies within its bounds, by widening them until it is back.
//!
//! So the slack that the check advises is one that it has seen work.

use skycrawl_core::{Query, Row};
use skycrawl_engine::SearchError;

use super::filters::Filters;
use super::probe::{Probe, Verdict};

const EXCLUSIVE: &str =
    "If the site's bound is exclusive, send one step beyond it with a `value` template";

/// `suspect` is the attribute that has a bound right on the row, if only one has.
pub async fn explain(
    probe: &mut Probe<'_>,
    query: &Query,
    row: &Row,
    suspect: Option<usize>,
) -> Result<Verdict, SearchError> {
    let lost = format!(
        "row {:?} lies within {}, yet the site leaves it out",
        row.id,
        probe.filters.search(query)
    );
    let bounded = (0..query.bounds.len()).filter(|&at| !query.bounds[at].is_free());
    let bounded = Vec::from_iter(bounded);
    let Some((filters, guilty)) = least_slack(probe, query, row, &bounded).await? else {
        suspect.into_iter().for_each(|position| probe.filters.give_up(position));
        return Ok(probe.rows_are_missing(&format!(
            "{lost}, with wider bounds too. Unless it was sold just now, check that each filter is \
             for the value that its `field` reads, and in the same unit. {EXCLUSIVE}"
        )));
    };
    let slacks =
        guilty.iter().map(|&at| format!("slack = {} for {}", filters.slack(at), probe.name(at)));
    let slacks = Vec::from_iter(slacks).join(" and ");
    probe.filters = filters;
    Ok(probe.rows_are_missing(&match guilty.is_empty() {
        true => format!("{lost}, and then shows it again. Run the check once more"),
        false => format!(
            "{lost}. {EXCLUSIVE}. If its filter sees a finer or an older value than the one \
             shown, set {slacks}, which brought the row back"
        ),
    }))
}

/// The filters that bring the row back, and the attributes that need more slack for that.
async fn least_slack(
    probe: &mut Probe<'_>,
    query: &Query,
    row: &Row,
    bounded: &[usize],
) -> Result<Option<(Filters, Vec<usize>)>, SearchError> {
    let start = probe.filters.clone();
    let widen = |positions: &[usize], rung: usize| {
        positions.iter().fold(start.clone(), |filters, &at| {
            let slack = start.ladder(at).into_iter().take(rung + 1).next_back();
            filters.widened(at, slack.unwrap_or_default())
        })
    };
    let rungs = bounded.iter().map(|&at| start.ladder(at).len()).max().unwrap_or(0);
    for rung in 0..rungs {
        if !probe.send(widen(bounded, rung).search(query)).await?.shows(row) {
            continue;
        }
        // Each attribute goes back to its own bounds, unless the row is then lost again.
        let mut guilty = Vec::from_iter(bounded.iter().copied());
        guilty.retain(|&at| !start.ladder(at).is_empty());
        for at in guilty.clone() {
            let others = Vec::from_iter(guilty.iter().copied().filter(|other| *other != at));
            if probe.send(widen(&others, rung).search(query)).await?.shows(row) {
                guilty = others;
            }
        }
        return Ok(Some((widen(&guilty, rung), guilty)));
    }
    Ok(None)
}
