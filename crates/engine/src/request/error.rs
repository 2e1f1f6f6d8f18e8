//! Why a search has no answer.

use jiff::Timestamp;

use crate::Error;

/// Why a search has no answer, after all retries.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum SearchError {
    /// A budget, the site or the user said stop.
    #[error("{reason}")]
    Paused {
        /// Why it paused.
        reason: String,
        /// When to come back, if that is known.
        until: Option<Timestamp>,
    },
    /// The site rejected this search. Others may succeed.
    #[error("{0}")]
    Rejected(String),
    /// This search failed every time. Others may succeed.
    #[error("{0}")]
    Failed(String),
    /// No search can succeed for now.
    #[error("{0}")]
    Down(String),
    /// The ledger cannot be used, so nothing may be sent.
    #[error(transparent)]
    Ledger(#[from] Error),
}

impl SearchError {
    pub(crate) fn interrupted() -> Self {
        Self::Paused { reason: "interrupted".to_owned(), until: None }
    }
}
