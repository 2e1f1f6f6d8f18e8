//! How a command ends, and the exit code that says so.

use skycrawl_jobs::Error;

/// The exit codes that users script against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exit {
    Done = 0,
    Failed = 1,
    Usage = 2,
    Unproven = 3,
    Paused = 75,
}

/// Wrong usage or configuration, found before anything was sent.
#[derive(Debug, thiserror::Error)]
#[error(transparent)]
struct Usage(anyhow::Error);

/// Marks an error as wrong usage or configuration, which exits 2.
pub fn usage(error: impl Into<anyhow::Error>) -> anyhow::Error {
    Usage(error.into()).into()
}

/// How a command ends that has failed so.
pub fn of_error(error: &anyhow::Error) -> Exit {
    let is_usage = error.is::<Usage>() || matches!(error.downcast_ref(), Some(Error::Usage(_)));
    if is_usage { Exit::Usage } else { Exit::Failed }
}
