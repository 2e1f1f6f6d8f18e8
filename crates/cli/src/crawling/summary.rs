//! Where a folder stands: in words, as JSON, and as an exit code.

use std::path::Path;

use jiff::Timestamp;
use serde_json::{Value, json};
use skycrawl_core::Term;
use skycrawl_engine::{Folder, State, Status};

use super::job::Job;
use super::store::{self, quoted};
use crate::{Exit, terminal};

/// How many regions and contradictions are spelled out in words, and regions in JSON.
const LISTED: usize = 5;
const LISTED_IN_JSON: usize = 100;

/// One search of a folder, and where it stands.
pub struct Search<'a> {
    pub job: &'a Job,
    pub status: Status,
}

/// Ends a run: the figures go to standard output, and what needs attention to standard error.
pub fn conclude(dir: &Path, searches: &[Search]) -> anyhow::Result<Exit> {
    let state = state(searches);
    // The exit code must tell of the crawl, even if nobody reads the output.
    let _ = terminal::print(figures(dir, state, searches));
    remarks(dir, state, searches).iter().for_each(terminal::say);
    Ok(match state {
        State::Complete => Exit::Done,
        State::Paused | State::Running => Exit::Paused,
        State::Unproven => Exit::Unproven,
        State::Failed => Exit::Failed,
    })
}

/// The state of a whole folder: the one of its searches' that most needs saying.
pub fn state(searches: &[Search]) -> State {
    let is_any = |state: &State| searches.iter().any(|search| search.status.state == *state);
    // Searches that an outage kept from starting are no reason to wait.
    let is_due =
        |Search { status, .. }: &Search| status.state == State::Paused && status.reason.is_some();
    match [State::Running, State::Paused, State::Failed, State::Unproven].into_iter().find(is_any) {
        Some(State::Paused) if is_any(&State::Failed) && !searches.iter().any(is_due) => {
            State::Failed
        }
        state => state.unwrap_or(State::Complete),
    }
}

pub fn text(dir: &Path, state: State, searches: &[Search]) -> String {
    [vec![figures(dir, state, searches)], remarks(dir, state, searches)].concat().join("\n")
}

pub fn json(dir: &Path, state: State, searches: &[Search]) -> Value {
    if let Some(search) = only(dir, searches) {
        return search.json();
    }
    json!({
        "state": state,
        "resume_at": resume_at(searches).filter(|_| state == State::Paused),
        "queries": sum(searches, |status| status.queries),
        "skyline": sum(searches, |status| status.tally.confirmed as u64),
        "candidates": sum(searches, |status| status.tally.candidates as u64),
        "missing_values": sum(searches, |status| status.tally.missing_values as u64),
        "ties_cut_short": sum(searches, |status| status.tally.ties_cut_short as u64),
        "searches": Vec::from_iter(searches.iter().map(Search::json)),
    })
}

/// The search that the folder itself holds, unless it is the folder of an `--each` crawl.
fn only<'a>(dir: &Path, searches: &'a [Search]) -> Option<&'a Search<'a>> {
    searches.first().filter(|search| search.job.dir == dir)
}

fn sum(searches: &[Search], figure: impl Fn(&Status) -> u64) -> u64 {
    searches.iter().map(|search| figure(&search.status)).sum()
}

fn resume_at(searches: &[Search]) -> Option<Timestamp> {
    searches.iter().filter_map(|search| search.status.resume_at).max()
}

fn figures(dir: &Path, state: State, searches: &[Search]) -> String {
    if let Some(search) = only(dir, searches) {
        return [vec![search.headline()], search.details()].concat().join("\n  ");
    }
    let total = format!(
        "{state}: {} in {}, after {}",
        count(
            sum(searches, |status| status.tally.confirmed as u64),
            "confirmed row",
            "confirmed rows"
        ),
        count(searches.len() as u64, "search", "searches"),
        count(sum(searches, |status| status.queries), "query", "queries"),
    );
    let lines =
        searches.iter().map(|search| format!("{}  {}", search.job.label(), search.headline()));
    Vec::from_iter([total].into_iter().chain(lines)).join("\n  ")
}

