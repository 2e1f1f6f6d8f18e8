//! The differences between two results, for people.

use std::collections::HashSet;

use skycrawl_results::{Change, Description};

use super::table::{self, Column};

/// What `diff` and `watch` can print.
#[derive(Clone, Copy, PartialEq, Eq, clap::ValueEnum)]
pub enum FormatFlag {
    Table,
    Jsonl,
}

/// With `is_list`, a column says which search of the list each row belongs to.
pub fn table(rows: &[Description], is_list: bool) -> String {
    let optional = |heading, cell: fn(&Description) -> Option<String>| {
        Column::new(heading, rows.iter().map(|row| cell(row).unwrap_or_default()))
    };
    let mut columns = vec![
        Column::new("change", rows.iter().map(|row| row.change)),
        Column::new("id", rows.iter().map(|row| &row.id)),
        optional("title", |row| row.title.clone()),
        optional("rank", |row| Some(row.rank?.to_string())).right(),
        optional("behind", |row| row.behind.clone()).right(),
    ];
    columns.extend(named_columns(rows, |row| &row.texts));
    columns.extend(named_columns(rows, |row| &row.values).into_iter().map(Column::right));
    columns.push(optional("cost", |row| row.cost.clone()).right());
    if is_list {
        columns.push(Column::new("search", rows.iter().map(|row| &row.search)));
    }
    columns.push(Column::new("what happened", rows.iter().map(|row| &row.story)));
    columns.push(optional("link", |row| row.link.clone()));
    table::render(columns)
}

/// A column for each name that some row has.
fn named_columns(
    rows: &[Description],
    pairs: fn(&Description) -> &[(String, String)],
) -> Vec<Column> {
    let mut known = HashSet::new();
    let names = rows.iter().flat_map(pairs).filter(|(name, _)| known.insert(name));
    let columns = names.map(|(name, _)| {
        let cells = rows.iter().map(|row| pairs(row).iter().find(|(own, _)| own == name));
        Column::new(name, cells.map(|cell| cell.map_or("", |(_, text)| text)))
    });
    columns.collect()
}

/// Such as `1 new, 0 changed, 1 dropped`.
pub fn counts(rows: &[Description]) -> String {
    let count =
        |change| format!("{} {change}", rows.iter().filter(|it| it.change == change).count());
    [Change::New, Change::Changed, Change::Dropped].map(count).join(", ")
}
