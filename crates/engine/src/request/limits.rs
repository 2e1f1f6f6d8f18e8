//! How fast to send, how much in one run, and how long to wait and retry.

use std::time::Duration;

use super::rate::Rate;

const LONGEST_BACKOFF: Duration = Duration::from_secs(3600);

/// How fast to send, how much in this run, and how long to wait and retry.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Limits {
    /// The pace.
    pub rate: Rate,
    /// Pause after this many search requests.
    pub max_requests: Option<u64>,
    /// Sleep through a pause that the budget or the site calls for, however long.
    pub wait: bool,
    /// If the site asks for a longer wait than this, the run pauses instead of sleeping.
    pub longest_wait: Duration,
    /// How many times a failed request is sent again.
    pub retries: u32,
    /// The wait before the first retry. It doubles each time, less up to half at random.
    pub backoff: Duration,
}

impl Default for Limits {
    fn default() -> Self {
        Self {
            rate: Rate::default(),
            max_requests: None,
            wait: false,
            longest_wait: Duration::from_secs(60),
            retries: 4,
            backoff: Duration::from_millis(500),
        }
    }
}

impl Limits {
    /// The wait before a retry, when this many retries have come before it.
    pub(crate) fn backoff_after(&self, retries: u32) -> Duration {
        let full = self.backoff.saturating_mul(2_u32.saturating_pow(retries));
        full.min(LONGEST_BACKOFF).mul_f64(1.0 - fastrand::f64() / 2.0)
    }
}
