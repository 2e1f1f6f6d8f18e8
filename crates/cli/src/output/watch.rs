//! What is said of a watch: how a round has ended, and where the watch stands.

use std::time::Duration;

use serde_json::{Value, json};
use skycrawl_engine::{Listing, Period, Quota, State};
use skycrawl_jobs::{News, Search, Standing, WatchStatus};

use super::summary::sum;
use super::{count, diff, readable};

/// The most rows of news, and of history, that `status` shows.
const MAX_ROWS: usize = 50;
/// What a result assumes that rests on a filter for new rows alone.
pub const NO_GAINS: &str = "no row outside the result has become better since the last full round";

/// Such as `round 3 is complete: 10 confirmed rows, after 12 queries`.
pub fn round(number: u64, standing: &Standing) -> String {
    format!(
        "round {number} {} {}: {}, after {}",
        if standing.state == State::Failed { "has" } else { "is" },
        standing.state,
        count(sum(standing, |it| it.tally.confirmed as u64), "confirmed row", "confirmed rows"),
        count(sum(standing, |it| it.queries - it.carried), "query", "queries"),
    )
}

/// Why a round that has finished sends no message, unless it does.
pub fn silence(news: Option<&News>, has_receivers: bool) -> Option<&'static str> {
    match news.map(|news| news.rows.iter().any(|row| row.is_bargain)) {
        None => Some("Nothing has changed."),
        Some(false) => has_receivers.then_some("No deal is better, so no message is sent."),
        Some(true) => (!has_receivers).then_some(
            "Nobody is told of these deals. To be told of later ones, add --webhook or --run.",
        ),
    }
}

pub fn news(news: &News) -> String {
    format!("{}\n\n{}", diff::table(&news.rows, news.is_list), diff::counts(&news.rows))
}

/// A warning, if rounds that take this many queries cannot all be paid for. An unfinished
/// round gives only a lower bound.
pub fn shortfall(
    queries: u64,
    is_finished: bool,
    every: Duration,
    quotas: &[Quota],
) -> Option<String> {
    let (at_least, or_more) = if is_finished { ("", "") } else { ("at least ", " or more") };
    let minutes_to_pay = |quota: &Quota| {
        let minutes: u64 = match quota.per {
            Period::Hour => 60,
            Period::Day => 24 * 60,
            _ => 31 * 24 * 60,
        };
        minutes as f64 * queries as f64 / quota.count.max(1) as f64
    };
    let quota = quotas.iter().max_by(|a, b| minutes_to_pay(a).total_cmp(&minutes_to_pay(b)))?;
    let minutes = minutes_to_pay(quota);
    let enough = match minutes {
        ..120.0 => format!("{}m", minutes.ceil()),
        _ => format!("{}h", (minutes / 60.0).ceil()),
    };
    (minutes * 60.0 > every.as_secs_f64()).then(|| {
        format!(
            "the budget of {quota} cannot pay for that many rounds of {at_least}{}, so some will \
             come late: use --every {enough}{or_more}, or raise the budget",
            count(queries, "query", "queries")
        )
    })
}

/// What `status` adds for a watched folder.
pub fn text(watch: &WatchStatus, standing: &Standing) -> String {
    let readable = readable();
    let facts = [
        Some(count(watch.rounds, "round", "rounds")),
        watch.finished_at.map(|at| format!("the latest at {}", readable.time(at))),
        watch.is_round_open.then(|| "the next is not finished".to_owned()),
        (watch.failures > 0).then(|| format!("{} failed", count(watch.failures, "try", "tries"))),
        (watch.unsent > 0)
            .then(|| format!("{} unsent", count(watch.unsent as u64, "message", "messages"))),
    ];
    let mut lines =
        vec![format!("\nwatch: {}", Vec::from_iter(facts.into_iter().flatten()).join(", "))];
    lines.extend(watch.assumes_no_gains.then(|| format!("  assumed: {NO_GAINS}")));
    if let Some(News { round, at, rows, is_list, .. }) = &watch.news {
        let (time, counts) = (readable.time(*at), diff::counts(rows));
        lines.push(format!("\nThe latest news, of round {round} at {time}: {counts}\n"));
        lines.push(diff::table(&rows[..rows.len().min(MAX_ROWS)], *is_list));
    }
    let mut history = Vec::new();
    for Search { label, params, schema, .. } in &standing.searches {
        let search = standing.only().map_or(format!(" in {label}"), |_| String::new());
        for (id, versions) in watch.history(params, schema) {
            let changes = readable.history(schema, &versions).into_iter();
            history.extend(changes.map(|line| format!("  {}{search}: {line}", id.escape_debug())));
        }
    }
    if history.len() > MAX_ROWS {
        let more = history.split_off(MAX_ROWS).len();
        history.push(format!("  ... and {more} more: add --json for them all"));
    }
    lines.extend((!history.is_empty()).then(|| "\nHow the listed rows have changed:".to_owned()));
    [lines, history].concat().join("\n")
}

/// The field `watch` of `status --json`.
pub fn json(watch: &WatchStatus, standing: &Standing) -> Value {
    let history = standing.searches.iter().flat_map(|Search { label, params, schema, .. }| {
        watch.history(params, schema).into_iter().map(move |(id, versions)| {
            let versions = versions.into_iter().map(|(at, levels)| {
                json!({ "at": at, "values": Listing::new(schema, "", levels).values })
            });
            json!({ "id": id, "source": label, "versions": Value::from_iter(versions) })
        })
    });
    let news = watch.news.as_ref();
    json!({
        "rounds": watch.rounds,
        "finished_at": watch.finished_at,
        "round_open": watch.is_round_open,
        "failures": watch.failures,
        "unsent": watch.unsent,
        "news": news.map(|it| json!({ "round": it.round, "at": it.at, "changes": it.changes })),
        "history": Value::from_iter(history),
    })
}
