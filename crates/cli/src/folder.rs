//! Crawl folders, for the commands that read or run them.

use std::path::Path;

use skycrawl_engine::Allowance;
use skycrawl_jobs::{Host, Searches, Standing};

use crate::assets::Assets;
use crate::flags::SiteFlags;
use crate::output::progress;
use crate::{environment, runtime};

/// What is left of the quotas that a resume of a folder would draw on, as far as that can be told.
pub fn budget(dir: &Path, assets: &Assets) -> Vec<Allowance> {
    let read = || -> anyhow::Result<_> {
        let overrides = environment::overrides(None, &SiteFlags::default())?;
        let searches = Searches::open(dir, &assets.built_in())?;
        let searches = searches.with_settings(&environment::base(assets)?, &overrides)?;
        Ok(searches.allowances(&environment::host()?))
    };
    read().unwrap_or_default()
}

/// Runs the searches of a folder, and shows their progress, until they end or pause.
pub fn run(searches: Searches, host: &Host) -> anyhow::Result<Standing> {
    let run = searches.abridged().start(host)?;
    let gate = run.gate().clone();
    Ok(runtime::block_on(&gate, run.finish(progress::of_run()))??)
}
