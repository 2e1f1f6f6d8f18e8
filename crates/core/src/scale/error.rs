//! Why a scale cannot be built, or a value has no place on it.

use super::STEP_DIGITS;
use crate::Value;

/// Why a scale cannot be built.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum ScaleError {
    /// The step is zero, negative or too long.
    #[error("the step must be above zero, with at most {STEP_DIGITS} digits")]
    Step,
    /// The list of grades is empty.
    #[error("the list of grades is empty: list them, best first")]
    NoGrades,
    /// A grade stands twice.
    #[error("the grade {0:?} is listed twice: keep one")]
    RepeatedGrade(String),
    /// `min` is above `max`.
    #[error("`min` is above `max`: swap them")]
    Backwards,
    /// A slack is not an amount or a share.
    #[error(
        "{0:?} is not a slack: write an amount that is not negative, such as \"0.005\", or a share \
         below 100%, such as \"2%\""
    )]
    Slack(String),
    /// The list of bounds that a filter takes is empty.
    #[error("the list of bounds is empty: list those that the filter takes")]
    NoStops,
    /// An end is not a value of the scale.
    #[error(transparent)]
    End(#[from] ValueError),
}

/// Why a value has no level. Nothing is ever rounded or guessed.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum ValueError {
    #[error("{value:?} is not {expected}")]
    Unreadable { value: String, expected: &'static str },
    #[error("{value} is not a multiple of the step, {step}")]
    OffStep { value: Value, step: String },
    #[error("{value} is outside the range from {min} to {max}")]
    OutOfRange { value: Value, min: Value, max: Value },
    #[error("{value:?} is not one of the grades {}", grades.join(", "))]
    UnknownGrade { value: String, grades: Vec<String> },
}
