//! How the last run of a crawl ended, which the journal keeps beside the answers.

use std::fmt;

use jiff::Timestamp;
use serde::{Deserialize, Serialize};

/// Where a crawl stands.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum State {
    /// A process is working on it now.
    Running,
    /// The result is proven whole, apart from any ties cut short.
    Complete,
    /// A budget, the site or the user said stop.
    Paused,
    /// Nothing more can be asked, yet there is no proof.
    Unproven,
    /// Something went wrong. What was paid for is kept.
    Failed,
}

impl fmt::Display for State {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.pad(match self {
            Self::Running => "running",
            Self::Complete => "complete",
            Self::Paused => "paused",
            Self::Unproven => "unproven",
            Self::Failed => "failed",
        })
    }
}

/// How a run ended, or that it has begun.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub(crate) struct Ending {
    pub state: State,
    pub reason: Option<String>,
    pub resume_at: Option<Timestamp>,
    #[serde(default)]
    pub site_down: bool,
}

impl Ending {
    pub fn new(state: State) -> Self {
        Self { state, reason: None, resume_at: None, site_down: false }
    }

    pub fn because(state: State, reason: impl ToString) -> Self {
        Self { reason: Some(reason.to_string()), ..Self::new(state) }
    }

    pub fn site_down(reason: String) -> Self {
        Self { site_down: true, ..Self::because(State::Failed, reason) }
    }
}
