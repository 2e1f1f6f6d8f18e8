//! How a crawl is doing: a line that is redrawn on a terminal, and log lines elsewhere.

use std::time::{Duration, Instant};

use skycrawl_engine::{Event, Gate};
use skycrawl_jobs::{Progress, Totals};

use super::count;
use super::terminal::ProgressLine;

const LOG_EVERY: Duration = Duration::from_secs(5);

/// An observer for the run of a folder. It sums up the searches of a list.
pub fn of_run() -> impl FnMut(Progress<'_>) + Send + 'static {
    let mut display = Display::new();
    move |progress| {
        if let Event::Progress { .. } = progress.event {
            display.note_budget(progress.budget_left);
            let conditions = Vec::from_iter(progress.conditions.iter().map(ToString::to_string));
            let scope = (!conditions.is_empty()).then(|| format!(" ({})", conditions.join(", ")));
            display
                .show(&(text(&progress.totals, progress.budget_left) + &scope.unwrap_or_default()));
        }
    }
}

/// An observer for a crawl that keeps no folder.
pub fn of_crawl(gate: Gate) -> impl FnMut(Event<'_>) + Send + 'static {
    let (mut display, mut totals) = (Display::new(), Totals::default());
    move |event| {
        let Event::Progress { queries, tally } = event else { return };
        totals.queries = queries;
        (totals.confirmed, totals.candidates) = (tally.confirmed as u64, tally.candidates as u64);
        display.show(&text(&totals, gate.budget_left()));
    }
}

pub fn text(totals: &Totals, budget_left: Option<u64>) -> String {
    let Totals { searches, complete, .. } = totals;
    let list = (*searches > 1).then(|| format!("{complete} of {searches} searches complete: "));
    let budget = budget_left.map(|left| format!(", {left} left in the budget"));
    format!(
        "{}{}, {} confirmed, {}{}",
        list.unwrap_or_default(),
        count(totals.queries, "query", "queries"),
        count(totals.confirmed, "row", "rows"),
        count(totals.candidates, "candidate", "candidates"),
        budget.unwrap_or_default()
    )
}

struct Display {
    line: Option<ProgressLine>,
    logged: Option<Instant>,
    knows_budget: bool,
}

impl Display {
    fn new() -> Self {
        Self { line: ProgressLine::show(), logged: None, knows_budget: false }
    }

    /// Makes the next line get logged at once when the budget first becomes known, which is after
    /// the first request. Otherwise a short run would end without logging it.
    fn note_budget(&mut self, left: Option<u64>) {
        if left.is_some() && !std::mem::replace(&mut self.knows_budget, true) {
            self.logged = None;
        }
    }

    fn show(&mut self, text: &str) {
        if let Some(line) = &self.line {
            line.set(text);
        } else if self.logged.is_none_or(|at| at.elapsed() >= LOG_EVERY) {
            self.logged = Some(Instant::now());
            tracing::info!("{text}");
        }
    }
}
