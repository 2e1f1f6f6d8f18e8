//! Where a folder stands, as JSON for programs.

use serde_json::{Value, json};
use skycrawl_core::Schema;
use skycrawl_engine::{Allowance, Listing, Outlier, State};
use skycrawl_jobs::{Search, Standing, WatchStatus};

use super::summary::{self, sum};
use super::top::TopRows;
use super::{details, watch};

/// The most open regions of a search that are listed.
const MAX_REGIONS: usize = 100;

/// The object that `status --json` prints, and that a run with `--json` ends with.
pub fn of(standing: &Standing, budget: &[Allowance], watched: Option<&WatchStatus>) -> Value {
    let mut fields = standing.only().map_or_else(|| of_list(standing), of_search);
    let quota =
        |it: &Allowance| json!({ "per": it.quota.per, "limit": it.quota.count, "left": it.left });
    fields["budget"] = budget.iter().map(quota).collect();
    if let Some(watched) = watched {
        fields["watch"] = watch::json(watched, standing);
        if watched.assumes_no_gains {
            let ranges = fields["assumptions"].as_array().cloned().unwrap_or_default();
            fields["assumptions"] = ranges.into_iter().chain([watch::NO_GAINS.into()]).collect();
        }
    }
    fields
}

fn of_list(list: &Standing) -> Value {
    let left_out = list.left_out.iter();
    let left_out = left_out.map(|(label, why)| json!({ "label": label, "error": why.to_string() }));
    json!({
        "state": list.state,
        "resume_at": list.resume_at().filter(|_| list.state == State::Paused),
        "queries": sum(list, |status| status.queries),
        "skyline": sum(list, |status| status.tally.confirmed as u64),
        "candidates": sum(list, |status| status.tally.candidates as u64),
        "missing_values": sum(list, |status| status.tally.missing_values as u64),
        "ties_cut_short": sum(list, |status| status.tally.ties_cut_short as u64),
        "left_out": Vec::from_iter(left_out),
        "searches": Vec::from_iter(list.all().map(|search| of_search(&search))),
    })
}

fn of_search(search: &Search) -> Value {
    let (status, tally) = (&search.status, &search.status.tally);
    let regions = status.open_regions.iter().take(MAX_REGIONS).map(|terms| summary::region(terms));
    let advice = details::no_row_advice(search).into_iter().chain(status.advice.iter().cloned());
    let outliers = status.outliers.iter().map(|outlier| of_outlier(&search.schema, outlier));
    let mut fields = json!({
        "state": status.state,
        "reason": status.reason,
        "resume_at": status.resume_at,
        "queries": status.queries,
        "skyline": tally.confirmed,
        "candidates": tally.candidates,
        "seen": tally.seen,
        "missing_values": tally.missing_values,
        "ties_cut_short": tally.ties_cut_short,
        "label": search.label,
        "site": search.connector.name(),
        "params": search.params,
        "where": Vec::from_iter(search.options.goal.conditions.iter().map(ToString::to_string)),
        "attributes": Vec::from_iter(search.schema.attributes().iter().map(|it| &it.name)),
        "all": search.options.all,
        "band": search.options.goal.band,
        "first_answer_at": status.first_answer_at,
        "last_answer_at": status.last_answer_at,
        "open_region_count": status.open_regions.len(),
        "open_regions": Vec::from_iter(regions),
        "contradictions": status.contradictions,
        "stock": { "gone": tally.stock.gone, "new": tally.stock.new, "changed": tally.stock.changed },
        "excluded": search.options.exclude,
        "assumptions": Vec::from_iter(status.assumptions.iter().map(summary::assumption)),
        "advice": Vec::from_iter(advice),
        "outliers": Vec::from_iter(outliers),
        "only_checks_left": status.only_checks_left,
    });
    for (name, value) in TopRows::of(search).into_iter().flat_map(|best| best.json()) {
        fields[name] = value;
    }
    fields
}

fn of_outlier(schema: &Schema, Outlier { id, position, level, next, .. }: &Outlier) -> Value {
    let name = &schema.attributes()[*position].name;
    let [value, next] = [level, next].map(|level| {
        let mut levels = vec![None; schema.attributes().len()];
        levels[*position] = Some(*level);
        Listing::new(schema, id, levels).values.remove(name)
    });
    json!({ "id": id, "attribute": name, "value": value, "next": next })
}
