//! How a command ends, and the exit code that says so.

use std::io;
use std::process::ExitCode;

use crate::output::terminal;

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

/// Reports an error, if there is one, and gives the exit code.
pub fn code(outcome: anyhow::Result<Exit>) -> ExitCode {
    let exit = outcome.unwrap_or_else(|error| {
        // A reader such as `head` closed the pipe, which is no failure.
        let kind = error.downcast_ref::<io::Error>().map(io::Error::kind);
        if kind == Some(io::ErrorKind::BrokenPipe) {
            return Exit::Done;
        }
        terminal::say(format!("error: {error:#}"));
        let is_job_usage = matches!(error.downcast_ref(), Some(skycrawl_jobs::Error::Usage(_)));
        if error.is::<Usage>() || is_job_usage { Exit::Usage } else { Exit::Failed }
    });
    ExitCode::from(exit as u8)
}
