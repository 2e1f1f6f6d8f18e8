//! The `skycrawl` binary: the command line, with the files that are built into it.

use std::process::ExitCode;

fn main() -> ExitCode {
    skycrawl_cli::run(&skycrawl::ASSETS)
}
