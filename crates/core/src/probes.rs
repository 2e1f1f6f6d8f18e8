//! Queries that test the site, and are no part of a plan.

use crate::inexact::rungs;
use crate::region::Region;
use crate::space::Space;
use crate::{Query, Row};

impl Space {
    /// The query for the rows that a bound which only shuts out missing values would leave out.
    pub fn beyond(&self, axis: usize) -> Option<Query> {
        let (at, mut query) = (self.ranked[axis], self.query(&self.whole, &[]));
        let is_wanted = query.bounds[at].is_free();
        query.bounds[at] = self.bounding[at].beyond().filter(|_| is_wanted)?;
        Some(query)
    }

    /// The narrowest query that a row matches.
    pub fn exactly(&self, row: &Row) -> Query {
        let mut query = self.query(&Region::at(&self.point(row)), &[]);
        for at in self.relevant().filter(|&at| self.axis(at).is_none()) {
            if let Some(level) = row.levels[at].filter(|_| !query.bounds[at].is_free()) {
                query.bounds[at] = self.bounding[at].bounds(level..=level, true);
            }
        }
        query
    }

    /// A narrow query that a row matches even if the filters see somewhat other values: a little,
    /// or as far as any slack goes.
    pub fn nearby(&self, row: &Row, is_wide: bool) -> Query {
        let mut region = Region::at(&self.point(row));
        for axis in self.axes().filter(|&axis| self.attribute(axis).takes_a_range()) {
            let (scale, level) = (&self.attribute(axis).scale, region.best[axis]);
            let rungs = rungs(scale, level);
            let little = rungs.iter().find(|rung| !rung.is_rounding && !is_wide);
            if let Some(rung) = little.or(rungs.last()) {
                (region.best[axis], region.worst[axis]) = rung.slack.range(scale, level);
            }
        }
        self.query(&region, &[])
    }
}
