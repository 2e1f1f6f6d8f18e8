//! How a command ends, and the exit code that says so.

use std::io;
use std::process::ExitCode;

use serde_json::json;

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
        let exit = if error.is::<Usage>() || is_job_usage { Exit::Usage } else { Exit::Failed };
        tell_program(&format!("{error:#}"), exit);
        exit
    });
    ExitCode::from(exit as u8)
}

/// Ends a command whose flags cannot be read, or that asks for help.
pub fn on_wrong_flags(error: &clap::Error) -> ! {
    if error.use_stderr() {
        let text = error.to_string();
        let cause = text.split("\n\n").next().unwrap_or_default();
        tell_program(cause.trim_start_matches("error: "), Exit::Usage);
    }
    error.exit()
}

/// With `--json`, prints an error as the command's one object. It reads the raw arguments, as the
/// error may be that they do not parse.
fn tell_program(error: &str, exit: Exit) {
    let mut words = std::env::args_os().skip(1).take_while(|word| word != "--");
    let commands = ["crawl", "resume", "refresh", "connector"];
    let takes_flag = words.next().is_some_and(|word| commands.iter().any(|name| word == *name));
    if takes_flag && words.any(|word| word == "--json") {
        let object = json!({ "state": "error", "error": error, "exit_code": exit as u8 });
        let _ = terminal::print_json(&object);
    }
}
