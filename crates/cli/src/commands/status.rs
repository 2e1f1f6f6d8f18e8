//! `skycrawl status`: says where a crawl stands.

use std::path::PathBuf;

use skycrawl_jobs::Searches;

use crate::assets::Assets;
use crate::exit::Exit;
use crate::folder;
use crate::output::{status_json, summary, terminal, watch};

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
    let searches = Searches::open(&dir, &assets.built_in())?.abridged();
    let (standing, watched) = (searches.standing()?, searches.watch_status()?);
    let budget = folder::budget(&dir, assets);
    if json {
        terminal::print_json(&status_json::of(&standing, &budget, watched.as_ref()))?;
    } else {
        terminal::print(summary::text(&standing, &budget))?;
        watched.iter().try_for_each(|watched| terminal::print(watch::text(watched, &standing)))?;
    }
    Ok(Exit::Done)
}
