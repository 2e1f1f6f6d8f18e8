//! A CSV file as people save it.

mod columns;
mod dates;
mod layout;
mod number;
mod records;

use std::collections::HashSet;
use std::fmt::Display;
use std::path::Path;

use flate2::read::MultiGzDecoder;

use crate::decode::{self, Decoded, GuessedEncoding};
use crate::error::line_at;
use crate::{Error, nearest};
use layout::Layout;
use records::{Malformed, Record};

const LIMIT_MEBIBYTES: u64 = 512;
const GZIP_MARK: &[u8] = b"\x1f\x8b";
/// The most characters of a file's text that a message quotes.
const QUOTED_CHARACTERS: usize = 60;

/// A table of text cells under a header, read from a CSV file of up to 512 MiB, plain or gzipped.
///
/// The encoding, the delimiter and a title above the header are recognised. Cells are trimmed and
/// empty rows dropped. Every guess is in [`notes`](Self::notes), for the user to see.
///
/// ```
/// let sheet = skycrawl_input::Sheet::parse("routes.csv", b"from; to\r\nBOS; LAX\r\n")?;
/// assert_eq!(sheet.header(), ["from", "to"]);
/// assert_eq!(sheet.cell(0, sheet.column("to")?), "LAX");
/// # Ok::<(), skycrawl_input::Error>(())
/// ```
#[derive(Clone, Debug)]
pub struct Sheet {
    name: String,
    delimiter: char,
    header: Vec<String>,
    /// Every cell, row after row. Cell `n` runs from `starts[n]` to `starts[n + 1]`.
    text: String,
    starts: Vec<usize>,
    lines: Vec<usize>,
    notes: Vec<String>,
}

