//! The differences between two crawls, as a table for people.

use skycrawl_engine::Listing;
use skycrawl_results::{Change, Difference, Move, Readable};

use super::readable;
use super::table::{self, Column};

/// How many of the rows that beat a dropped one are named.
const MAX_NAMED: usize = 2;

/// With `is_list`, a column says which search of the list each row belongs to.
pub fn table(differences: &[Difference], is_list: bool) -> String {
    let (rows, readable) = (|| differences.iter(), readable());
    let mut columns = vec![
        Column::new("change", rows().map(|row| row.change)),
        Column::new("id", rows().map(|row| &row.listing.id)),
        Column::new("title", rows().map(|row| table::short_title(row.listing.title.as_deref()))),
    ];
    let attributes = rows().take(1).flat_map(|row| row.crawl.schema.attributes());
    for name in attributes.map(|attribute| &attribute.name) {
        let value = |row: &Difference| match row.crawl.schema.position(name) {
            Ok(at) => readable.value(&row.crawl.schema.attributes()[at], row.levels[at]),
            Err(_) => String::new(),
        };
        columns.push(Column::new(name, rows().map(value)).right());
    }
    if is_list {
        columns.push(Column::new("search", rows().map(|row| &row.crawl.label)));
    }
    columns.push(Column::new("what happened", rows().map(|row| what_happened(row, &readable))));
    table::render(columns)
}

fn what_happened(row: &Difference, readable: &Readable) -> String {
    if row.crawl.excluded.contains(&row.listing.id) {
        return "set aside with --exclude".to_owned();
    }
    let mut parts = Vec::from_iter(row.moves.iter().map(|moved| describe_move(moved, readable)));
    if !row.beaten_by.is_empty() {
        let name = |row: &&Listing| match table::short_title(row.title.as_deref()).as_str() {
            "" => row.id.clone(),
            title => format!("{} ({title})", row.id),
        };
        let names = Vec::from_iter(row.beaten_by.iter().take(MAX_NAMED).map(name)).join(", ");
        let others = if row.beaten_by.len() > MAX_NAMED { " and others" } else { "" };
        parts.push(format!("beaten by {names}{others}"));
    }
    match (row.change, row.seen_again) {
        (Change::Dropped, false) => parts.push("not seen again".to_owned()),
        (Change::Dropped, true) if !row.takes_part => {
            parts.push("now lacks a value or fails a condition".to_owned());
        }
        (Change::Dropped, true) if row.beaten_by.is_empty() => {
            parts.push("seen again, and tied with a listed row".to_owned());
        }
        _ => {}
    }
    parts.join("; ")
}

fn describe_move(moved: &Move, readable: &Readable) -> String {
    let (attribute, levels) = (moved.attribute, [moved.from, moved.to]);
    let mut values = levels.map(|level| readable.value(attribute, level));
    // A change too small to survive the rounding is shown with every digit.
    if values[0] == values[1] {
        values = levels.map(|level| attribute.scale.value(level.unwrap_or_default()).to_string());
    }
    format!("{} from {} to {}", attribute.name, values[0], values[1])
}
