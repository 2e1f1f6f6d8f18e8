//! What is left of a quota.

use std::fmt;

use jiff::Timestamp;

use crate::{Error, Ledger, Quota, Verdict};

/// What is left of one quota. It prints as `37 left of 50 a day`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Allowance {
    /// The quota.
    pub quota: Quota,
    /// How many requests it still allows, if its ledger could be read.
    pub left: Option<u64>,
}

impl Allowance {
    /// A quota whose ledger has not been read.
    pub fn unknown(quota: Quota) -> Self {
        Self { quota, left: None }
    }

    /// Asks a ledger, and charges nothing. While the site holds all requests back, this is what
    /// will be left when that hold ends.
    pub(crate) fn read(ledger: &dyn Ledger, quota: Quota, now: Timestamp) -> Result<Self, Error> {
        let check = |time| ledger.check(std::slice::from_ref(&quota), time);
        let verdict = match check(now)? {
            Verdict::Held { until } => check(until)?,
            verdict => verdict,
        };
        let left = match verdict {
            Verdict::Allowed { left, .. } => left.map(|after_one_more| after_one_more + 1),
            Verdict::Spent { .. } => Some(0),
            Verdict::Held { .. } => None,
        };
        Ok(Self { quota, left })
    }
}

impl fmt::Display for Allowance {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.left {
            Some(left) => write!(f, "{left} left of {}", self.quota),
            None => self.quota.fmt(f),
        }
    }
}
