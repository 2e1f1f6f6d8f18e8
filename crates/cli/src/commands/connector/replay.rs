//! `connector test`: replays the fixtures of a connector's folder.

use std::path::{Path, PathBuf};

use anyhow::{anyhow, ensure};
use skycrawl_http::{Connector, Fixture};
use skycrawl_input::Source;

use super::FIXTURES;
use crate::assets::CONNECTOR_FILE;
use crate::output::terminal;
use crate::{Assets, Exit, exit};

const EXAMPLE: &str = "example.toml";

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl connector test connectors/blue-nile")]
pub struct Args {
    /// A folder with connector.toml and fixtures/
    folder: PathBuf,
}

impl Args {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        let fixtures = fixtures(&self.folder.join(FIXTURES)).map_err(exit::usage)?;
        let connector = connector(&self.folder, assets).map_err(exit::usage)?;
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build()?;
        let mut failed = 0;
        for fixture in &fixtures {
            let faults = runtime.block_on(fixture.replay(&connector, &fixtures));
            failed += usize::from(!faults.is_empty());
            let verdict = if faults.is_empty() { "ok" } else { "FAILED" };
            terminal::print(format!("{verdict:8}{}", fixture.name()))?;
            faults.iter().try_for_each(|fault| terminal::print(format!("{:8}{fault}", "")))?;
        }
        terminal::print(format!("{} passed, {failed} failed", fixtures.len() - failed))?;
        Ok(if failed == 0 { Exit::Done } else { Exit::Failed })
    }
}

/// A base has no attributes, so its fixtures go through the example that extends it.
fn connector(folder: &Path, assets: &Assets) -> Result<Connector, skycrawl_input::Error> {
    let (own, example) = (Source::read(folder.join(CONNECTOR_FILE))?, folder.join(EXAMPLE));
    let mut bases = assets.connector_files();
    if !example.exists() {
        return Connector::parse_with(&own, &bases);
    }
    // It is the folder's file that is under test, not the copy in the binary.
    bases.iter_mut().for_each(|(_, base)| base.clone_from(&own));
    Connector::parse_with(&Source::read(example)?, &bases)
}

fn fixtures(folder: &Path) -> anyhow::Result<Vec<Fixture>> {
    let fix = "name a connector's folder, or make one with `skycrawl connector record`";
    let unreadable = |error| anyhow!("cannot read {} ({error}): {fix}", folder.display());
    let entries = folder.read_dir().map_err(unreadable)?.map(|entry| Ok(entry?.path()));
    let mut paths: Vec<PathBuf> = entries.collect::<Result<_, _>>().map_err(unreadable)?;
    paths.retain(|path| path.extension().is_some_and(|extension| extension == "toml"));
    paths.sort();
    ensure!(!paths.is_empty(), "{} has no .toml file: {fix}", folder.display());
    Ok(paths.iter().map(|path| Fixture::read(path)).collect::<Result<_, _>>()?)
}
