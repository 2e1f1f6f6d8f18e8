//! CSV that a spreadsheet opens as it was meant, and in which no text becomes a formula.

use std::collections::{HashMap, HashSet};
use std::io::{self, Write};

use serde_json::Value;

use crate::export::{Export, Exported, plain};

/// Without it, Excel reads UTF-8 in the local code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
/// The columns that follow the attributes.
const FIXED: [&str; 5] = ["link", "query", "dominators", "confirmed", "source"];
/// What starts a formula, with the full-width forms that some spreadsheets accept.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

pub fn write(export: &Export, mut out: impl Write) -> io::Result<()> {
    let rows: Vec<_> = export.rows().map(|row| cells(&row)).collect();

    // The schemas give the first columns, so that a crawl with no rows still has a header.
    let attributes = export.crawls.iter().flat_map(|crawl| crawl.schema.attributes());
    let mut header = vec!["id".to_owned()];
    header.extend(attributes.map(|attribute| heading(&attribute.name)));
    header.extend(FIXED.map(str::to_owned));
    let mut seen = HashSet::new();
    let header = header.iter().chain(rows.iter().flatten().map(|(name, _)| name));
    let header: Vec<&String> = header.filter(|name| seen.insert(*name)).collect();

    // Quoting all text keeps a spreadsheet from splitting it at a semicolon or a tab.
    let mut csv = csv::WriterBuilder::new()
        .terminator(csv::Terminator::CRLF)
        .quote_style(csv::QuoteStyle::NonNumeric)
        .from_writer(Vec::from(BYTE_ORDER_MARK));
    csv.write_record(header.iter().map(|name| inert(name)))?;
    for row in &rows {
        let row: HashMap<_, _> = row.iter().map(|(name, text)| (name, text.as_str())).collect();
        csv.write_record(header.iter().map(|name| inert(row.get(name).unwrap_or(&""))))?;
    }
    // Not written through `csv`, whose errors hide a closed pipe.
    out.write_all(&csv.into_inner().map_err(csv::IntoInnerError::into_error)?)
}

/// A row's cells, each with the heading of its column.
fn cells(row: &Exported) -> Vec<(String, String)> {
    let listing = row.listing;
    let mut cells = vec![("id".to_owned(), listing.id.clone())];
    cells.extend(listing.values.iter().map(|(name, value)| (heading(name), plain(value))));
    let fixed = [
        listing.link.clone().unwrap_or_default(),
        listing.query.to_string(),
        listing.dominators.to_string(),
        row.confirmed.to_string(),
        row.source.to_owned(),
    ];
    cells.extend(FIXED.map(str::to_owned).into_iter().zip(fixed));
    cells.extend(row.params.iter().map(|(name, value)| (format!("params.{name}"), value.clone())));
    match &listing.row {
        Value::Object(fields) => {
            cells.extend(fields.iter().map(|(name, value)| (format!("row.{name}"), plain(value))));
        }
        Value::Null => {}
        other => cells.push(("row".to_owned(), plain(other))),
    }
    cells
}

/// An attribute's name, unless another column could have it.
fn heading(name: &str) -> String {
    let taken = ["id", "row"].contains(&name) || FIXED.contains(&name) || name.contains('.');
    if taken { format!("values.{name}") } else { name.to_owned() }
}

/// The text, behind an apostrophe if a spreadsheet would otherwise compute it.
fn inert(text: &str) -> String {
    let visible = text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite) && !text.starts_with('+');
    let is_formula = visible.starts_with(FORMULA_STARTS) && !is_number;
    if is_formula { format!("'{text}") } else { text.to_owned() }
}
