//! Rows as a table for a spreadsheet, with a column for each field.

mod csv;
mod workbook;

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use serde_json::Value;
use skycrawl_core::Notation;
use skycrawl_engine::{Listing, Snapshot};

/// The columns that follow the attributes.
const FIXED: [&str; 5] = ["link", "query", "dominators", "confirmed", "source"];

/// One row of a sheet.
pub struct Line<'a> {
    /// One cell for each leading column.
    pub leading: Vec<Value>,
    pub crawl: &'a Snapshot,
    pub listing: &'a Listing,
    pub confirmed: bool,
}

/// The columns of a table. One appears when a row first has a cell in it.
pub struct Sheet {
    /// The headings of the columns that come before a row's id.
    leading: &'static [&'static str],
    header: Vec<String>,
    positions: HashMap<String, usize>,
    /// The columns of attributes that are dates.
    dates: HashSet<usize>,
    /// The columns of titles and images, which each format places in its own way.
    captions: [Option<usize>; 2],
}

impl Sheet {
    /// The schemas give the first columns, so that a table with no rows still has a header.
    pub fn new(leading: &'static [&'static str], crawls: &[Snapshot]) -> Self {
        let mut sheet = Self {
            leading,
            header: Vec::new(),
            positions: HashMap::new(),
            dates: HashSet::new(),
            captions: [None; 2],
        };
        for name in leading.iter().chain(&["id"]) {
            sheet.column(name);
        }
        for attribute in crawls.iter().flat_map(|crawl| crawl.schema.attributes()) {
            let column = sheet.column(&sheet.heading(&attribute.name));
            if *attribute.scale.notation() == Notation::Date {
                sheet.dates.insert(column);
            }
        }
        for name in FIXED {
            sheet.column(name);
        }
        for (caption, name) in ["title", "image"].into_iter().enumerate() {
            let mut rows = crawls.iter().flat_map(|c| c.confirmed.iter().chain(&c.candidates));
            if rows.any(|row| [&row.title, &row.image][caption].is_some()) {
                // An attribute of that name keeps the heading that it has always had.
                let prefix = if sheet.positions.contains_key(name) { "listing." } else { "" };
                sheet.captions[caption] = Some(sheet.column(&format!("{prefix}{name}")));
            }
        }
        sheet
    }

    /// A row's cells, in the order of the header so far.
    fn cells(&mut self, line: Line) -> io::Result<Vec<Value>> {
        let Line { leading: mut cells, crawl, listing, confirmed } = line;
        let row = listing.whole()?;
        cells.push(row.id.as_str().into());
        cells.resize(self.header.len(), Value::Null);
        for (column, text) in self.captions.into_iter().zip([&row.title, &row.image]) {
            if let Some(column) = column {
                cells[column] = text.as_deref().into();
            }
        }
        let fixed = [
            row.link.as_deref().into(),
            row.query.into(),
            row.dominators.into(),
            confirmed.into(),
            crawl.label.as_str().into(),
        ];
        let mut named = Vec::from_iter(FIXED.map(str::to_owned).into_iter().zip(fixed));
        named.extend(row.values.iter().map(|(name, value)| (self.heading(name), value.clone())));
        let params = crawl.params.iter();
        named.extend(params.map(|(name, text)| (format!("params.{name}"), text.as_str().into())));
        match &row.row {
            Value::Object(fields) => named
                .extend(fields.iter().map(|(name, value)| (format!("row.{name}"), value.clone()))),
            Value::Null => {}
            other => named.push(("row".to_owned(), other.clone())),
        }
        for (name, value) in named {
            let column = self.column(&name);
            cells.resize(self.header.len(), Value::Null);
            cells[column] = value;
        }
        Ok(cells)
    }

    /// Titles and images come last, so that no column moves for a program that counts them.
    ///
    /// The rows are read twice, first for the header, so that only one is in memory at a time.
    pub fn write_csv<'a>(
        mut self,
        lines: impl Iterator<Item = Line<'a>> + Clone,
        mut out: impl Write,
    ) -> io::Result<()> {
        lines.clone().try_for_each(|line| self.cells(line).map(drop))?;
        let mut order = Vec::from_iter(0..self.header.len());
        order.sort_by_key(|&column| self.captions.contains(&Some(column)));
        csv::write_header(order.iter().map(|&column| self.header[column].as_str()), &mut out)?;
        for line in lines {
            csv::write_row(ordered(&self.cells(line)?, &order), &mut out)?;
        }
        Ok(())
    }

    /// The title stands next to the id, where a reader looks for it.
    pub fn write_workbook<'a>(
        mut self,
        lines: impl Iterator<Item = Line<'a>>,
        mut out: impl Write,
    ) -> io::Result<()> {
        let rows = lines.map(|line| self.cells(line)).collect::<io::Result<Vec<_>>>()?;
        let mut order = Vec::from_iter(0..self.header.len());
        order.sort_by_key(|&c| (c > self.leading.len(), self.captions[0] != Some(c)));
        let columns = order.iter().map(|c| (self.header[*c].as_str(), self.dates.contains(c)));
        let rows = rows.iter().map(|row| ordered(row, &order));
        out.write_all(&workbook::build(&Vec::from_iter(columns), rows).map_err(io::Error::other)?)
    }

    fn column(&mut self, heading: &str) -> usize {
        if let Some(&column) = self.positions.get(heading) {
            return column;
        }
        self.positions.insert(heading.to_owned(), self.header.len());
        self.header.push(heading.to_owned());
        self.header.len() - 1
    }

    /// An attribute's name, unless another column could have it.
    fn heading(&self, name: &str) -> String {
        let mut others = self.leading.iter().chain(&["id", "row"]).chain(&FIXED);
        let is_taken = name.contains('.') || others.any(|other| *other == name);
        if is_taken { format!("values.{name}") } else { name.to_owned() }
    }
}

/// A row may end before the header does.
fn ordered<'a>(row: &'a [Value], order: &'a [usize]) -> impl Iterator<Item = &'a Value> {
    order.iter().map(|&column| row.get(column).unwrap_or(&Value::Null))
}
