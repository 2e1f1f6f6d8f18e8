//! The `skycrawl` command line. It is the only crate that prints or reads the environment.
//!
//! Its Rust interface serves the `skycrawl` binary alone. Programs use `skycrawl-jobs` or
//! `skycrawl-engine`.

mod about;
mod assets;
mod best;
mod clock;
mod commands;
mod connector;
mod diamonds;
mod environment;
mod exit;
mod flags;
mod folder;
mod lab;
mod number;
mod progress;
mod ranking;
mod results;
mod runtime;
mod summary;
mod target;
mod terminal;
mod text;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

pub use assets::Assets;
use exit::Exit;

/// Finds every row of a search site that no other row beats, in few queries, with proof.
#[derive(Parser)]
#[command(name = "skycrawl", version, after_help = "Example:\n  skycrawl demo")]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    #[command(flatten)]
    Crawling(commands::Command),
    #[command(flatten)]
    Results(results::Command),
    #[command(flatten)]
    Connector(Box<connector::Command>),
    #[command(flatten)]
    Lab(lab::Command),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  skycrawl completions bash > skycrawl.bash")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

/// Runs the command that the process was started with.
pub fn run(assets: &Assets) -> ExitCode {
    let command = Cli::parse().command;
    terminal::start_logging();
    exit::code(match command {
        Command::Crawling(command) => command.run(assets),
        Command::Results(command) => command.run(assets),
        Command::Connector(command) => command.run(assets),
        Command::Lab(command) => command.run(assets),
        Command::Completions { shell } => completions(shell),
    })
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "skycrawl", &mut script);
    terminal::print(String::from_utf8_lossy(&script))?;
    Ok(Exit::Done)
}
