//! The commands that write and test connector files.

mod browse;
mod check;
mod live;
mod new;
mod record;
mod replay;
mod samples;

use crate::{Assets, Exit};

/// The folder of a connector's fixtures, beside its file.
const FIXTURES: &str = "fixtures";

#[derive(clap::Subcommand)]
pub enum Command {
    /// List the built-in connectors
    #[command(after_help = "Example:\n  skycrawl connector list")]
    List,
    /// Print a connector's file
    Show(browse::Show),
    /// Write a file to start from: a draft from a request and an answer, or a copy of a built-in
    New(new::Args),
    /// Validate a connector and print its requests, or test its claims against the site
    Check(check::Args),
    /// Save a short crawl as fixtures, without secrets
    Record(record::Args),
    /// Replay a connector's fixtures, offline
    Test(replay::Args),
}

impl Command {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        match self {
            Self::List => browse::list(assets),
            Self::Show(args) => args.run(assets),
            Self::New(args) => args.run(assets),
            Self::Check(args) => args.run(assets),
            Self::Record(args) => args.run(assets),
            Self::Test(args) => args.run(assets),
        }
    }
}
