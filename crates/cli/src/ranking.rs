//! A ranking as a table for people.

use skycrawl_core::{Cost, Notation};
use skycrawl_results::{Merged, Ranked, Ranking, Readable};

use crate::text::{self, Column};

pub fn table(merged: &Merged, ranking: &Ranking) -> String {
    let (rows, readable) = (|| ranking.rows.iter(), text::readable());
    let mut columns = vec![Column::new("#", rows().map(|row| row.rank)).right()];
    match rows().find_map(|row| row.cost.as_ref()) {
        None => columns
            .push(Column::new("score", rows().map(|row| format!("{:.2}", row.score))).right()),
        Some(first) => {
            let show = |cost: &Cost| Readable::cost(cost.to_f64(), ranking.currency.as_deref());
            let costs = || rows().filter_map(|row| row.cost.as_ref());
            columns.push(Column::new("cost", costs().map(show)).right());
            columns.push(Column::new("behind", costs().map(|cost| show(&(cost - first)))).right());
        }
    }
    columns.push(Column::new("id", rows().map(|row| &row.listing.id)));
    columns.push(Column::new("title", rows().map(|row| text::short(row.listing.title.as_deref()))));
    for name in merged.attributes() {
        let find = |row: &Ranked| row.crawl.schema.position(name).unwrap_or_default();
        let value = |row: &Ranked| {
            readable.value(&row.crawl.schema.attributes()[find(row)], row.listing.levels[find(row)])
        };
        let is_grade = |row: &Ranked| {
            matches!(row.crawl.schema.attributes()[find(row)].scale.notation(), Notation::Grades(_))
        };
        let column = Column::new(name, rows().map(value));
        columns.push(if rows().any(is_grade) { column } else { column.right() });
    }
    let state = |row: &Ranked| if row.confirmed { "" } else { "candidate" };
    columns.push(Column::new("state", rows().map(state)));
    if merged.current().nth(1).is_some() {
        columns.push(Column::new("source", rows().map(|row| row.source)));
    }
    columns.push(Column::new("link", rows().map(|row| row.listing.link.as_deref().unwrap_or(""))));
    text::table(columns)
}
