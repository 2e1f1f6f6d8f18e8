//! `connector record`: a short crawl that leaves a fixture for each answer.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};

use anyhow::{Context, ensure};
use skycrawl_core::{Request, Schema, Search};
use skycrawl_engine::{
    Extras, Link, Meter, Page, Prepared, ReadError, Reply, Site, SiteError, State,
};
use skycrawl_http::{Connector, Fixture, HttpSite};
use skycrawl_input::Source;
use skycrawl_jobs::shell_word;

use super::FIXTURES;
use super::new::create;
use crate::assets::CONNECTOR_FILE;
use crate::connection::Connection;
use crate::flags::SiteFlags;
use crate::output::terminal;
use crate::{Assets, Exit, exit};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl connector record my-site.toml --out my-site")]
#[command(mut_arg("max_queries", |flag| flag.default_value("5")))]
pub struct Args {
    /// A built-in name, or the path of a connector file
    site: String,
    /// The folder for a copy of the connector, and its fixtures
    #[arg(long, value_name = "FOLDER")]
    out: PathBuf,
    #[command(flatten)]
    flags: SiteFlags,
}

impl Args {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        let connector = assets.built_in().load(&self.site)?;
        let connection = Connection::new(&connector, &self.flags, assets)?;
        prepare_folder(&self.out, &connector).map_err(exit::usage)?;
        let (site, folder) = (Arc::clone(&connection.site), self.out.join(FIXTURES));
        let recorder = Arc::new(Recorder { site, folder, saved: Arc::default() });
        let status = connection.crawl(Arc::clone(&recorder))?;

        let saved = recorder.saved.load(Ordering::Relaxed);
        if saved > 0 {
            let out = shell_word(&self.out);
            terminal::print(format!("Fixtures saved: {saved}. To replay them:"))?;
            terminal::print(format!("  skycrawl connector test {out}"))?;
        }
        let exit = match status.state {
            State::Failed => Exit::Failed,
            _ if saved > 0 => return Ok(Exit::Done),
            State::Paused => Exit::Paused,
            _ => Exit::Failed,
        };
        let reason = status.reason.unwrap_or_else(|| "the site gave no answer".to_owned());
        terminal::say(format!("The recording stopped: {reason}"));
        Ok(exit)
    }
}

/// Fixtures are replayed through the connector beside them, so it must be the one that made them.
fn prepare_folder(out: &Path, connector: &Connector) -> anyhow::Result<()> {
    let (path, text) = (out.join(CONNECTOR_FILE), connector.source().text());
    if path.exists() {
        let same = Source::read(&path)?.text() == text;
        ensure!(same, "{} is another connector: record from it, or change --out", path.display());
    } else {
        create(&path, text)?;
    }
    let folder = out.join(FIXTURES);
    std::fs::create_dir_all(&folder).with_context(|| format!("cannot make {}", folder.display()))
}

/// A site that saves each answer as it comes.
struct Recorder {
    site: Arc<HttpSite>,
    folder: PathBuf,
    saved: Arc<AtomicUsize>,
}

impl Recorder {
    fn save(
        &self,
        search: &Search,
        link: Option<&Link>,
        body: &str,
        page: &Page,
    ) -> anyhow::Result<()> {
        let path = |stem: &str| self.folder.join(format!("{stem}.toml"));
        let mut stems = (1..).map(|number: u64| format!("{number:03}"));
        let stem = stems.find(|stem| !path(stem).exists()).unwrap_or_default();
        let recording = Fixture::record_by(&self.site, search, link, body, page, &stem)?;
        create(&self.folder.join(&recording.body_file), &recording.body)?;
        create(&path(&stem), &recording.fixture)?;
        self.saved.fetch_add(1, Ordering::Relaxed);
        Ok(())
    }

    fn keep(&self, search: &Search, link: Option<&Link>, reply: Reply) -> Result<Reply, SiteError> {
        // The engine deals with an answer that cannot be read.
        if let Ok(page) = self.site.read(&reply.body) {
            let saved = self.save(search, link, &reply.body, &page);
            saved.map_err(|error| SiteError::Fatal(error.to_string()))?;
        }
        Ok(reply)
    }
}

impl Site for Recorder {
    fn schema(&self) -> &Schema {
        self.site.schema()
    }

    async fn fetch(&self, search: &Search, meter: &impl Meter) -> Result<Reply, SiteError> {
        self.keep(search, None, self.site.fetch(search, meter).await?)
    }

    async fn follow(
        &self,
        search: &Search,
        link: &Link,
        meter: &impl Meter,
    ) -> Result<Reply, SiteError> {
        self.keep(search, Some(link), self.site.follow(search, link, meter).await?)
    }

    fn variant(&self, request: &Request<Search>) -> Option<Self> {
        let (site, folder) = (Arc::new(self.site.variant(request)?), self.folder.clone());
        Some(Self { site, folder, saved: Arc::clone(&self.saved) })
    }

    fn read(&self, body: &str) -> Result<Page, ReadError> {
        self.site.read(body)
    }

    fn read_with_extras(&self, body: &str) -> Result<(Page, Extras), ReadError> {
        self.site.read_with_extras(body)
    }

    async fn prepare(&self) -> Result<Prepared, SiteError> {
        self.site.prepare().await
    }

    fn declared_at(&self, attribute: &str) -> Option<String> {
        self.site.declared_at(attribute)
    }
}
