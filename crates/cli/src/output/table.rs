//! Tables for people, built column by column.

use std::collections::BTreeSet;

use comfy_table::{CellAlignment, Table, presets};
use skycrawl_core::{Field, Fields, Value};
use skycrawl_engine::Listing;
use skycrawl_results::Readable;

use super::terminal;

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

/// Lays the columns out. One with nothing in it is left out.
pub fn render(mut columns: Vec<Column>) -> String {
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

/// A column for each label and each field of the record, however often it is named.
pub fn fields<'a>(
    fields: impl Iterator<Item = &'a Field>,
    rows: impl Iterator<Item = &'a Listing> + Clone,
) -> Vec<Column> {
    let fields = BTreeSet::from_iter(fields.filter(|it| !matches!(it, Field::Id | Field::Title)));
    let columns = fields.into_iter().map(|field| {
        let cell = |row: &Listing| {
            short_title(Some(
                &Vec::from_iter(row.get(field).iter().map(Value::to_string)).join(", "),
            ))
        };
        Column::new(&field.to_string(), rows.clone().map(cell))
    });
    columns.collect()
}

/// A title that is short enough for a table.
pub fn short_title(title: Option<&str>) -> String {
    title.map(Readable::title).unwrap_or_default()
}

/// Keeps a site's text from starting a new line or pushing the columns apart.
pub fn one_line(text: &str) -> String {
    terminal::printable(&text.replace(['\n', '\t'], " "))
}
