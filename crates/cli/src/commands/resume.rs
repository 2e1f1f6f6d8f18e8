//! `skycrawl resume`: goes on with a crawl, perhaps with other settings or a corrected connector.

use std::path::PathBuf;

use skycrawl_jobs::Searches;

use crate::assets::Assets;
use crate::ending::{Ending, JsonFlag};
use crate::exit::Exit;
use crate::flags::CrawlFlags;
use crate::{demo_site, environment};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  skycrawl resume gems --wait
  skycrawl resume best --top 20 --connector gems.toml")]
pub struct Args {
    /// The crawl's folder
    dir: PathBuf,
    /// Go on with a corrected connector, from the stored answers
    #[arg(long, value_name = "FILE")]
    connector: Option<String>,
    /// Set aside the stored answer to this query, and ask again what it was to show
    #[arg(long, value_name = "QUERY")]
    discard: Option<u64>,
    #[command(flatten)]
    json: JsonFlag,
    #[command(flatten)]
    flags: CrawlFlags,
}

pub fn run(args: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let (base, built_in) = (environment::base(assets)?, assets.built_in());
    let overrides = environment::overrides(args.flags.site.config.as_deref(), &args.flags)?;
    let (overrides, _demo_site) = demo_site::serve_again(&args.dir, overrides, assets)?;
    let mut searches = Searches::open(&args.dir, &built_in)?.with_settings(&base, &overrides)?;
    if let Some(file) = &args.connector {
        searches = searches.with_connector(&built_in.load(file)?);
    }
    if let Some(query) = args.discard {
        searches.discard(query)?;
    }
    Ok(Ending::of_run(searches, &args.json)?.tell())
}
