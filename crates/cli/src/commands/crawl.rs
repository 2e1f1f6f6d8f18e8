//! `skycrawl crawl`: starts a crawl in a new folder.

use std::path::PathBuf;

use anyhow::anyhow;
use skycrawl_jobs::Searches;

use crate::assets::Assets;
use crate::exit::{self, Exit};
use crate::flags::CrawlFlags;
use crate::output::summary;
use crate::{environment, folder};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  skycrawl crawl gems.toml --out best --top 10 --worth price=1,carat=4000
  skycrawl crawl gems.toml --out gems --daily-budget 50 --where 'price<=5000'
  skycrawl crawl gems.toml --each shapes.csv --out shapes")]
pub struct Args {
    /// The site: the name of a built-in connector, or a connector file that describes it. A job
    /// file may name it instead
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
    let overrides = environment::overrides(args.flags.site.config.as_deref(), &args.flags)?;
    let (layers, built_in) = (environment::base(assets)?.then(&overrides), assets.built_in());
    let connector = match (&args.name, layers.site()) {
        (Some(site), _) => built_in.load(site)?,
        (None, Some(site)) => built_in.load(site).map_err(|error| layers.blame("site", error))?,
        (None, None) => {
            return Err(exit::usage(anyhow!(
                "name the SITE to crawl: a connector file, or one of `skycrawl connector list`"
            )));
        }
    };
    let searches = match &args.each {
        Some(file) => Searches::each(args.out, connector, layers, file)?,
        None => Searches::new(args.out, connector, layers)?,
    };
    Ok(summary::conclude(&folder::run(searches, &environment::host()?)?))
}
