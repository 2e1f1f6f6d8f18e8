//! Finds a file's delimiter, and tells its rows from the lines around them.

use std::collections::BTreeMap;

use super::number::is_number;
use super::records::{Record, Records};

/// In rising order of trust: a comma also stands in numbers and prose, a tab hardly ever.
const DELIMITERS: [char; 4] = ['|', ',', ';', '\t'];
const TOTALS: [&str; 7] = ["total", "totals", "grand total", "sum", "summe", "gesamt", "average"];
/// How many records are looked at.
const SAMPLE: usize = 200;

/// How a text divides into a title, a header and rows.
pub(super) struct Layout<'a> {
    text: &'a str,
    first_line: usize,
    pub delimiter: char,
}

impl<'a> Layout<'a> {
    pub fn of(text: &'a str) -> Self {
        let (first, rest) = text.split_once('\n').unwrap_or((text, ""));
        if let Some(delimiter) = declared_delimiter(first) {
            return Self { text: rest, first_line: 2, delimiter };
        }
        let with = |delimiter| Self { text, first_line: 1, delimiter };
        let fits =
            DELIMITERS.into_iter().filter_map(|c| Some((with(c).evenly_split_records()?, c)));
        with(
            fits.max_by_key(|(evenly_split_records, _)| *evenly_split_records)
                .map_or(',', |(_, delimiter)| delimiter),
        )
    }

    pub fn records(&self) -> Records<'a> {
        Records::new(self.text, self.first_line, self.delimiter)
    }

    /// How many records stand above the header: those much narrower than the table's rows.
    pub fn title_length(&self) -> usize {
        let sample = self.sample();
        let (used_width, _) = commonest(sample.iter().map(Record::used_width));
        let (filled, _) = commonest(sample.iter().map(Record::filled));
        let is_header = |record: &Record| {
            // A column of row numbers often has no name.
            let unnamed = record.cells.first().is_some_and(|cell| cell.is_empty());
            record.cells.len() >= used_width
                && 2 * (record.filled() + usize::from(unnamed)) > filled
        };
        sample.iter().position(is_header).unwrap_or(0)
    }

    /// How many records have the commonest number of cells. `None` if that number is one.
    fn evenly_split_records(&self) -> Option<usize> {
        let (width, count) = commonest(self.sample().iter().map(|record| record.cells.len()));
        (width > 1).then_some(count)
    }

    fn sample(&self) -> Vec<Record<'a>> {
        self.records().map_while(Result::ok).take(SAMPLE).collect()
    }
}

/// Whether a supposed header has a number above every number of the first row.
pub(super) fn looks_like_a_row(header: &Record, first_row: &Record) -> bool {
    let pairs = header.cells.iter().zip(&first_row.cells);
    let mut above_numbers = pairs.filter(|(_, cell)| is_number(cell)).peekable();
    above_numbers.peek().is_some() && above_numbers.all(|(name, _)| is_number(name))
}

/// Whether a cell is a spreadsheet's label for a row that sums up the others.
pub(super) fn is_total(cell: &str) -> bool {
    TOTALS.iter().any(|label| label.eq_ignore_ascii_case(cell.trim_end_matches(':')))
}

/// The delimiter that Excel's `sep=;` line names.
fn declared_delimiter(line: &str) -> Option<char> {
    let (key, value) = line.trim_start_matches('"').split_once('=')?;
    let delimiter = value.chars().next().filter(|c| c.is_ascii() && !c.is_ascii_alphanumeric());
    delimiter.filter(|c| key.eq_ignore_ascii_case("sep") && *c != '"')
}

/// The most frequent number, the largest among equals, and how often it comes.
fn commonest(numbers: impl Iterator<Item = usize>) -> (usize, usize) {
    let mut counts = BTreeMap::new();
    for number in numbers {
        *counts.entry(number).or_insert(0) += 1;
    }
    counts.into_iter().max_by_key(|(_, count)| *count).unwrap_or_default()
}
