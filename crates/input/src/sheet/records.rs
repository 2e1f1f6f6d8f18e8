//! Splits text into records.
//!
//! The `csv` crate accepts any input: a quote that is never closed swallows the rows after it,
//! and a space before a quote splits the cell. Both would be silent misreads.

use std::borrow::Cow;

/// A spreadsheet's limit. Without one, a line of delimiters could fill the memory.
const MOST_CELLS: usize = 16_384;
const TOO_WIDE: &str = "this line has more than 16,384 cells: keep only the columns you need";
const OPEN_QUOTE: &str =
    "a quote opens a cell and none ends it: close it, and write \"\" for a quote inside a cell";

/// The cells of one line, or of several if a quoted cell spans them. Cells are trimmed.
pub(super) struct Record<'a> {
    pub line: usize,
    pub cells: Vec<Cow<'a, str>>,
}

impl Record<'_> {
    /// How many cells hold something.
    pub fn filled(&self) -> usize {
        self.cells.iter().filter(|cell| !cell.is_empty()).count()
    }

    /// How many cells there are up to the last one that holds something.
    pub fn used_width(&self) -> usize {
        self.cells.iter().rposition(|cell| !cell.is_empty()).map_or(0, |last| last + 1)
    }
}

/// A line that cannot be split, and why.
pub(super) struct Malformed {
    pub line: usize,
    pub fault: &'static str,
}

/// The records of a text that are not empty. An error ends them.
pub(super) struct Records<'a> {
    rest: &'a str,
    line: usize,
    delimiter: char,
}

impl<'a> Records<'a> {
    pub fn new(text: &'a str, first_line: usize, delimiter: char) -> Self {
        Self { rest: text, line: first_line, delimiter }
    }

    fn record(&mut self) -> Result<Record<'a>, Malformed> {
        let mut record = Record { line: self.line, cells: Vec::new() };
        loop {
            if record.cells.len() == MOST_CELLS {
                return Err(Malformed { line: record.line, fault: TOO_WIDE });
            }
            record.cells.push(self.cell()?);
            let mut rest = self.rest.chars();
            let ended_by = rest.next();
            self.rest = rest.as_str();
            if ended_by != Some(self.delimiter) {
                self.line += 1;
                return Ok(record);
            }
        }
    }

    fn cell(&mut self) -> Result<Cow<'a, str>, Malformed> {
        let (plain, rest) = self.split_at_cell_end(self.rest);
        if !trim(plain).starts_with('"') {
            self.rest = rest;
            return Ok(trim(plain).into());
        }
        let quoted = self.rest.trim_start_matches(is_blank).strip_prefix('"');
        let open = Malformed { line: self.line, fault: OPEN_QUOTE };
        let Some((inside, after)) = quoted.and_then(split_at_closing_quote) else {
            return Err(open);
        };
        let (trailing, after) = self.split_at_cell_end(after);
        if trim(trailing).is_empty() {
            self.line += inside.matches('\n').count();
            self.rest = after;
            Ok(trim(inside).replace("\"\"", "\"").into())
        } else if inside.len() < plain.len() && !inside.contains(self.delimiter) {
            // A typed cell that merely starts with a quoted word.
            self.rest = rest;
            Ok(trim(plain).into())
        } else {
            Err(open)
        }
    }

    fn split_at_cell_end(&self, text: &'a str) -> (&'a str, &'a str) {
        text.split_at(text.find([self.delimiter, '\n']).unwrap_or(text.len()))
    }
}

impl<'a> Iterator for Records<'a> {
    type Item = Result<Record<'a>, Malformed>;

    fn next(&mut self) -> Option<Self::Item> {
        while !self.rest.is_empty() {
            match self.record() {
                Ok(record) if record.filled() == 0 => {}
                Ok(record) => return Some(Ok(record)),
                Err(error) => {
                    self.rest = "";
                    return Some(Err(error));
                }
            }
        }
        None
    }
}

/// The text before and after the first quote that is not doubled.
fn split_at_closing_quote(text: &str) -> Option<(&str, &str)> {
    let mut rest = text;
    loop {
        let (_, after) = rest.split_once('"')?;
        match after.strip_prefix('"') {
            Some(after_pair) => rest = after_pair,
            None => return Some((&text[..text.len() - after.len() - 1], after)),
        }
    }
}

/// Spaces, and the invisible marks that pasting, joining files and DOS leave behind.
fn is_blank(c: char) -> bool {
    c.is_whitespace() || matches!(c, '\u{feff}' | '\u{200b}' | '\u{1a}')
}

fn trim(text: &str) -> &str {
    text.trim_matches(is_blank)
}
