//! The [`Meter`] of one attempt at a search.

use std::sync::Mutex;
use std::time::Duration;

use jiff::Timestamp;
use tokio_util::sync::CancellationToken;

use crate::task::lock;
use crate::{Gate, Meter, SearchError, SiteError};

pub(crate) struct RequestMeter<'a> {
    gate: &'a Gate,
    halt: &'a CancellationToken,
    /// When the latest request was counted, unless it has been taken back.
    charged: Mutex<Option<Timestamp>>,
    /// Why the gate refused, which a [`SiteError`] cannot say in full.
    refusal: Mutex<Option<SearchError>>,
}

impl<'a> RequestMeter<'a> {
    pub fn new(gate: &'a Gate, halt: &'a CancellationToken, charged: Timestamp) -> Self {
        Self { gate, halt, charged: Mutex::new(Some(charged)), refusal: Mutex::new(None) }
    }

    /// Gives the gate's refusal, if that is what ended the attempt.
    pub fn close(self) -> Result<(), SearchError> {
        lock(&self.refusal).take().map_or(Ok(()), Err)
    }

    fn refuse(&self, error: impl Into<SearchError>) -> SiteError {
        SiteError::Fatal(lock(&self.refusal).insert(error.into()).to_string())
    }
}

impl Meter for RequestMeter<'_> {
    async fn charge(&self) -> Result<(), SiteError> {
        let charged = self.gate.pass(self.halt).await;
        *lock(&self.charged) = charged.as_ref().ok().copied();
        charged.map(drop).map_err(|error| self.refuse(error))
    }

    async fn refund(&self) {
        let Some(charged) = lock(&self.charged).take() else { return };
        if let Err(error) = self.gate.refund(charged).await {
            self.refuse(error);
        }
    }

    async fn hold(&self, until: Timestamp) -> Result<(), SiteError> {
        self.gate.hold(until).await.map(drop).map_err(|error| self.refuse(error))
    }

    fn slow_to(&self, gap: Duration) {
        self.gate.slow_to(gap);
    }
}
