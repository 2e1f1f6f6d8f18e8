//! `skycrawl crawl`: starts a crawl in a new folder, or with `--resume` goes on with it.

use std::path::PathBuf;

use anyhow::anyhow;
use skycrawl_jobs::Searches;

use crate::assets::Assets;
use crate::ending::{Ending, JsonFlag};
use crate::environment;
use crate::exit::{self, Exit};
use crate::flags::CrawlFlags;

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
    /// Go on if the folder already holds this search, with the goal and the conditions given now
    #[arg(long)]
    resume: bool,
    #[command(flatten)]
    json: JsonFlag,
    #[command(flatten)]
    flags: CrawlFlags,
}

pub fn run(args: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let overrides = environment::overrides(args.flags.site.config.as_deref(), &args.flags)?;
    let (base, built_in) = (environment::base(assets)?, assets.built_in());
    let layers = base.clone().then(&overrides);
    let connector = match (&args.name, layers.site()) {
        (Some(site), _) => built_in.load(site)?,
        (None, Some(site)) => built_in.load(site).map_err(|error| layers.blame("site", error))?,
        (None, None) => {
            return Err(exit::usage(anyhow!(
                "name the SITE to crawl: a connector file, or one of `skycrawl connector list`"
            )));
        }
    };
    let searches = match args.each.as_deref() {
        each if args.resume => {
            Searches::open_or_new(args.out, connector, (&base, &overrides), each, &built_in)?
        }
        Some(file) => Searches::each(args.out, connector, layers, file)?,
        None => Searches::new(args.out, connector, layers)?,
    };
    Ok(Ending::of_run(searches, &args.json)?.tell())
}
