//! Notes that go with rows: how old they are, and which crawls are not complete.

use jiff::Timestamp;
use skycrawl_engine::{Snapshot, State};
use skycrawl_results::Readable;

use super::readable;

/// How many crawls are named before the rest are only counted.
const MAX_NAMED: usize = 3;

/// When the answers of some crawls came, such as `of 2026-03-21 14:05 CET (3 days ago)`.
pub fn age<'a>(crawls: impl Iterator<Item = &'a Snapshot>) -> Option<String> {
    let times = crawls.flat_map(|crawl| [crawl.first_answer_at, crawl.last_answer_at]).flatten();
    let times = Vec::from_iter(times);
    let (first, last) = (*times.iter().min()?, *times.iter().max()?);
    let (readable, now) = (readable(), Timestamp::now());
    let when = |at| format!("{} ({})", readable.time(at), Readable::age(at, now));
    let is_brief = Readable::age(first, now) == Readable::age(last, now);
    Some(if is_brief {
        format!("of {}", when(last))
    } else {
        format!("from {} to {}", when(first), when(last))
    })
}

/// A note for each of the first few crawls that are not complete, and a count of the others.
pub fn unfinished(crawls: &[Snapshot], consequence: &str) -> Vec<String> {
    let mut open = crawls.iter().filter(|crawl| crawl.state != State::Complete);
    let note = |Snapshot { label, state, .. }: &Snapshot| {
        format!("note: {label} is not complete ({state}), so {consequence}")
    };
    let mut notes = Vec::from_iter(open.by_ref().take(MAX_NAMED).map(note));
    match open.count() {
        0 => {}
        1 => notes.push("note: 1 more search is not complete".to_owned()),
        more => notes.push(format!("note: {more} more searches are not complete")),
    }
    notes
}
