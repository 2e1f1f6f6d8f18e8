//! The planners of "Discovering the Skyline of Web Databases", and its baseline.

use crate::planner::Planner;
use crate::space::Space;
use crate::{Algorithm, GoalError};

/// The planner for an algorithm, or `None` for the default one.
pub(crate) fn planner(
    algorithm: Algorithm,
    _space: &Space,
) -> Result<Option<Box<dyn Planner>>, GoalError> {
    match algorithm {
        Algorithm::Auto => Ok(None),
        other => Err(GoalError::Choice { given: other.to_string(), choices: "auto".to_owned() }),
    }
}
