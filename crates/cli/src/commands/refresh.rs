//! `skycrawl refresh`: runs the searches of a folder again, on today's stock.

use std::path::PathBuf;

use skycrawl_engine::Folder;
use skycrawl_jobs::Searches;

use crate::assets::Assets;
use crate::ending::{Ending, JsonFlag};
use crate::exit::Exit;
use crate::flags::CrawlFlags;
use crate::{demo_site, environment};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl refresh gems --out gems-later")]
pub struct Args {
    /// The folder of the earlier crawl, which is left as it is
    old: PathBuf,
    /// The folder for the new crawl
    #[arg(long, value_name = "NEW")]
    out: PathBuf,
    #[command(flatten)]
    json: JsonFlag,
    #[command(flatten)]
    flags: CrawlFlags,
}

pub fn run(args: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let overrides = environment::overrides(args.flags.site.config.as_deref(), &args.flags)?;
    let (overrides, demo_site) = demo_site::serve_again(&args.old, overrides, assets)?;
    let old = Searches::open(&args.old, &assets.built_in())?;
    let new = old.again(&args.out)?.with_settings(&environment::base(assets)?, &overrides)?;
    let ending = Ending::of_run(new, &args.json)?;
    if demo_site.is_some() {
        demo_site::mark(&Folder::lock(&args.out)?)?;
    }
    Ok(ending.tell())
}
