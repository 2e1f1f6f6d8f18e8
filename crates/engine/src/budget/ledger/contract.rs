//! What the engine asks of a ledger.

use std::time::Duration;

use jiff::Timestamp;

use crate::budget::quota::{BillingDay, Quota};
use crate::error::Error;

/// The requests sent to one site with one key, by every crawl that shares them.
///
/// The engine calls it off the async threads, so it may block. The caller passes the time.
/// A ledger may count by a clock of its own, but each `until` is a time on the caller's clock.
pub trait Ledger: Send + Sync + 'static {
    /// What [`charge`](Self::charge) would say, without counting anything.
    fn check(&self, quotas: &[Quota], now: Timestamp) -> Result<Verdict, Error>;

    /// Durably counts one request if it is allowed, as one atomic step.
    fn charge(&self, quotas: &[Quota], now: Timestamp) -> Result<Verdict, Error>;

    /// Takes back the request that was counted `at` this time, because it never left.
    fn refund(&self, at: Timestamp) -> Result<(), Error>;

    /// Allows no request before `until`. It never shortens an earlier hold.
    fn hold(&self, until: Timestamp) -> Result<(), Error>;

    /// Takes the account's turn if `gap` has passed since the last one, as one atomic step.
    /// Otherwise gives the time to wait before asking again.
    ///
    /// The default keeps no turns, so that each run keeps only its own pace.
    fn take_turn(&self, _gap: Duration, _now: Timestamp) -> Result<Option<Duration>, Error> {
        Ok(None)
    }

    /// The day on which the account's monthly quotas begin. The default is the first.
    fn billing_day(&self) -> BillingDay {
        BillingDay::default()
    }
}

/// Whether a request may be sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It may.
    Allowed {
        /// The time that it counts at.
        at: Timestamp,
        /// How many more the tightest quota allows after it, if there is a quota.
        left: Option<u64>,
    },
    /// A quota is spent.
    Spent {
        /// Of the spent quotas, the one that resets last.
        quota: Quota,
        /// When it does.
        until: Timestamp,
    },
    /// The site asked for a rest.
    Held {
        /// When the rest ends.
        until: Timestamp,
    },
}
