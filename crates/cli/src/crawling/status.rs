//! `skycrawl status`: says where a crawl stands.

use std::path::PathBuf;

use skycrawl_engine::{Folder, State};

use super::store;
use super::summary::{self, Search};
use crate::{Assets, Exit, terminal};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl status gems --json")]
pub struct Args {
    /// The crawl's folder
    dir: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(Args { dir, json }: Args, assets: &Assets) -> anyhow::Result<Exit> {
    // Between two searches of an `--each` crawl, only their parent is locked.
    let is_running = Folder::is_running(&dir);
    let jobs = store::jobs(&dir, assets)?;
    let searches = jobs.iter().map(|job| Ok(Search { job, status: job.status()? }));
    let searches = searches.collect::<anyhow::Result<Vec<_>>>()?;
    let state = if is_running { State::Running } else { summary::state(&searches) };
    if json {
        terminal::print_json(&summary::json(&dir, state, &searches))?;
    } else {
        terminal::print(summary::text(&dir, state, &searches))?;
    }
    Ok(Exit::Done)
}
