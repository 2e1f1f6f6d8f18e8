//! `skycrawl export`: writes the rows of crawls for other programs.

use std::path::PathBuf;

use anyhow::Context;
use skycrawl_engine::Spool;
use skycrawl_results::{Export, Format};

use crate::flags::RowConditions;
use crate::output::{destination, notes, terminal};
use crate::snapshots::Snapshots;
use crate::{Assets, Exit, exit};

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  skycrawl export skycrawl-demo --format csv --output diamonds.csv"
)]
pub struct Args {
    /// The folders of crawls, of --each jobs, or of their shards. They may be paused or running
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// The format [default: the extension of --output, else csv]
    #[arg(long)]
    format: Option<FormatFlag>,
    /// Write to this file, in place of standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    #[command(flatten)]
    conditions: RowConditions,
    /// Add the rows that are not proven yet, with "confirmed" false
    #[arg(long)]
    candidates: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatFlag {
    Csv,
    Xlsx,
    Jsonl,
    Json,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<Exit> {
    let path = args.output.as_deref();
    let format = match args.format {
        None => destination::format_of(path)?.unwrap_or(Format::Csv),
        Some(FormatFlag::Csv) => Format::Csv,
        Some(FormatFlag::Xlsx) => Format::Xlsx,
        Some(FormatFlag::Jsonl) => Format::JsonLines,
        Some(FormatFlag::Json) => Format::Json,
    };
    let spool = Spool::new().context("cannot make a temporary file: set TMPDIR to a folder")?;
    let crawls = Snapshots::read(&args.dirs, assets, Some(&spool))?.crawls;
    let export = Export::new(&crawls).with_candidates(args.candidates);
    let conditions = args.conditions.after(Vec::new());
    let export = export.with_conditions(&conditions).map_err(exit::usage)?;
    destination::write_rows(path, format, |data| export.write(format, data))?;
    path.iter().for_each(|path| terminal::say(format!("Wrote {}", path.display())));
    notes::age(crawls.iter()).iter().for_each(|age| terminal::say(format!("Answers {age}")));
    notes::unfinished(&crawls, "rows may be missing").iter().for_each(terminal::say);
    Ok(Exit::Done)
}
