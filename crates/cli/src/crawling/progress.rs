//! How a crawl is doing: a line that is redrawn on a terminal, and log lines elsewhere.

use std::time::{Duration, Instant};

use skycrawl_engine::{Event, Gate};

use super::summary::count;
use crate::terminal::ProgressLine;

const LOG_EVERY: Duration = Duration::from_secs(5);

/// An observer for one crawl. `prefix` tells it from the others of its run.
pub fn observer(prefix: String, gate: Gate) -> impl FnMut(Event<'_>) + Send + 'static {
    let line = ProgressLine::show();
    let mut logged: Option<Instant> = None;
    move |event| {
        let Event::Progress { queries, tally } = event else { return };
        let budget = gate.budget_left().map(|left| format!(", {left} left in the budget"));
        let text = format!(
            "{prefix}{}, {} confirmed, {}{}",
            count(queries, "query", "queries"),
            count(tally.confirmed as u64, "row", "rows"),
            count(tally.candidates as u64, "candidate", "candidates"),
            budget.unwrap_or_default()
        );
        if let Some(line) = &line {
            line.set(&text);
        } else if logged.is_none_or(|at| at.elapsed() >= LOG_EVERY) {
            logged = Some(Instant::now());
            tracing::info!("{text}");
        }
    }
}
