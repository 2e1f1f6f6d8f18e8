//! What a crawl looks for, and how.

use std::num::NonZeroUsize;

use skycrawl_core::{Algorithm, Crawl, Goal, GoalError, Schema, Top};

use crate::Spool;

/// What a crawl looks for, and how. All of it may change from one run to the next.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Options {
    /// Which rows to find.
    pub goal: Goal,
    /// Only the rows that cost least, in place of the goal's skyline.
    pub top: Option<Top>,
    /// Every row that meets the goal's conditions, in place of its skyline. No value is needed of a
    /// row unless a condition names it.
    pub all: bool,
    /// The ids of rows that are not listed and beat nothing, such as wrong listings.
    pub exclude: Vec<String>,
    /// The planner.
    pub algorithm: Algorithm,
    /// The most queries in flight.
    pub concurrency: NonZeroUsize,
    /// Where the listings of a [`Snapshot`](crate::Snapshot) keep their `values` and their `row`, if
    /// not in memory. [`Listing::whole`](crate::Listing::whole) reads them back.
    pub spool: Option<Spool>,
    /// Whether an earlier crawl has [tested](crate::Status::is_site_tested) the site, which spares
    /// most predictions.
    #[doc(hidden)]
    pub is_site_tested: bool,
    /// In place of a search, only look at a few pages that are spread over the attribute at this
    /// position. The run then pauses, with [`SURVEYED`](Self::SURVEYED) as its reason.
    #[doc(hidden)]
    pub survey: Option<usize>,
}

impl Default for Options {
    fn default() -> Self {
        Self::for_goal(&Goal::default())
    }
}

impl Options {
    /// Why a run is paused once its [survey](Self::survey) has ended.
    #[doc(hidden)]
    pub const SURVEYED: &str = "it has only looked at a few pages, for rows to choose between";

    pub(crate) fn for_goal(goal: &Goal) -> Self {
        Self {
            goal: goal.clone(),
            top: None,
            all: false,
            exclude: Vec::new(),
            algorithm: Algorithm::Auto,
            concurrency: NonZeroUsize::MIN,
            spool: None,
            is_site_tested: false,
            survey: None,
        }
    }

    /// A crawl of this site that knows nothing yet, or why the options do not fit the site.
    pub fn crawl(&self, schema: &Schema) -> Result<Crawl, GoalError> {
        let crawl = match (&self.top, self.algorithm) {
            (None, _) if self.all => Crawl::for_all(schema.clone(), &self.goal),
            (Some(_), _) if self.all => Err(GoalError::AllWithOtherGoal),
            (None, algorithm) => Crawl::new(schema.clone(), &self.goal, algorithm),
            (Some(top), Algorithm::Auto) => Crawl::for_top(schema.clone(), &self.goal, top),
            (Some(_), algorithm) => Err(GoalError::TopWithAlgorithm(algorithm)),
        };
        let mut crawl = crawl?.excluding(self.exclude.clone());
        if self.is_site_tested {
            crawl.note_site_tested();
        }
        Ok(crawl)
    }
}