/// Why the crawl is not complete, and what to do about it.
fn remarks(dir: &Path, state: State, searches: &[Search]) -> Vec<String> {
    let prefix = |search: &Search| match only(dir, searches) {
        Some(_) => String::new(),
        None => format!("{}: ", search.job.label()),
    };
    let remarks = searches.iter().filter_map(|s| Some(prefix(s) + &s.remark()?));
    let mut remarks: Vec<String> = remarks.collect();
    let resume = format!("skycrawl resume {}", quoted(dir));
    match (state, resume_at(searches).filter(|&at| at > Timestamp::now())) {
        (State::Paused, Some(at)) => remarks
            .push(format!("Go on at {at} with `{resume}`, or add --wait to sleep until then.")),
        (State::Paused, None) => remarks.push(format!("Go on with `{resume}`.")),
        (State::Failed, _) if searches.iter().all(|search| search.status.misfit.is_none()) => {
            remarks.push(format!(
                "Every answer so far is kept. Try again with `{resume}`, and add --connector FILE \
                 if you correct the connector."
            ));
        }
        _ => {}
    }
    remarks
}

impl Search<'_> {
    fn headline(&self) -> String {
        let Status { state, tally, queries, .. } = &self.status;
        let rows = count(tally.confirmed as u64, "confirmed row", "confirmed rows");
        let candidates = match tally.candidates {
            0 => String::new(),
            some => format!(" and {}", count(some as u64, "candidate", "candidates")),
        };
        format!("{state}: {rows}{candidates}, after {}", count(*queries, "query", "queries"))
    }

    fn details(&self) -> Vec<String> {
        let Status { tally, contradictions, .. } = &self.status;
        let mut lines = vec![format!("rows: {}", self.job.dir.join(Folder::SKYLINE).display())];
        if let (Some(first), Some(last)) = (self.status.first_answer_at, self.status.last_answer_at)
        {
            let site = self.job.connector.name();
            lines.push(format!(
                "answers: {} rows of {site}, from {first:.0} to {last:.0}",
                tally.seen
            ));
        }
        if tally.missing_values > 0 {
            lines.push(format!("rows left out for a missing value: {}", tally.missing_values));
        }
        if tally.ties_cut_short > 0 {
            lines.push(format!("groups of tied rows cut short: {}", tally.ties_cut_short));
        }
        if !contradictions.is_empty() {
            lines.push(format!("contradictions: {}", list(contradictions.iter().cloned())));
        }
        lines
    }

    fn remark(&self) -> Option<String> {
        let Status { state, reason, misfit, open_regions, .. } = &self.status;
        let reason = reason.as_ref()?;
        Some(match (state, misfit) {
            (_, Some(misfit)) => format!(
                "error: {reason}\nThe answers are kept. Correct the connector, of which {} is a copy, \
                 and go on with `skycrawl resume {dir} --connector FILE`. If the site made a passing \
                 mistake, use `skycrawl resume {dir} --discard {}`.",
                self.job.dir.join(store::CONNECTOR).display(),
                misfit.query,
                dir = quoted(&self.job.dir),
            ),
            (State::Failed, _) => format!("error: {reason}"),
            (State::Unproven, _) => {
                format!(
                    "{state}: {reason}\nopen regions: {}",
                    list(open_regions.iter().map(|r| region(r)))
                )
            }
            _ => format!("{state}: {reason}"),
        })
    }

    fn json(&self) -> Value {
        let (status, tally) = (&self.status, &self.status.tally);
        let regions = status.open_regions.iter().take(LISTED_IN_JSON).map(|terms| region(terms));
        json!({
            "state": status.state,
            "reason": status.reason,
            "resume_at": status.resume_at,
            "queries": status.queries,
            "skyline": tally.confirmed,
            "candidates": tally.candidates,
            "seen": tally.seen,
            "missing_values": tally.missing_values,
            "ties_cut_short": tally.ties_cut_short,
            "label": self.job.label(),
            "site": self.job.connector.name(),
            "params": self.job.settings.params(),
            "band": self.job.settings.goal().band,
            "first_answer_at": status.first_answer_at,
            "last_answer_at": status.last_answer_at,
            "open_region_count": status.open_regions.len(),
            "open_regions": Vec::from_iter(regions),
            "contradictions": status.contradictions,
        })
    }
}

fn region(terms: &[Term]) -> String {
    let terms = Vec::from_iter(terms.iter().map(Term::to_string));
    if terms.is_empty() { "all rows".to_owned() } else { terms.join(", ") }
}

/// How many there are, and the first few on lines of their own.
fn list(items: impl ExactSizeIterator<Item = String>) -> String {
    let head = match items.len() {
        all @ ..=LISTED => all.to_string(),
        all => format!("{all}, of which the first {LISTED} are"),
    };
    items.take(LISTED).fold(head, |text, item| text + "\n    " + &item)
}

pub fn count(number: u64, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}
