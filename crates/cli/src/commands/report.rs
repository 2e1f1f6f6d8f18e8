//! `skycrawl report`: writes the page on which to explore the rows.

use std::collections::HashMap;
use std::path::PathBuf;

use skycrawl_results::Merged;

use crate::output::{destination, terminal};
use crate::snapshots::Snapshots;
use crate::{Assets, Exit, exit, folder};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl report skycrawl-demo")]
pub struct Args {
    /// The folders of crawls, of --each jobs, or of their shards
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// The page to write [default: report.html in the first folder]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<Exit> {
    let Snapshots { mut crawls, given_dirs } = Snapshots::open(&args.dirs, assets)?.not_empty()?;
    let mut budgets = HashMap::new();
    for (crawl, dir) in crawls.iter_mut().zip(given_dirs) {
        crawl.budget = budgets.entry(dir).or_insert_with(|| folder::budget(dir, assets)).clone();
    }
    let page = Merged::new(&crawls).map_err(exit::usage)?.report();
    let path = args.output.clone().unwrap_or_else(|| args.dirs[0].join("report.html"));
    destination::to_file(&path, |file| file.write_all(page.as_bytes()))?;
    terminal::print(path.display())?;
    Ok(Exit::Done)
}
