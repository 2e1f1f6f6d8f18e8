//! How the paper's planners talk to a crawl.

use crate::knowledge::Knowledge;
use crate::region::{Point, Region};

/// Picks regions to ask for. It proves nothing: a poor planner costs queries, never correctness.
pub(crate) trait Planner: Send {
    /// The next region, or `None` until an answer comes. With none awaited, that is the end.
    fn poll(&mut self, knowledge: &Knowledge) -> Option<Region>;

    /// Takes the answer for a region from [`poll`](Self::poll). It may come from an earlier run.
    fn handle(&mut self, region: &Region, shown: &Shown, knowledge: &Knowledge);
}

/// An answer as a planner sees it. The default stands for a query that failed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shown {
    /// The rows that take part, in the site's order.
    pub points: Vec<Point>,
    /// Whether the answer holds every match.
    pub short: bool,
}
