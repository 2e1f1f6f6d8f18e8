//! How the paper's planners talk to a crawl.

use crate::knowledge::{Knowledge, Shown};
use crate::region::Region;

/// Picks regions to ask for.
pub(crate) trait Planner: Send {
    /// The next region, or `None` until an answer comes. With none awaited, that is the end.
    fn poll(&mut self, knowledge: &Knowledge) -> Option<Region>;

    /// Takes the answer for a region from [`poll`](Self::poll). It may come from an earlier run.
    fn handle(&mut self, region: &Region, shown: &Shown, knowledge: &Knowledge);
}
