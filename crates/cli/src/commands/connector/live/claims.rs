//! The lines that need no query of their own: whether the answers so far have put a claim to the test.

use std::collections::HashSet;

use skycrawl_core::{Claim, Row};
use skycrawl_engine::SearchError;

use super::probe::Probe;
use super::table::{AGREEMENT, EVERY_ATTRIBUTE, Table, Verdict};

pub fn add_all(table: &mut Table, probe: &Probe<'_>) -> Result<(), SearchError> {
    let (schema, asked) = (probe.schema(), &probe.asked);
    let has_short = asked.iter().any(|it| probe.checker.is_whole(&it.request));
    let short = Verdict::holds_if(has_short, "no answer was short");
    table.add("a short answer is whole", Some(Claim::ShortAnswers), Ok(short))?;
    table.add(format!("a page has {} rows", schema.page_size()), None, Ok(page_size(probe)))?;
    let stable =
        Verdict::holds_if(distinct_rows(probe) < probe.rows().count(), "no row came twice");
    table.add("identities are stable", Some(Claim::Identities), Ok(stable))?;
    table.add(EVERY_ATTRIBUTE, None, Ok(Verdict::Holds))?;
    if probe.site.has_total() {
        let count = match asked.iter().any(|it| it.answer.total.is_some()) {
            true => Verdict::Holds,
            false => Verdict::Fails("no answer has one: mend or remove `total`".into()),
        };
        table.add("the count fits the rows", Some(Claim::Count), Ok(count))?;
    }
    for &by in schema.orders() {
        let mut sorted = asked.iter().filter(|it| schema.sorted_by(&it.request) == Some(by));
        let values = HashSet::<_>::from_iter(probe.rows().filter_map(|it| it.levels[by]));
        let has_value = sorted.any(|it| it.answer.rows.iter().any(|row| row.levels[by].is_some()));
        let verdict = Verdict::holds_if(has_value && values.len() > 1, "too few values were seen");
        let name = &schema.attributes()[by].name;
        let claim = Claim::Order(Some(name.clone()));
        table.add(format!("the order is by {name}"), Some(claim), Ok(verdict))?;
    }
    if schema.is_consistent() {
        let has_pair = |rows: &[Row]| rows.iter().any(|a| rows.iter().any(|b| dominates(a, b)));
        let is_tested = asked.iter().any(|it| has_pair(&it.answer.rows));
        let verdict = Verdict::holds_if(is_tested, "no row dominates another of its answer");
        table.add("the order is consistent", Some(Claim::Order(None)), Ok(verdict))?;
    }
    table.add(AGREEMENT, Some(Claim::Agreement), Ok(Verdict::Holds))
}

fn distinct_rows(probe: &Probe<'_>) -> usize {
    HashSet::<_>::from_iter(probe.rows().map(|row| &row.id)).len()
}

fn dominates(a: &Row, b: &Row) -> bool {
    let mut pairs = a.levels.iter().zip(&b.levels);
    a.levels != b.levels && pairs.all(|(a, b)| a.is_some() && b.is_some() && a <= b)
}

/// A crawl finds the true size by itself, but pays for that.
fn page_size(probe: &Probe<'_>) -> Verdict {
    let (declared, longest) = (probe.schema().page_size(), probe.longest());
    let most_rows = probe.asked.iter().map(|it| it.answer.rows.len()).max().unwrap_or(0);
    let counted = probe.asked.iter().filter_map(|it| it.answer.total).max().unwrap_or(0);
    let matching =
        counted.max(HashSet::<_>::from_iter(probe.rows().map(|it| &it.levels)).len() as u64);
    if (most_rows..=longest).contains(&declared) {
        Verdict::Holds
    } else if most_rows > declared || matching > longest as u64 {
        Verdict::Fails(format!(
            "the longest answer has {most_rows} rows, not {declared}, of at least {matching} \
             that match: set page_size = {most_rows}, or send {{{{ page_size }}}} in the request"
        ))
    } else {
        Verdict::Untested("no answer filled a page")
    }
}
