//! `skycrawl export`.

use std::path::PathBuf;

use skycrawl_core::Condition;
use skycrawl_results::{Export, Format};

use super::folders::Folders;
use super::output;
use crate::text;
use crate::{Assets, exit, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// The folders of crawls, of --each jobs, or of their shards. They may be paused or running
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// The format [default: the extension of --output, else csv]
    #[arg(long)]
    format: Option<Choice>,
    /// Write to this file, in place of standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write only the rows that meet a condition, such as 'price<=5000'. May repeat
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,
    /// Add the rows that are not proven yet, with "confirmed" false
    #[arg(long)]
    candidates: bool,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Choice {
    Csv,
    Xlsx,
    Jsonl,
    Json,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<()> {
    let (crawls, path) = (Folders::open(&args.dirs, assets)?.crawls, args.output.as_deref());
    let format = match args.format {
        None => output::format_of(path).unwrap_or(Format::Csv),
        Some(Choice::Csv) => Format::Csv,
        Some(Choice::Xlsx) => Format::Xlsx,
        Some(Choice::Jsonl) => Format::JsonLines,
        Some(Choice::Json) => Format::Json,
    };
    let export = Export::new(&crawls).with_candidates(args.candidates);
    let export = export.with_conditions(&args.conditions).map_err(exit::usage)?;
    output::rows(path, format, |data| export.write(format, data))?;
    path.iter().for_each(|path| terminal::say(format!("Wrote {}", path.display())));
    text::age(crawls.iter()).iter().for_each(|age| terminal::say(format!("Answers {age}")));
    text::unfinished(&crawls, "rows may be missing").iter().for_each(terminal::say);
    Ok(())
}
