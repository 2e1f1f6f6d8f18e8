//! The commands. Each has a module with its `Args`, and a `run` that calls down into the libraries.

mod bench;
mod choose;
mod connector;
mod crawl;
mod demo;
mod diff;
mod export;
mod mcp;
mod open;
mod rank;
mod refresh;
mod report;
mod resume;
mod serve;
mod status;
mod watch;

use clap::CommandFactory;

use crate::output::terminal;
use crate::{Assets, Exit};

/// Finds every row of a search site that no other row beats, in few queries, with proof.
#[derive(clap::Parser)]
#[command(name = "skycrawl", version, after_help = "Example:\n  skycrawl demo")]
pub struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(clap::Subcommand)]
enum Command {
    /// Crawl 53,940 real diamonds on this machine, with no key and no network
    Demo(demo::Args),
    /// Find a site's best rows for you, or its skyline: every row that no other beats
    Crawl(Box<crawl::Args>),
    /// Choose between a dozen pairs of rows, and get the best ten for you
    Choose(Box<choose::Args>),
    /// Go on with a crawl. It keeps its settings, and flags override them
    Resume(Box<resume::Args>),
    /// Run the same search again in a new folder, on today's stock
    Refresh(Box<refresh::Args>),
    /// Bring a crawl up to today's stock, and tell you of better deals
    Watch(Box<watch::Args>),
    /// Say what a crawl has found, and what is left to do
    Status(status::Args),
    /// Rank the rows of one crawl or several by what matters to you, with no further query
    Rank(rank::Args),
    /// Write a crawl's rows as CSV, a workbook, JSON Lines or JSON
    Export(export::Args),
    /// Write one page, which works offline, to explore and rank the rows
    Report(report::Args),
    /// Serve that page on this machine, with buttons that choose, prove and keep a shortlist
    Open(Box<open::Args>),
    /// List what is new, changed and dropped between two crawls of one search
    Diff(diff::Args),
    /// Write, check and test the files that describe sites
    #[command(subcommand, after_help = "Example:\n  skycrawl connector list")]
    Connector(Box<connector::Command>),
    /// Serve a CSV file as a search site on this machine, and write its connector
    Serve(Box<serve::Args>),
    /// Let a language model search, as an MCP server on standard input and output
    Mcp(mcp::Args),
    /// Count the queries that each algorithm spends on simulated sites
    Bench(Box<bench::Args>),
    /// Print a completion script for a shell
    #[command(after_help = "Example:\n  skycrawl completions bash > skycrawl.bash")]
    Completions {
        /// The shell to complete for
        shell: clap_complete::Shell,
    },
}

impl Cli {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        match self.command {
            Command::Demo(args) => demo::run(args, assets),
            Command::Crawl(args) => crawl::run(*args, assets),
            Command::Choose(args) => choose::run(*args, assets),
            Command::Resume(args) => resume::run(*args, assets),
            Command::Refresh(args) => refresh::run(*args, assets),
            Command::Watch(args) => watch::run(*args, assets),
            Command::Status(args) => status::run(args, assets),
            Command::Rank(args) => rank::run(&args, assets),
            Command::Export(args) => export::run(&args, assets),
            Command::Report(args) => report::run(&args, assets),
            Command::Open(args) => open::run(*args, assets),
            Command::Diff(args) => diff::run(&args, assets),
            Command::Connector(command) => command.run(assets),
            Command::Serve(args) => args.run(),
            Command::Mcp(args) => mcp::run(args, assets),
            Command::Bench(args) => bench::run(&args, assets),
            Command::Completions { shell } => completions(shell),
        }
    }
}

fn completions(shell: clap_complete::Shell) -> anyhow::Result<Exit> {
    let mut script = Vec::new();
    clap_complete::generate(shell, &mut Cli::command(), "skycrawl", &mut script);
    terminal::print(String::from_utf8_lossy(&script))?;
    Ok(Exit::Done)
}
