//! Crawl folders, for the commands that read or run them.

use std::path::Path;

use skycrawl_engine::Snapshot;
use skycrawl_jobs::{Host, Searches, Standing};

use crate::assets::Assets;
use crate::{progress, runtime};

/// A folder with this file is the demo's own, and its site is gone once the demo has ended.
pub const DEMO_MARK: &str = ".demo";

/// Reads a crawl folder: one snapshot, or one for each search of an `--each` crawl.
pub fn open(dir: &Path, assets: &Assets) -> anyhow::Result<Vec<Snapshot>> {
    Ok(Searches::open(dir, &assets.built_in())?.snapshots()?)
}

/// Runs the searches of a folder, and shows their progress, until they end or pause.
pub fn run(searches: Searches, host: &Host) -> anyhow::Result<Standing> {
    let run = searches.start(host)?;
    let gate = run.gate().clone();
    Ok(runtime::block_on(&gate, run.finish(progress::of_run()))??)
}
