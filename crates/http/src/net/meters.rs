//! Meters for requests that are not searches, and helpers that adjust a search's errors.

use std::time::Duration;

use jiff::Timestamp;
use skycrawl_engine::{Meter, SiteError};

/// The longest that a request which is no search sleeps. A longer wait is left to the crawl.
const LONGEST_SLEEP: Duration = Duration::from_secs(10);

/// Charges nothing and never waits, for a mock.
pub struct Unmetered;

impl Meter for Unmetered {
    async fn charge(&self) -> Result<(), SiteError> {
        Ok(())
    }
}

/// The meter of requests that are not searches. It charges nothing, and honours a named time.
pub struct Uncharged;

impl Meter for Uncharged {
    async fn charge(&self) -> Result<(), SiteError> {
        Ok(())
    }

    async fn hold(&self, until: Timestamp) -> Result<(), SiteError> {
        let wait = Timestamp::now().duration_until(until).try_into().unwrap_or_default();
        if wait > LONGEST_SLEEP {
            let reason = "the site asked for a rest".to_owned();
            return Err(SiteError::Limited { reason, until: Some(until) });
        }
        tokio::time::sleep(wait).await;
        Ok(())
    }
}

/// For the error of a search's second or later request. `Unreachable` would refund the search,
/// although the site has counted its first request.
pub fn already_counted(error: SiteError) -> SiteError {
    match error {
        SiteError::Unreachable(reason) => SiteError::Transient { reason, retry_at: None },
        other => other,
    }
}

/// The same error, in other words.
pub fn reworded(mut error: SiteError, reword: impl Fn(&str) -> String) -> SiteError {
    if let SiteError::Unreachable(reason)
    | SiteError::Transient { reason, .. }
    | SiteError::Limited { reason, .. }
    | SiteError::QuotaSpent { reason, .. }
    | SiteError::Rejected(reason)
    | SiteError::Fatal(reason) = &mut error
    {
        *reason = reword(reason);
    }
    error
}
