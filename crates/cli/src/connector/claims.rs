//! Holds a connector's claims against the answers that a live check has gathered.

use std::collections::HashMap;

use skycrawl_core::{Answer, Bounds, Level, Query, Row, Schema};

/// What the answers show of one claim.
pub enum Verdict {
    Holds,
    /// With what went wrong, and what to change.
    Fails(String),
    /// With why the answers cannot tell.
    Untested(&'static str),
}

/// The advice for rows that paging may have skipped.
pub const FIRST_FIX: &str = "set `first` in [paging] to what the site calls its first page or row";

/// A query, and what the site said to it.
pub type Asked = (Query, Answer);

/// The query with no bounds.
pub fn everything(schema: &Schema) -> Query {
    let bounds = vec![Bounds::default(); schema.attributes().len()];
    Query { bounds, part: None, offset: 0, limit: schema.page_size() }
}

/// The query that bounds one attribute.
pub fn only(schema: &Schema, position: usize, bounds: Bounds) -> Query {
    let mut query = everything(schema);
    query.bounds[position] = bounds;
    query
}

/// Each attribute's field finds a value in some row.
pub fn field(rows: &[Row], position: usize) -> Verdict {
    if rows.iter().any(|row| row.levels[position].is_some()) {
        return Verdict::Holds;
    }
    Verdict::Fails(format!("none of {} rows has a value: check `field`", rows.len()))
}

/// An answer holds `page_size` rows when that many match, and never more.
pub fn page_size(schema: &Schema, asked: &[Asked]) -> Verdict {
    let declared = schema.page_size();
    let longest = asked.iter().map(|(_, answer)| answer.rows.len()).max().unwrap_or(0);
    let mut ids: Vec<&str> = rows(asked).map(|row| row.id.as_str()).collect();
    ids.sort_unstable();
    ids.dedup();
    let counted = asked.iter().filter_map(|(_, answer)| answer.total).max().unwrap_or(0);
    let matching = counted.max(ids.len() as u64);
    if longest == declared {
        Verdict::Holds
    } else if longest > declared || matching > longest as u64 {
        Verdict::Fails(format!(
            "the longest answer has {longest} rows, not {declared}, of at least {matching} \
             that match: set page_size = {longest}, or send {{{{ page_size }}}} in the request"
        ))
    } else {
        Verdict::Untested("no answer filled a page")
    }
}

/// Answers have a count, and it is never below the rows that came with it.
pub fn total(asked: &[Asked]) -> Verdict {
    let counts = || asked.iter().filter_map(|(_, it)| Some((it.total?, it.rows.len() as u64)));
    let fault = match counts().find(|(total, rows)| total < rows) {
        Some((total, rows)) => format!("an answer of {rows} rows counts {total}"),
        None if counts().next().is_none() => "no answer has one".to_owned(),
        None => return Verdict::Holds,
    };
    Verdict::Fails(format!("{fault}: mend or remove `total`"))
}

/// Rows come best first by one attribute.
pub fn sorted(schema: &Schema, by: usize, asked: &[Asked]) -> Verdict {
    let scale = &schema.attributes()[by].scale;
    let mut verdict = Verdict::Untested("no answer has two different values");
    for (_, answer) in asked {
        let levels: Vec<Level> = answer.rows.iter().filter_map(|row| row.levels[by]).collect();
        for (&first, &second) in levels.iter().zip(levels.iter().skip(1)) {
            if first > second {
                let (first, second) = (scale.value(first), scale.value(second));
                return Verdict::Fails(format!(
                    "{first} comes before {second}: ask for this order in the request, \
                     or remove `by` from [order]"
                ));
            } else if first < second {
                verdict = Verdict::Holds;
            }
        }
    }
    verdict
}

/// No row comes after one that it dominates.
pub fn consistent(asked: &[Asked]) -> Verdict {
    let dominates = |a: &Row, b: &Row| {
        let mut pairs = a.levels.iter().zip(&b.levels);
        a.levels != b.levels && pairs.all(|(a, b)| a.is_some() && b.is_some() && a <= b)
    };
    let mut verdict = Verdict::Untested("no row dominates another of its answer");
    for (_, answer) in asked {
        for (place, row) in answer.rows.iter().enumerate() {
            let (earlier, later) = answer.rows.split_at(place);
            if let Some(worse) = earlier.iter().find(|other| dominates(row, other)) {
                return Verdict::Fails(format!(
                    "row {:?} comes after row {:?}, which it dominates: remove `consistent`",
                    row.id, worse.id
                ));
            } else if later.iter().any(|other| dominates(row, other)) {
                verdict = Verdict::Holds;
            }
        }
    }
    verdict
}

/// A row keeps its identity, and no two rows share one. The first two answers are to one query.
pub fn identities(asked: &[Asked]) -> Verdict {
    let fix = "make `id` a field, or a list of fields, that stays the same for a row";
    let mut seen = HashMap::new();
    let mut came_again = false;
    for Row { id, levels } in rows(asked) {
        match seen.insert(id, levels) {
            Some(before) if before != levels => {
                return Verdict::Fails(format!(
                    "{id:?} came with two sets of values. Unless the stock changed just now, {fix}"
                ));
            }
            before => came_again |= before.is_some(),
        }
    }
    let same_values = matches!(asked, [(_, first), (_, second), ..]
        if first.rows.iter().map(|row| &row.levels).eq(second.rows.iter().map(|row| &row.levels)));
    match (came_again, same_values) {
        (true, _) => Verdict::Holds,
        (false, true) => Verdict::Fails(format!("the same rows came with new identities: {fix}")),
        (false, false) => Verdict::Untested("no row came twice"),
    }
}

/// Paging skips no row at the start: an answer with room to spare has all the rows that it counts.
pub fn first_page(asked: &[Asked]) -> Verdict {
    let longest = asked.iter().map(|(_, answer)| answer.rows.len() as u64).max().unwrap_or(0);
    let mut verdict = Verdict::Untested("no answer has a count that fits on one page");
    for (_, answer) in asked.iter().filter(|(query, it)| query.offset == 0 && !it.incomplete) {
        let (rows, Some(total)) = (answer.rows.len() as u64, answer.total) else { continue };
        if rows < total.min(longest) {
            return Verdict::Fails(format!(
                "a first page has {rows} of the {total} rows that it counts: {FIRST_FIX}"
            ));
        } else if rows == total && rows > 0 {
            verdict = Verdict::Holds;
        }
    }
    verdict
}

/// The second page is not the first one again, and does not begin inside it.
pub fn second_page(first: &Answer, second: &Answer) -> Verdict {
    let repeated = |row: &&Row| first.rows.iter().any(|other| other.id == row.id);
    let fix = "check the parameter and `first` in [paging], or remove it";
    match second.rows.iter().filter(repeated).count() {
        0 if !second.rows.is_empty() => Verdict::Holds,
        0 if first.total.is_some_and(|total| total > first.rows.len() as u64) => {
            Verdict::Fails(format!("the second page is empty, though more rows match: {fix}"))
        }
        0 => Verdict::Untested("the second page is empty"),
        count => Verdict::Fails(format!("{count} rows of the first page are on the second: {fix}")),
    }
}

fn rows(asked: &[Asked]) -> impl Iterator<Item = &Row> {
    asked.iter().flat_map(|(_, answer)| &answer.rows)
}
