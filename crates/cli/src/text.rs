//! What the commands that show rows say to people: tables, ages and warnings.

use comfy_table::{CellAlignment, Table, presets};
use jiff::Timestamp;
use jiff::tz::TimeZone;
use skycrawl_engine::{Snapshot, State};
use skycrawl_results::Readable;

use crate::terminal;

/// How many crawls are named before the rest are only counted.
const NAMED: usize = 3;
/// The most characters of a title that a table shows.
const TITLE_LENGTH: usize = 48;

pub fn readable() -> Readable {
    Readable::new(TimeZone::system())
}

pub struct Column {
    heading: String,
    alignment: CellAlignment,
    cells: Vec<String>,
}

impl Column {
    pub fn new(heading: &str, cells: impl Iterator<Item = impl ToString>) -> Self {
        let cells = cells.map(|cell| one_line(&cell.to_string())).collect();
        Self { heading: one_line(heading), alignment: CellAlignment::Left, cells }
    }

    /// Lined up on the right, as numbers are.
    pub fn right(self) -> Self {
        Self { alignment: CellAlignment::Right, ..self }
    }
}

/// A column with nothing in it is left out.
pub fn table(mut columns: Vec<Column>) -> String {
    columns.retain(|column| column.cells.iter().any(|cell| !cell.is_empty()));
    let mut table = Table::new();
    table.load_style(presets::NOTHING).set_header(columns.iter().map(|column| &column.heading));
    for row in 0..columns.first().map_or(0, |column| column.cells.len()) {
        table.add_row(columns.iter().map(|column| &column.cells[row]));
    }
    for (drawn, column) in table.column_iter_mut().zip(&columns) {
        drawn.set_padding((0, 2)).set_cell_alignment(column.alignment);
    }
    table.trim_fmt()
}

/// A title that is short enough for a table.
pub fn short(title: Option<&str>) -> String {
    let title = title.unwrap_or_default();
    match title.char_indices().nth(TITLE_LENGTH) {
        Some((end, _)) => format!("{}…", title[..end].trim_end()),
        None => title.to_owned(),
    }
}

/// A site's text cannot start a line of its own, or push the columns apart.
pub fn one_line(text: &str) -> String {
    terminal::printable(&text.replace(['\n', '\t'], " "))
}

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
    let mut notes = Vec::from_iter(open.by_ref().take(NAMED).map(note));
    match open.count() {
        0 => {}
        1 => notes.push("note: 1 more search is not complete".to_owned()),
        more => notes.push(format!("note: {more} more searches are not complete")),
    }
    notes
}
