//! The commands that put a crawl's rows to use.

mod diff;
mod export;
mod folders;
mod output;
mod rank;
mod report;

use crate::{Assets, Exit};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Rank the rows of one crawl or several by what matters to you, with no further query
    #[command(after_help = "Examples:\n  \
        skycrawl rank skycrawl-demo --worth price=1,carat=4000,cut=300 --top 5\n  \
        skycrawl rank skycrawl-demo --weights price=2,carat=1 --output best.xlsx")]
    Rank(rank::Args),
    /// Write a crawl's rows as CSV, a workbook, JSON Lines or JSON
    #[command(
        after_help = "Example:\n  skycrawl export skycrawl-demo --format csv --output diamonds.csv"
    )]
    Export(export::Args),
    /// Write one page, which works offline, to explore and rank the rows
    #[command(after_help = "Example:\n  skycrawl report skycrawl-demo")]
    Report(report::Args),
    /// List what is new, changed and dropped between two crawls of one search
    #[command(after_help = "Example:\n  skycrawl diff skycrawl-demo skycrawl-demo --format jsonl")]
    Diff(diff::Args),
}

impl Command {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        match self {
            Self::Rank(args) => rank::run(&args, assets),
            Self::Export(args) => export::run(&args, assets),
            Self::Report(args) => report::run(&args, assets),
            Self::Diff(args) => diff::run(&args, assets),
        }?;
        Ok(Exit::Done)
    }
}
