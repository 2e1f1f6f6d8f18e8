//! `skycrawl export`.

use std::path::{Path, PathBuf};

use clap::ValueEnum;
use skycrawl_engine::State;
use skycrawl_results::Export;

use super::output;
use crate::{Assets, folder, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// The folder of a crawl, or of an --each job. It may be paused or running
    dir: PathBuf,
    /// The format [default: the extension of --output, else csv]
    #[arg(long)]
    format: Option<Format>,
    /// Write to this file, in place of standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Add the candidates, with "confirmed" false
    #[arg(long)]
    candidates: bool,
}

#[derive(Clone, Copy, ValueEnum)]
enum Format {
    Csv,
    Jsonl,
    Json,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<()> {
    let crawls = folder::open(&args.dir, assets)?;
    let format = match args.format.or_else(|| args.output.as_deref().and_then(by_extension)) {
        None | Some(Format::Csv) => skycrawl_results::Format::Csv,
        Some(Format::Jsonl) => skycrawl_results::Format::JsonLines,
        Some(Format::Json) => skycrawl_results::Format::Json,
    };
    let mut data = Vec::new();
    Export::new(&crawls).with_candidates(args.candidates).write(format, &mut data)?;
    match &args.output {
        Some(path) => output::to_file(path, &data)?,
        None => output::to_stdout(&data)?,
    }
    for crawl in crawls.iter().filter(|crawl| crawl.state != State::Complete) {
        let (label, state) = (&crawl.label, crawl.state);
        terminal::say(format!("note: {label} is not complete ({state}), so rows may be missing"));
    }
    Ok(())
}

fn by_extension(path: &Path) -> Option<Format> {
    Format::from_str(path.extension()?.to_str()?, true).ok()
}
