//! `skycrawl resume`: goes on with a crawl, perhaps with other settings or a corrected connector.

use std::path::{Path, PathBuf};

use anyhow::{anyhow, bail};
use skycrawl_engine::{Folder, State};
use skycrawl_http::Connector;

use super::flags::CrawlFlags;
use super::job::Job;
use super::layers::Layers;
use super::run::{self, Ready};
use super::settings::Settings;
use super::{demo, store};
use crate::{Assets, Exit, connector, exit};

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
    let base = Layers::base(assets)?;
    let overrides = Layers::overrides(args.flags.site.config.as_deref(), &args.flags)?;
    let corrected =
        args.connector.as_ref().map(|file| connector::load(file, assets)).transpose()?;
    let searches = store::searches(&args.dir)?.into_iter().map(|dir| {
        let kept = store::settings(&dir)?;
        let layers = base.clone().then(&kept).then(&overrides);
        check_same_search(&kept.merged()?, &layers)?;
        let connector: Connector =
            corrected.clone().map_or_else(|| store::connector(&dir, assets), Ok)?;
        Ready::new(Job::new(dir, connector, &layers)?)
    });
    let searches = searches.collect::<anyhow::Result<Vec<_>>>()?;

    if args.dir.join(demo::MARK).exists() && overrides.merged()?.base_url.is_none() {
        searches.iter().try_for_each(|search| check_needs_no_site(&search.job))?;
    }
    if let Some(query) = args.discard {
        discard(&args.dir, query)?;
    }
    if corrected.is_some() {
        searches.iter().try_for_each(|search| check_fits(&search.job))?;
    }
    run::run(Folder::lock(&args.dir)?, &searches)
}

/// Under another parameter, the stored rows would belong to another search.
fn check_same_search(kept: &Settings, layers: &Layers) -> anyhow::Result<()> {
    let kept = kept.params();
    for (name, value) in layers.merged()?.params() {
        let was = kept.get(&name).map_or("", String::as_str);
        if value != was {
            let was = if was.is_empty() { "not set".to_owned() } else { format!("{was:?}") };
            let fault = format!(
                "the parameter `{name}` is {was} in this crawl, and its answers hold for that \
                 alone: for {value:?}, start a crawl in another folder"
            );
            return Err(layers.blame("params", fault));
        }
    }
    Ok(())
}

fn check_needs_no_site(demo: &Job) -> anyhow::Result<()> {
    if demo.status()?.state == State::Complete {
        return Ok(());
    }
    Err(exit::usage(anyhow!(
        "the demo's site stopped with the demo, so its crawl cannot go on: to try other settings, \
         put a table behind `skycrawl serve` and crawl that"
    )))
}

fn discard(dir: &Path, query: u64) -> anyhow::Result<()> {
    if dir.join(store::SEARCHES).exists() {
        return Err(exit::usage(anyhow!(
            "each search numbers its own queries: give --discard with the folder of one search"
        )));
    }
    Folder::lock(dir)?.discard(query).map_err(|error| match error {
        skycrawl_engine::Error::NoSuchQuery(_) => exit::usage(error),
        _ => error.into(),
    })
}

/// A connector that cannot read the stored answers must not replace the one that could.
fn check_fits(job: &Job) -> anyhow::Result<()> {
    if let Some(misfit) = job.status()?.misfit {
        bail!(
            "{misfit}\n{} does not fit this stored answer, so {} is left as it was: correct it \
             and try again",
            job.connector.source().name(),
            job.dir.display()
        );
    }
    Ok(())
}
