//! Ways to share a query's rows among narrower queries, when no ranking attribute can.

use std::ops::RangeInclusive;

use crate::space::Space;
use crate::{Bounds, Filter, Level, Part, Query};

/// A condition that allows more values than this is not worth a query for each.
const MOST_VALUES: Level = 64;

impl Space {
    /// Each way to divide a query. Every row that takes part matches one query of each.
    pub fn divisions(&self, whole: &Query) -> impl Iterator<Item = Vec<Query>> {
        let fixed = |at: usize, level| {
            let mut query = whole.clone();
            query.bounds[at] = Bounds { best: Some(level), worst: Some(level) };
            query
        };
        let by_value = self
            .unsent_conditions()
            .map(move |(at, levels)| levels.map(|level| fixed(at, level)).collect());
        let by_parameter = self.schema.split().map(|split| {
            let part =
                |value: &String| Part { parameter: split.parameter.clone(), value: value.clone() };
            split
                .values
                .iter()
                .map(|value| Query { part: Some(part(value)), ..whole.clone() })
                .collect()
        });
        by_value.chain(by_parameter)
    }

    /// The query that a part was divided from. Any other query is its own.
    pub fn undivided(&self, query: &Query) -> Query {
        let mut whole = Query { part: None, ..query.clone() };
        self.unsent_conditions().for_each(|(at, _)| whole.bounds[at] = Bounds::default());
        whole
    }

    /// The conditions that allow several values of a point attribute that does not rank.
    fn unsent_conditions(&self) -> impl Iterator<Item = (usize, RangeInclusive<Level>)> {
        self.schema.attributes().iter().enumerate().filter_map(|(at, attribute)| {
            let levels = self.allowed[at].clone()?;
            let are_few = (1..MOST_VALUES).contains(&(levels.end() - levels.start()));
            let is_unsent = attribute.filter == Filter::Point && self.axis(at).is_none();
            (are_few && is_unsent).then_some((at, levels))
        })
    }
}
