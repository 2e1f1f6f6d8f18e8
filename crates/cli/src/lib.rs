//! The `skycrawl` command line. It is the only crate that prints or reads the environment.
//!
//! Its Rust interface serves the `skycrawl` binary alone. Programs use `skycrawl-jobs` or
//! `skycrawl-engine`.
//!
//! `commands` has a file for each command, and `output` has what they print. The other modules are
//! what several commands share.

mod assets;
mod commands;
mod connection;
mod demo_site;
mod ending;
mod environment;
mod exit;
mod flags;
mod folder;
mod output;
mod runtime;
mod snapshots;

use std::process::ExitCode;

use clap::Parser;

pub use assets::Assets;
use exit::Exit;
use output::{errors, terminal};

/// Runs the command that the process was started with.
pub fn run(assets: &Assets) -> ExitCode {
    let cli = commands::Cli::try_parse().unwrap_or_else(|error| errors::on_wrong_flags(&error));
    terminal::start_logging();
    ExitCode::from(cli.run(assets).unwrap_or_else(errors::report) as u8)
}
