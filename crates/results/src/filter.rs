//! Conditions, applied to the rows of one crawl.

use std::ops::RangeInclusive;

use skycrawl_core::{Condition, Level, Schema};
use skycrawl_engine::Snapshot;

use crate::Error;

/// The levels that conditions allow, for each attribute of one schema that has a condition.
#[derive(Debug)]
pub struct RowFilter(Vec<Option<RangeInclusive<Level>>>);

impl RowFilter {
    pub fn new(schema: &Schema, conditions: &[Condition]) -> Result<Self, Error> {
        let mut limits = vec![None; schema.attributes().len()];
        for condition in conditions {
            let position = schema.position(condition.attribute())?;
            let new = condition.levels(&schema.attributes()[position].scale)?;
            let old: RangeInclusive<Level> = limits[position].take().unwrap_or(new.clone());
            limits[position] = Some(*old.start().max(new.start())..=*old.end().min(new.end()));
        }
        Ok(Self(limits))
    }

    /// Whether a row meets the conditions. A missing value meets none.
    pub fn accepts(&self, levels: &[Option<Level>]) -> bool {
        self.0.iter().zip(levels).all(|(limit, level)| allows(limit.as_ref(), *level))
    }

    /// A reason for each of the crawl's own conditions that rejects rows which this filter accepts.
    pub fn hidden_by_crawl(&self, crawl: &Snapshot) -> Result<Vec<String>, Error> {
        let mut reasons = Vec::new();
        for condition in &crawl.goal.conditions {
            let position = crawl.schema.position(condition.attribute())?;
            let scale = &crawl.schema.attributes()[position].scale;
            let crawled = condition.levels(scale)?;
            // A crawl has no use for rows that lack a ranking value, condition or not.
            let all = crawl.ranked.contains(&position).then(|| scale.best()..=scale.worst());
            let within = self.0[position].clone().or(all).is_some_and(|wanted| {
                crawled.start() <= wanted.start() && wanted.end() <= crawled.end()
            });
            if !within {
                reasons.push(format!("the crawl kept to {condition}: add --where '{condition}'"));
            }
        }
        Ok(reasons)
    }

    /// A reason for each condition that may bring back a dominated row, by removing its dominator.
    ///
    /// Removing a row for a bad ranking value is safe, since the rows that it dominates fail too.
    pub fn reviving_conditions(&self, crawl: &Snapshot) -> Vec<String> {
        let too_bad = |levels: &[Option<Level>]| {
            crawl.ranked.iter().any(|&position| {
                let bound = self.0[position].as_ref().zip(levels[position]);
                bound.is_some_and(|(limit, level)| level > *limit.end())
            })
        };
        let rows = crawl.confirmed.iter().chain(&crawl.candidates);
        let rows = rows.filter(|row| !too_bad(&row.levels));
        let attributes = crawl.schema.attributes().iter().zip(&self.0).enumerate();
        let reviving = attributes.filter(|(position, (_, limit))| {
            limit.is_some()
                && rows.clone().any(|row| !allows(limit.as_ref(), row.levels[*position]))
        });
        let reason = |name| format!("the condition on {name} can bring a dominated row back");
        reviving.map(|(_, (attribute, _))| reason(&attribute.name)).collect()
    }
}

fn allows(limit: Option<&RangeInclusive<Level>>, level: Option<Level>) -> bool {
    limit.is_none_or(|limit| level.is_some_and(|level| limit.contains(&level)))
}
