//! `skycrawl crawl`: starts a crawl in a new folder.

use std::path::PathBuf;

use anyhow::anyhow;
use skycrawl_engine::Folder;

use super::flags::CrawlFlags;
use super::job::Job;
use super::layers::Layers;
use super::run::{self, Ready};
use super::{each, store};
use crate::{Assets, Exit, connector, exit};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  skycrawl crawl gems.toml --out gems --daily-budget 50 --where 'price<=5000'
  skycrawl crawl gems.toml --each shapes.csv --out shapes")]
pub struct Args {
    /// A built-in connector or a connector file. A job file may name it instead
    #[arg(value_name = "SITE")]
    name: Option<String>,
    /// The folder for the crawl
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    /// Run one search for each line of a CSV file, whose columns are parameters
    #[arg(long, value_name = "FILE")]
    each: Option<PathBuf>,
    #[command(flatten)]
    flags: CrawlFlags,
}

pub fn run(args: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let overrides = Layers::overrides(args.flags.site.config.as_deref(), &args.flags)?;
    let layers = Layers::base(assets)?.then(&overrides);
    let connector = match (&args.name, layers.merged()?.site) {
        (Some(site), _) => connector::load(site, assets)?,
        (None, Some(site)) => {
            connector::load(&site, assets).map_err(|error| layers.blame("site", error))?
        }
        (None, None) => {
            return Err(exit::usage(anyhow!(
                "name the SITE to crawl: a connector file, or one of `skycrawl connector list`"
            )));
        }
    };
    store::check_vacant(&args.out, &connector)?;
    let jobs = match &args.each {
        Some(file) => each::jobs(file, &args.out, &connector, &layers)?,
        None => vec![Job::new(args.out.clone(), connector.clone(), &layers)?],
    };
    let searches = jobs.into_iter().map(Ready::new).collect::<Result<Vec<_>, _>>()?;

    let folder = Folder::lock(&args.out)?;
    // Another crawl may have come and gone before the lock was taken.
    store::check_vacant(&args.out, &connector)?;
    // The folder of a search that has never run is left from a start that was cut off.
    for Ready { job, .. } in searches.iter().filter(|s| s.job.dir.join(Folder::JOURNAL).exists()) {
        store::check_vacant(&job.dir, &connector)?;
    }
    run::run(folder, &searches)
}
