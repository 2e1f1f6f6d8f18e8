//! A ledger with its quotas, for async code: each call runs off the async threads, with retries.

use std::sync::{Arc, Mutex};

use tokio_util::sync::CancellationToken;

use crate::task::blocking;
use crate::{Error, Ledger, Limits, Quota};

pub(crate) struct Budget {
    pub ledger: Box<dyn Ledger>,
    pub quotas: Vec<Quota>,
    /// What the tightest quota still allowed when the ledger was last asked.
    pub left: Mutex<Option<u64>>,
}

impl Budget {
    /// Asks the ledger, and asks again while its database fails, as often as a request is retried.
    ///
    /// If the database's reply to a charge is lost, the retry counts the request twice. That is
    /// safer than not counting it.
    pub async fn ask<T: Send + 'static>(
        self: &Arc<Self>,
        limits: &Limits,
        interrupted: &CancellationToken,
        question: impl Fn(&Self) -> Result<T, Error> + Copy + Send + 'static,
    ) -> Result<T, Error> {
        let mut tries = 0;
        loop {
            let budget = Arc::clone(self);
            let outcome = blocking(move || question(&budget)).await;
            match &outcome {
                Err(Error::Database { address, detail }) if tries < limits.retries => {
                    tracing::warn!("the ledger at {address}: {detail}; trying again");
                }
                _ => return outcome,
            }
            let wait = tokio::time::sleep(limits.backoff_after(tries));
            if interrupted.run_until_cancelled(wait).await.is_none() {
                return outcome;
            }
            tries += 1;
        }
    }

    /// Why nothing may be sent, once a quota is spent. This run has sent `requests`.
    pub fn spent(&self, quota: &Quota, requests: u64) -> String {
        let unknown = self.ledger.billing_day().is_unknown_for(quota);
        let span =
            if unknown { ", counted over 31 days while its billing day is unknown," } else { "" };
        let by = match requests {
            _ if requests >= quota.count => "",
            0 => ", by other crawls of the site or earlier runs",
            _ => ", partly by other crawls of the site or earlier runs",
        };
        format!("the budget of {quota}{span} is spent{by}")
    }
}
