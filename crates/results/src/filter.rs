//! Conditions, applied to the rows of one crawl.

use std::slice;

use skycrawl_core::{Condition, Field, Fields, Level, Schema, Selection};
use skycrawl_engine::{Listing, Snapshot};

use crate::Error;

#[derive(Debug)]
pub struct RowFilter {
    pub conditions: Vec<Condition>,
    selection: Selection,
}

impl RowFilter {
    pub fn new(schema: &Schema, conditions: &[Condition]) -> Result<Self, Error> {
        Ok(Self { selection: Selection::new(schema, conditions)?, conditions: conditions.to_vec() })
    }

    pub fn accepts(&self, levels: &[Option<Level>], fields: &dyn Fields) -> bool {
        self.selection.accepts(levels, fields)
    }

    pub fn fields(&self) -> impl Iterator<Item = &Field> {
        self.selection.fields()
    }

    /// A reason for each of the crawl's own conditions that rejects rows which this filter accepts.
    pub fn hidden_by_crawl(&self, crawl: &Snapshot) -> Result<Vec<String>, Error> {
        let mut reasons = Vec::new();
        for condition in &crawl.goal.conditions {
            let crawled = Selection::new(&crawl.schema, slice::from_ref(condition))?;
            let is_within_range = |position: usize| {
                // A crawl has no use for rows that lack a ranking value, condition or not.
                let scale = &crawl.schema.attributes()[position].scale;
                let all = (!crawl.all && crawl.ranked.contains(&position))
                    .then(|| scale.best()..=scale.worst());
                let ranges = self.selection.levels(position).or(all).zip(crawled.levels(position));
                ranges.is_some_and(|(wanted, crawled)| {
                    crawled.start() <= wanted.start() && wanted.end() <= crawled.end()
                })
            };
            let is_within = match crawl.schema.position(condition.attribute()) {
                Ok(position) if crawled.is_box() => is_within_range(position),
                _ => self.selection.is_within(&crawled),
            };
            if !is_within {
                reasons.push(format!("the crawl kept to {condition}: add --where '{condition}'"));
            }
        }
        Ok(reasons)
    }

    /// The crawl's listed rows, less those that fail for a bad ranking value. Whatever such a row
    /// dominates fails too.
    pub fn dominators<'a>(&self, crawl: &'a Snapshot) -> Vec<&'a Listing> {
        let worst = |&at: &usize| Some((at, *self.selection.levels(at)?.end()));
        let worst = Vec::from_iter(crawl.ranked.iter().filter_map(worst));
        let rows = crawl.confirmed.iter().chain(&crawl.candidates);
        rows.filter(|row| worst.iter().all(|&(at, worst)| row.levels[at] <= Some(worst))).collect()
    }

    /// A reason for each condition that may bring back a dominated row, by removing its dominator.
    pub fn reviving_conditions(&self, crawl: &Snapshot) -> Vec<String> {
        let (rows, mut reasons) = (self.dominators(crawl), Vec::new());
        for condition in &self.conditions {
            let only =
                Selection::new(&crawl.schema, slice::from_ref(condition)).unwrap_or_default();
            let name = condition.attribute();
            let reason = format!("the condition on {name} can bring a dominated row back");
            if !reasons.contains(&reason) && rows.iter().any(|row| !only.accepts(&row.levels, *row))
            {
                reasons.push(reason);
            }
        }
        reasons
    }
}

/// Refuses a misspelt field, and warns of any other that no row has.
pub fn check_fields<'a>(
    crawls: &[Snapshot],
    fields: impl Iterator<Item = &'a Field>,
) -> Result<(), Error> {
    let warning = Snapshot::check_fields(crawls, &Vec::from_iter(fields.cloned()));
    warning.map_err(Error::Field)?.inspect(|warning| tracing::warn!("{warning}"));
    Ok(())
}
