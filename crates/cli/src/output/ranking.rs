//! A ranking for people: its table, the notes under it, and advice on proving more.

use std::collections::BTreeMap;
use std::path::Path;

use skycrawl_core::{Condition, Cost, Notation};
use skycrawl_jobs::shell_word;
use skycrawl_results::{Merged, Ranked, Ranking, Readable};

use super::table::{self, Column};
use super::{notes, readable};

/// The most commands that are advised.
const MAX_ADVISED: usize = 5;

pub fn table(merged: &Merged, ranking: &Ranking) -> String {
    let (rows, readable) = (|| ranking.rows.iter(), readable());
    let mut columns = vec![Column::new("#", rows().map(|row| row.rank)).right()];
    match rows().find_map(|row| row.cost.as_ref()) {
        None => columns
            .push(Column::new("score", rows().map(|row| format!("{:.2}", row.score))).right()),
        Some(first) => {
            let show = |cost: &Cost| Readable::cost(cost.to_f64(), ranking.currency.as_deref());
            let costs = || rows().filter_map(|row| row.cost.as_ref());
            columns.push(Column::new("behind", costs().map(|cost| show(&(cost - first)))).right());
        }
    }
    columns.push(Column::new("id", rows().map(|row| &row.listing.id)));
    columns.push(Column::new(
        "title",
        rows().map(|row| table::short_title(row.listing.title.as_deref())),
    ));
    columns.extend(table::fields(ranking.fields.iter(), rows().map(|row| row.listing)));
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
    let costs = || rows().filter_map(|row| row.cost.as_ref());
    if ranking.formula.is_some() && costs().all(|cost| *cost >= Cost::default()) {
        let show = |cost: &Cost| Readable::cost(cost.to_f64(), ranking.currency.as_deref());
        columns.push(Column::new("cost", costs().map(show)).right());
    }
    let state = |row: &Ranked| if row.confirmed { "" } else { "candidate" };
    columns.push(Column::new("state", rows().map(state)));
    if merged.current().nth(1).is_some() {
        columns.push(Column::new("source", rows().map(|row| row.source)));
    }
    columns.push(Column::new("link", rows().map(|row| row.listing.link.as_deref().unwrap_or(""))));
    table::render(columns)
}

/// How old the rows are, how their order came about, and what is guaranteed.
pub fn notes(merged: &Merged, ranking: &Ranking) -> Vec<String> {
    let (by_cost, matches) = (ranking.yardsticks.is_empty(), ranking.matches);
    let mut lines =
        vec![format!("{} ranked: {matches}", if by_cost { "Rows" } else { "Confirmed rows" })];
    lines.extend(notes::age(merged.current()).map(|age| format!("Answers {age}")));
    if merged.gone() > 0 {
        lines.push(format!(
            "Left out, as a later crawl shows them gone or changed: {}",
            merged.gone()
        ));
    }
    let worths = ranking.worths.as_ref().map(|worths| quoted(&worths.to_string()));
    if by_cost {
        let formula =
            ranking.formula.iter().map(|it| format!("--cost {}", quoted(&it.to_string())));
        let orders = formula.chain(worths.map(|worths| format!("--worth {worths}")));
        lines.extend(orders.map(|order| format!("Cost: by {order}. Lower is better")));
    } else if matches > 0 {
        let score =
            "Score: 100 less, for each attribute, 100 * share * (distance from best) / range";
        lines.push(score.to_owned());
        lines.extend(ranking.yardsticks.iter().map(|yardstick| format!("  {yardstick}")));
        lines.extend(
            worths.map(|it| format!("In the site's units, the weights come to --worth {it}")),
        );
    }
    for Ranked { crawl, listing, .. } in &ranking.rows {
        let outlier = crawl.outliers.iter().find(|outlier| outlier.id == listing.id);
        let reason = outlier.map(|outlier| readable().outlier(&crawl.schema, outlier));
        lines
            .extend(reason.map(|it| format!("Row {} may be a wrong listing: it {it}", listing.id)));
    }
    lines.push(ranking.guarantee.to_string());
    lines
}

/// The commands that would prove the top that was asked for. `dirs` has each crawl's folder.
pub fn advice(dirs: &[&Path], ranking: &Ranking) -> Vec<String> {
    // The searches of one folder share a goal, so what one of them needs suits them all.
    let mut needs = BTreeMap::<&Path, &[String]>::new();
    for remedy in &ranking.guarantee.remedies {
        let flags = needs.entry(dirs[remedy.crawl]).or_default();
        if remedy.flags.len() > flags.len() {
            *flags = &remedy.flags;
        }
    }
    let commands = Vec::from_iter(needs.into_iter().map(|(dir, flags)| resume_command(dir, flags)));
    let heading = commands.first().map(|_| "To prove more, run:".to_owned());
    let more = commands.len().checked_sub(MAX_ADVISED).filter(|&more| more > 0);
    let more = more.map(|more| format!("  and the same for {more} more"));
    heading.into_iter().chain(commands.into_iter().take(MAX_ADVISED)).chain(more).collect()
}

/// The advice to rank within a crawl's own conditions.
pub fn conditions_to_add(conditions: &[Condition]) -> String {
    let flags = conditions.iter().map(|it| format!(" --where {}", quoted(&it.to_string())));
    format!("To rank within the crawl's conditions, add:\n {}", String::from_iter(flags))
}

fn resume_command(dir: &Path, flags: &[String]) -> String {
    let words = flags.iter().map(|word| format!(" {}", quoted(word)));
    format!("  skycrawl resume {}{}", shell_word(dir), String::from_iter(words))
}

/// A word as it can be pasted into a shell. Worths need no quotes.
pub fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "-_=,.".contains(c));
    shlex::try_quote(word).ok().filter(|_| !is_plain).map_or_else(|| word.to_owned(), Into::into)
}