impl Sheet {
    /// Reads a file.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let bytes = decode::read_file(path.as_ref(), LIMIT_MEBIBYTES)?;
        Self::parse(&path.as_ref().display().to_string(), &bytes)
    }

    /// Reads a file's bytes, under the name that errors call it by.
    pub fn parse(name: &str, bytes: &[u8]) -> Result<Self, Error> {
        let Decoded { text, guess } = if bytes.starts_with(GZIP_MARK) {
            let plain = decode::read_at_most(name, MultiGzDecoder::new(bytes), LIMIT_MEBIBYTES)?;
            decode::decode(name, &plain)?
        } else {
            decode::decode(name, bytes)?
        };
        let layout = Layout::of(&text);
        let mut sheet = Self {
            name: name.to_owned(),
            delimiter: layout.delimiter,
            header: Vec::new(),
            text: String::new(),
            starts: vec![0],
            lines: Vec::new(),
            notes: Vec::new(),
        };
        if let Some(guess) = guess {
            sheet.note_code_page(&text, &guess);
        }
        sheet.fill(&layout)?;
        Ok(sheet)
    }

    /// The file's path as it was given, or the name that stands for it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The columns' names, all different. A column that has none is called `column N`.
    pub fn header(&self) -> &[String] {
        &self.header
    }

    /// What was guessed or skipped, each as `file:line: remark`.
    pub fn notes(&self) -> &[String] {
        &self.notes
    }

    /// How many rows stand under the header.
    pub fn len(&self) -> usize {
        self.lines.len()
    }

    /// Whether there is only a header.
    pub fn is_empty(&self) -> bool {
        self.lines.is_empty()
    }

    /// The position of the column with this name, or else with this name in another case.
    pub fn column(&self, name: &str) -> Result<usize, Error> {
        let (names, lowercase) = (&self.header, name.to_lowercase());
        let exact = names.iter().position(|known| known == name);
        exact.or_else(|| names.iter().position(|n| n.to_lowercase() == lowercase)).ok_or_else(
            || {
                self.error(match nearest(name, names) {
                    Some(meant) => format!("there is no column {name:?}: did you mean {meant:?}?"),
                    None => {
                        format!("there is no column {name:?}: choose from {}", names.join(", "))
                    }
                })
            },
        )
    }

    /// A cell, by positions counted from 0. It is empty beyond the table.
    pub fn cell(&self, row: usize, column: usize) -> &str {
        if row >= self.len() || column >= self.header.len() {
            return "";
        }
        let cell = row * self.header.len() + column;
        &self.text[self.starts[cell]..self.starts[cell + 1]]
    }

    /// A column's cells, from the top.
    pub fn cells(&self, column: usize) -> impl Iterator<Item = &str> + Clone {
        (0..self.len()).map(move |row| self.cell(row, column))
    }

    /// The line of the file on which a row starts, counted from 1.
    pub fn line(&self, row: usize) -> usize {
        self.lines.get(row).copied().unwrap_or_default()
    }

    /// An error about the file as a whole.
    pub fn error(&self, message: impl Display) -> Error {
        Error::new(&self.name, message)
    }

    /// An error about a cell. It names the line, the value and the column, and `fault` goes on
    /// from there: "is not a number: correct it".
    pub fn error_at(&self, row: usize, column: usize, fault: impl Display) -> Error {
        let name = self.header.get(column).map_or("", String::as_str);
        let cell = quote(self.cell(row, column));
        self.error(format!("{cell} in column {name:?} {fault}")).on_line(self.line(row))
    }

    fn fill(&mut self, layout: &Layout) -> Result<(), Error> {
        let name = self.name.clone();
        let mut records = layout.records().map(|record| {
            record.map_err(|Malformed { line, fault }| Error::new(&name, fault).on_line(line))
        });
        for title in records.by_ref().take(layout.title_length()) {
            let title = title?;
            let text = quote(&title.cells[..title.used_width()].join(&self.delimiter.to_string()));
            self.note(title.line, format!("skipped {text} as a title above the header"));
        }
        let empty = || self.error("it is empty: it needs a header that names the columns");
        let header = records.next().ok_or_else(empty)??;
        self.name_columns(&header)?;
        for record in records {
            self.push(&header, &record?)?;
        }
        self.check_last_row()
    }

    /// A row of totals would pass for a row, and win wherever high is better.
    fn check_last_row(&self) -> Result<(), Error> {
        let row = self.len().saturating_sub(1);
        let cells = (0..self.header.len()).map(|column| self.cell(row, column));
        let label = cells.clone().position(layout::is_total);
        match label.filter(|_| row > 0 && cells.clone().any(number::is_number)) {
            Some(column) if self.cells(column).filter(|c| layout::is_total(c)).count() == 1 => {
                let fault = "marks a row of totals: delete the line, or move it up if it is a row";
                Err(self.error_at(row, column, fault))
            }
            _ => Ok(()),
        }
    }

    fn name_columns(&mut self, header: &Record) -> Result<(), Error> {
        let names = header.cells.iter().take(header.used_width()).zip(1..);
        self.header = names
            .map(|(name, n)| if name.is_empty() { format!("column {n}") } else { name.to_string() })
            .collect();
        let mut seen = HashSet::new();
        let Some(repeated) = self.header.iter().find(|name| !seen.insert(*name)) else {
            return Ok(());
        };
        let fault = format!("two columns are named {}: rename one", quote(repeated));
        Err(self.error(fault).on_line(header.line))
    }

    fn push(&mut self, header: &Record, record: &Record) -> Result<(), Error> {
        let width = self.header.len();
        if self.is_empty() && layout::looks_like_a_row(header, record) {
            let fault = format!(
                "this looks like a row, not a header: put a line above it that names all \
                 {width} columns in words"
            );
            return Err(self.error(fault).on_line(header.line));
        }
        if record.cells.len() < width || record.used_width() > width {
            return Err(self.wrong_width(header, record));
        }
        if width > 1 && record.cells[..width] == header.cells[..width] {
            self.note(record.line, "skipped a repeat of the header");
            return Ok(());
        }
        for cell in &record.cells[..width] {
            self.text.push_str(cell);
            self.starts.push(self.text.len());
        }
        self.lines.push(record.line);
        Ok(())
    }

    fn wrong_width(&self, header: &Record, record: &Record) -> Error {
        let (width, delimiter) = (self.header.len(), self.delimiter);
        let (cells, fix) = if record.used_width() > width {
            (record.used_width(), format!("put quotes around a value that holds {delimiter:?}"))
        } else {
            (record.cells.len(), format!("add a {delimiter:?} for each empty one, or delete it"))
        };
        let text = quote(&record.cells.join(&delimiter.to_string()));
        let line = header.line;
        self.error(format!(
            "the header on line {line} has {width} cells, and the row {text} has {cells}: {fix}"
        ))
        .on_line(record.line)
    }

    fn note_code_page(
        &mut self,
        text: &str,
        GuessedEncoding { code_page, offset }: &GuessedEncoding,
    ) {
        let line = line_at(text, *offset);
        let ends_word = |c: char| c.is_ascii() && !c.is_ascii_alphanumeric();
        let start = text[..*offset].rfind(ends_word).map_or(0, |at| at + 1);
        let word = quote(text[start..].split(ends_word).next().unwrap_or_default());
        let remark = format!("read as {code_page}: if {word} looks wrong, save the file as UTF-8");
        self.note(line, remark);
    }

    fn note(&mut self, line: usize, remark: impl Display) {
        self.notes.push(self.error(remark).on_line(line).to_string());
    }
}

fn quote(text: &str) -> String {
    match text.char_indices().nth(QUOTED_CHARACTERS) {
        Some((end, _)) => format!("{:?}…", &text[..end]),
        None => format!("{text:?}"),
    }
}
