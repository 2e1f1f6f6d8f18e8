//! The error that ends a command: in words, and with `--json` as an object too.

use std::io;

use serde_json::json;

use super::terminal;
use crate::exit::{self, Exit};

/// Tells of an error, and gives the exit code.
pub fn report(error: anyhow::Error) -> Exit {
    // A reader such as `head` closed the pipe, which is no failure.
    if error.downcast_ref::<io::Error>().map(io::Error::kind) == Some(io::ErrorKind::BrokenPipe) {
        return Exit::Done;
    }
    terminal::say(format!("error: {error:#}"));
    let exit = exit::of_error(&error);
    tell_program(&format!("{error:#}"), exit);
    exit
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
