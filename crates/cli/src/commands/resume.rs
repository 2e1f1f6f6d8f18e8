//! `skycrawl resume`: goes on with a crawl, perhaps with other settings or a corrected connector.

use std::path::PathBuf;

use anyhow::anyhow;
use skycrawl_engine::State;
use skycrawl_jobs::Searches;

use crate::assets::Assets;
use crate::exit::{self, Exit};
use crate::flags::CrawlFlags;
use crate::{environment, folder, summary};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  skycrawl resume gems --wait
  skycrawl resume gems --band 3 --connector gems.toml")]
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
    flags: CrawlFlags,
}

pub fn run(args: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let (base, built_in) = (environment::base(assets)?, assets.built_in());
    let overrides = environment::overrides(args.flags.site.config.as_deref(), &args.flags)?;
    let mut searches = Searches::open(&args.dir, &built_in)?.with_settings(&base, &overrides)?;
    if let Some(file) = &args.connector {
        searches = searches.with_connector(&built_in.load(file)?);
    }
    let has_no_site = args.dir.join(folder::DEMO_MARK).exists() && !overrides.sets("base_url");
    if has_no_site && searches.standing()?.state != State::Complete {
        return Err(exit::usage(anyhow!(
            "the demo's site stopped with the demo, so its crawl cannot go on: to try other \
             settings, put a table behind `skycrawl serve` and crawl that"
        )));
    }
    if let Some(query) = args.discard {
        searches.discard(query)?;
    }
    Ok(summary::conclude(&folder::run(searches, &environment::host()?)?))
}
