//! A connection to a site, for the commands that send it searches but keep no crawl folder.

use std::path::PathBuf;
use std::sync::Arc;

use skycrawl_engine::{Crawler, Folder, Gate, Options, Site, Status};
use skycrawl_http::{Connector, HttpSite};
use skycrawl_jobs::Job;

use crate::assets::Assets;
use crate::flags::SiteFlags;
use crate::output::progress;
use crate::{environment, runtime};

/// A site with its secrets, and the gate that holds it to the same pace and budget as a crawl.
pub struct Connection {
    pub site: Arc<HttpSite>,
    pub gate: Gate,
}

impl Connection {
    /// Applies the layered settings to a connector. It sends nothing.
    pub fn new(connector: &Connector, flags: &SiteFlags, assets: &Assets) -> anyhow::Result<Self> {
        let overrides = environment::overrides(flags.config.as_deref(), flags)?;
        let layers = environment::base(assets)?.then(&overrides);
        let job = Job::new(PathBuf::new(), connector.clone(), &layers)?;
        let (site, gate) = environment::host()?.connect(&job)?;
        Ok(Self { site, gate })
    }

    /// Does async work, such as that of a [`Client`](skycrawl_engine::Client) on the gate.
    pub fn block_on<T>(&self, work: impl Future<Output = T>) -> anyhow::Result<T> {
        runtime::block_on(&self.gate, work)
    }

    /// Crawls for the whole skyline in a temporary folder, one query at a time, until the end or
    /// the gate says stop. `site` is this one, or a wrapper around it.
    pub fn crawl(&self, site: Arc<impl Site>) -> anyhow::Result<Status> {
        let dir = tempfile::tempdir()?;
        Ok(self.block_on(async {
            let crawler =
                Crawler::open(Folder::lock(dir.path())?, site, &Options::default()).await?;
            crawler.run(&self.gate, progress::of_crawl(self.gate.clone())).await
        })??)
    }
}
