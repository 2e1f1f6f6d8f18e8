//! `skycrawl refresh`: runs the searches of a folder again, on today's stock.

use std::path::PathBuf;

use anyhow::anyhow;
use skycrawl_jobs::Searches;

use crate::assets::Assets;
use crate::exit::{self, Exit};
use crate::flags::CrawlFlags;
use crate::{environment, folder, summary};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl refresh gems --out gems-later")]
pub struct Args {
    /// The folder of the earlier crawl, which is left as it is
    old: PathBuf,
    /// The folder for the new crawl
    #[arg(long, value_name = "NEW")]
    out: PathBuf,
    #[command(flatten)]
    flags: CrawlFlags,
}

pub fn run(args: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let overrides = environment::overrides(args.flags.site.config.as_deref(), &args.flags)?;
    if args.old.join(folder::DEMO_MARK).exists() && !overrides.sets("base_url") {
        return Err(exit::usage(anyhow!(
            "the demo's site stopped with the demo: run `skycrawl demo --out DIR` for a new crawl"
        )));
    }
    let old = Searches::open(&args.old, &assets.built_in())?;
    let new = old.again(args.out)?.with_settings(&environment::base(assets)?, &overrides)?;
    Ok(summary::conclude(&folder::run(new, &environment::host()?)?))
}
