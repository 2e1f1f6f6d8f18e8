//! `skycrawl report`.

use std::collections::HashMap;
use std::path::PathBuf;

use skycrawl_results::Merged;

use super::folders::Folders;
use super::output;
use crate::{Assets, exit, folder, terminal};

#[derive(clap::Args)]
pub struct Args {
    /// The folders of crawls, of --each jobs, or of their shards
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// The page to write [default: report.html in the first folder]
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<()> {
    let Folders { mut crawls, named } = Folders::open(&args.dirs, assets)?.not_empty()?;
    let mut budgets = HashMap::new();
    for (crawl, dir) in crawls.iter_mut().zip(named) {
        crawl.budget = budgets.entry(dir).or_insert_with(|| folder::budget(dir, assets)).clone();
    }
    let page = Merged::new(&crawls).map_err(exit::usage)?.report();
    let path = args.output.clone().unwrap_or_else(|| args.dirs[0].join("report.html"));
    output::to_file(&path, page.as_bytes())?;
    Ok(terminal::print(path.display())?)
}
