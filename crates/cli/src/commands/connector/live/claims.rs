//! The claims that need no query of their own: they are held against all the answers so far.

use std::collections::{HashMap, HashSet};

use skycrawl_core::{Level, Row};

use super::probe::{Asked, Probe, Verdict};

pub fn judge_all(probe: &Probe<'_>) -> Vec<(String, Verdict)> {
    let schema = probe.schema();
    let mut verdicts = vec![
        (format!("a page has {} rows", schema.page_size()), page_size(probe)),
        ("identities are stable".into(), identities(probe)),
        ("every answer has every attribute".into(), attributes(probe)),
    ];
    if probe.site.has_total() {
        verdicts.push(("the count fits the rows".into(), total(probe)));
    }
    if let Some(by) = schema.order_by() {
        verdicts
            .push((format!("the order is by {}", schema.attributes()[by].name), sorted(probe, by)));
    }
    if schema.is_consistent() {
        verdicts.push(("the order is consistent".into(), consistent(&probe.asked)));
    }
    verdicts
}

/// An answer holds `page_size` rows when that many match, and never more.
fn page_size(probe: &Probe<'_>) -> Verdict {
    let (declared, longest) = (probe.schema().page_size(), probe.longest());
    let most_rows = probe.asked.iter().map(|it| it.answer.rows.len()).max().unwrap_or(0);
    let counted = probe.asked.iter().filter_map(|it| it.answer.total).max().unwrap_or(0);
    let matching = counted.max(probe.known().len() as u64);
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

/// Answers have a count. It is never below the rows that are known to match, and is no cap.
fn total(probe: &Probe<'_>) -> Verdict {
    let counted = Vec::from_iter(probe.asked.iter().filter_map(|it| Some((it, it.answer.total?))));
    let Some(largest) = counted.iter().map(|(_, total)| *total).max() else {
        return Verdict::Fails("no answer has one: mend or remove `total`".to_owned());
    };
    let known = probe.known();
    for &(asked, total) in &counted {
        let matching = known.iter().filter(|row| probe.filters.must_match(&asked.search, row));
        let matching = matching.count().max(asked.answer.rows.len());
        if total >= matching as u64 {
            continue;
        }
        let fix = match counted.iter().all(|(it, total)| *total == it.answer.rows.len() as u64) {
            true => "It is only the length of the page: name the count of all matches as `total`, or remove it".into(),
            false if total == largest && total >= probe.longest() as u64 => cap_fix(total),
            false => "Mend or remove `total`".into(),
        };
        let search = &asked.search;
        return Verdict::Fails(format!(
            "the site counts {total} for {search}, where at least {matching} rows match. {fix}"
        ));
    }
    let unbounded = &probe.asked[0];
    let narrower = counted.iter().filter(|(_, total)| Some(*total) == unbounded.answer.total);
    for (asked, total) in narrower {
        let shut_out = |row: &&Row| {
            let mut positions = 0..row.levels.len();
            positions.any(|at| probe.filters.must_shut_out(&asked.search, at, row))
        };
        // One row fewer could be made up for by a new listing.
        let is_narrower = unbounded.answer.rows.iter().filter(shut_out).count() > 1;
        if is_narrower && !asked.answer.rows.iter().any(|row| shut_out(&row)) {
            let (search, fix) = (&asked.search, cap_fix(*total));
            return Verdict::Fails(format!(
                "the site counts {total} both for all rows and for {search}. {fix}"
            ));
        }
    }
    Verdict::Holds
}

fn cap_fix(cap: u64) -> String {
    format!(
        "If it stops counting there, leave such counts out with a template, as in \
         total = \"{{{{ answer.count if answer.count < {cap} }}}}\". Otherwise remove `total`"
    )
}

/// Rows come best first by one attribute, as closely as its slack says.
fn sorted(probe: &Probe<'_>, by: usize) -> Verdict {
    let scale = &probe.schema().attributes()[by].scale;
    let mut verdict = Verdict::Untested("no answer has two different values");
    for Asked { answer, .. } in &probe.asked {
        let levels: Vec<Level> = answer.rows.iter().filter_map(|row| row.levels[by]).collect();
        let Some(mut worst) = levels.first().copied() else { continue };
        for level in levels {
            if level > worst {
                (verdict, worst) = (Verdict::Holds, level);
            } else if level < worst
                && probe.filters.reach(by, level).1 < probe.filters.reach(by, worst).0
            {
                let (first, second) = (scale.value(worst), scale.value(level));
                return Verdict::Fails(format!(
                    "{first} comes before {second}: ask for this order in the request, \
                     or remove `by` from [order]"
                ));
            }
        }
    }
    verdict
}

/// No row comes after one that it dominates.
fn consistent(asked: &[Asked]) -> Verdict {
    let dominates = |a: &Row, b: &Row| {
        let mut pairs = a.levels.iter().zip(&b.levels);
        a.levels != b.levels && pairs.all(|(a, b)| a.is_some() && b.is_some() && a <= b)
    };
    let mut verdict = Verdict::Untested("no row dominates another of its answer");
    for Asked { answer, .. } in asked {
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

/// A row keeps its identity, and no two rows share one.
fn identities(probe: &Probe<'_>) -> Verdict {
    let fix = "make `id` a field, or a list of fields, that stays the same for a row";
    let (mut by_id, mut by_values) = (HashMap::new(), HashMap::<_, usize>::new());
    let mut came_again = false;
    for Row { id, levels } in probe.rows() {
        let Some(before) = by_id.insert(id, levels) else {
            *by_values.entry(levels).or_default() += 1;
            continue;
        };
        if before.iter().zip(levels).any(|pair| matches!(pair, (Some(a), Some(b)) if a != b)) {
            return Verdict::Fails(format!(
                "{id:?} came with two sets of values. Unless the stock changed just now, {fix}"
            ));
        }
        came_again = true;
    }
    // An answer with room to spare has all the rows with some values, so these need no more ids.
    let whole = probe.asked.iter().filter(|it| it.search.offset == 0 && probe.seems_whole(it));
    let mut renamed = HashSet::new();
    for Asked { answer, .. } in whole {
        for Row { levels, .. } in &answer.rows {
            let twins = answer.rows.iter().filter(|row| row.levels == *levels).count();
            if by_values.get(levels).is_some_and(|ids| *ids > twins) {
                renamed.insert(levels);
            }
        }
    }
    let [first, second, ..] = probe.asked.as_slice() else {
        return Verdict::Untested("no row came twice");
    };
    let is_same_page = first.answer.rows.iter().all(|row| second.shows(row));
    // A single row may have been listed anew.
    if renamed.len() > 1 || (is_same_page && !came_again) {
        return Verdict::Fails(format!("the same rows came with new identities: {fix}"));
    }
    if came_again { Verdict::Holds } else { Verdict::Untested("no row came twice") }
}

/// No answer lacks an attribute in all its rows, when one of them has it in another answer.
fn attributes(probe: &Probe<'_>) -> Verdict {
    for position in 0..probe.schema().attributes().len() {
        let lacks = |row: &Row| row.levels[position].is_none();
        let bare = probe.asked.iter().map(|it| &it.answer.rows).filter(|it| it.iter().all(lacks));
        let has_it_elsewhere = |row: &&Row| probe.rows().any(|it| it.id == row.id && !lacks(it));
        if let Some(Row { id, .. }) = bare.flatten().find(has_it_elsewhere) {
            return Verdict::Fails(format!(
                "one has no {} in any row, though row {id:?} has it in another. Add a [[rule]] \
                 that matches such an answer, with means = \"retry\"",
                probe.name(position)
            ));
        }
    }
    Verdict::Holds
}
