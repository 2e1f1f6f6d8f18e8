//! What a user adds to a connector, and why the two may not fit.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::time::Duration;

/// What a user adds to a connector.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Options {
    /// Replaces the connector's address.
    pub base_url: Option<String>,
    /// Values for the connector's parameters.
    pub params: BTreeMap<String, String>,
    /// Replaces the connector's `page_size`.
    pub page_size: Option<NonZeroUsize>,
    /// How long one request may take, with its whole answer. By default the connector's
    /// `timeout`, or else a minute.
    pub timeout: Option<Duration>,
    /// How the site can reach the user. It is added to the User-Agent.
    pub contact: Option<String>,
}

/// Why a connector gives no site with these options. Nothing was sent.
#[derive(Clone, Debug, thiserror::Error)]
#[error("{0}")]
pub struct SetupError(pub(crate) String);

impl SetupError {
    pub(crate) fn new(message: impl ToString) -> Self {
        Self(message.to_string())
    }
}
