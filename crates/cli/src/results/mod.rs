//! The commands that put a crawl's rows to use.

mod export;
mod output;
mod rank;
mod report;

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};

use skycrawl_engine::{Folder, Snapshot};

use crate::{Assets, Exit};

#[derive(clap::Subcommand)]
pub enum Command {
    /// Rank the rows of one crawl or several by your own weights, with no further query
    #[command(
        after_help = "Example:\n  skycrawl rank skycrawl-demo --weights price=2,carat=1 --top 5"
    )]
    Rank(rank::Args),
    /// Write a crawl's rows as CSV, JSON Lines or JSON
    #[command(
        after_help = "Example:\n  skycrawl export skycrawl-demo --format csv --output diamonds.csv"
    )]
    Export(export::Args),
    /// Write one page, which works offline, to explore and rank the rows
    #[command(after_help = "Example:\n  skycrawl report skycrawl-demo")]
    Report(report::Args),
}

impl Command {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        match self {
            Self::Rank(args) => rank::run(&args, assets),
            Self::Export(args) => export::run(&args, assets),
            Self::Report(args) => report::run(&args, assets),
        }?;
        Ok(Exit::Done)
    }
}

/// The crawls in some folders. A crawl counts once, however its folder is reached.
fn open_all(dirs: &[PathBuf], assets: &Assets) -> anyhow::Result<Vec<Snapshot>> {
    let mut opened = HashSet::new();
    let mut uses = HashMap::<String, usize>::new();
    let mut crawls = Vec::new();
    for dir in dirs {
        for crawl in crate::folder::open(dir, assets)? {
            let folder = folder_of(dir, &crawl);
            if opened.insert(folder.canonicalize()?) {
                *uses.entry(crawl.label.clone()).or_default() += 1;
                crawls.push((folder, crawl));
            }
        }
    }
    // Where two crawls have one label, their paths tell them apart.
    for (folder, crawl) in crawls.iter_mut().filter(|(_, crawl)| uses[&crawl.label] > 1) {
        crawl.label = folder.display().to_string();
    }
    Ok(crawls.into_iter().map(|(_, crawl)| crawl).collect())
}

/// An `--each` folder has no journal, and keeps each crawl in a folder named by its label.
fn folder_of(dir: &Path, crawl: &Snapshot) -> PathBuf {
    let inner = dir.join(&crawl.label);
    if inner.is_dir() && !dir.join(Folder::JOURNAL).exists() { inner } else { dir.to_owned() }
}
