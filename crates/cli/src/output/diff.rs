//! The differences between two results, for people.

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
    ];
    for (name, _) in rows.iter().take(1).flat_map(|row| &row.values) {
        let values = rows.iter().map(|row| row.values.iter().find(|(known, _)| known == name));
        columns.push(Column::new(name, values.map(|it| it.map_or("", |it| &it.1))).right());
    }
    columns.push(optional("cost", |row| row.cost.clone()).right());
    if is_list {
        columns.push(Column::new("search", rows.iter().map(|row| &row.search)));
    }
    columns.push(Column::new("what happened", rows.iter().map(|row| &row.story)));
    columns.push(optional("link", |row| row.link.clone()));
    table::render(columns)
}

/// Such as `1 new, 0 changed, 1 dropped`.
pub fn counts(rows: &[Description]) -> String {
    let count =
        |change| format!("{} {change}", rows.iter().filter(|it| it.change == change).count());
    [Change::New, Change::Changed, Change::Dropped].map(count).join(", ")
}
