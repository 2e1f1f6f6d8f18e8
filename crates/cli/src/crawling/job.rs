//! One search of one site: a connector with its settings, checked against each other.

use std::path::PathBuf;
use std::sync::Arc;

use skycrawl_core::{Algorithm, Crawl, Goal, Schema};
use skycrawl_engine::{FileLedger, Gate, Options, Site, Snapshot, Status};
use skycrawl_http::{Connector, HttpSite};

use super::home;
use super::layers::Layers;
use super::scalar::Text;
use super::settings::Settings;
use crate::exit;

pub struct Job {
    pub dir: PathBuf,
    pub connector: Connector,
    pub settings: Settings,
    /// The site without its secrets, which can only read.
    offline: HttpSite,
}

impl Job {
    /// Every error is one of usage, and points to the setting at fault.
    pub fn new(dir: PathBuf, connector: Connector, layers: &Layers) -> anyhow::Result<Self> {
        let mut settings = layers.merged()?;
        // Defaults are pinned, so that the search stays the same if the connector's change.
        settings.params.retain(|_, value| !value.0.is_empty());
        for param in connector.params() {
            if let Some(default) = &param.default {
                settings.params.entry(param.name.clone()).or_insert_with(|| Text(default.clone()));
            }
        }
        let offline = offline_site(&connector, &settings, layers)?;
        check_goal(offline.schema(), &settings, layers)?;
        Ok(Self { dir, connector, settings, offline })
    }

    /// The name of its folder.
    pub fn label(&self) -> String {
        let name = |dir: &PathBuf| Some(dir.file_name()?.to_string_lossy().into_owned());
        let name = name(&self.dir).or_else(|| name(&self.dir.canonicalize().ok()?));
        name.unwrap_or_else(|| self.connector.name().to_owned())
    }

    pub fn options(&self) -> Options {
        let mut options = Options::default();
        options.goal = self.settings.goal();
        options.algorithm = self.settings.algorithm();
        let concurrency = self.settings.concurrency.map(Text::get).or(self.connector.concurrency());
        options.concurrency = concurrency.unwrap_or(options.concurrency);
        options
    }

    /// The site with its secrets, ready to search.
    pub fn connect(&self) -> anyhow::Result<Arc<HttpSite>> {
        let site =
            self.connector.site(&site_options(&self.settings), |name| std::env::var(name).ok());
        site.map(Arc::new).map_err(exit::usage)
    }

    /// The gate of a run at this job's pace, with no budget yet.
    pub fn gate(&self) -> Gate {
        Gate::new(self.settings.limits(self.connector.rate()))
    }

    /// A run's gate, charging the account that the site and its key have in the user's ledger.
    pub fn budgeted(&self, gate: &Gate, site: &HttpSite) -> anyhow::Result<Gate> {
        let ledger = FileLedger::open(&home::ledger_file()?, &site.account())?;
        Ok(gate.with_budget(ledger, self.settings.quotas(self.connector.quotas())))
    }

    pub fn status(&self) -> anyhow::Result<Status> {
        Ok(Status::read(&self.dir, &self.offline, &self.settings.goal())?)
    }

    pub fn snapshot(&self) -> anyhow::Result<Snapshot> {
        let (name, goal) = (self.connector.name(), self.settings.goal());
        let mut snapshot = Snapshot::read(&self.dir, name, &self.offline, &goal)?;
        snapshot.label = self.label();
        snapshot.params = self.settings.params();
        Ok(snapshot)
    }
}

fn site_options(settings: &Settings) -> skycrawl_http::Options {
    let mut options = skycrawl_http::Options::default();
    options.base_url = settings.base_url.clone();
    options.params = settings.params();
    options.page_size = settings.page_size.map(Text::get);
    options.timeout = settings.timeout.map(|span| span.0.0);
    options.contact = settings.contact.clone();
    options
}

/// Adds the settings one at a time, to know which is at fault.
fn offline_site(
    connector: &Connector,
    settings: &Settings,
    layers: &Layers,
) -> anyhow::Result<HttpSite> {
    let build =
        |key, options| connector.offline(&options).map_err(|error| layers.blame(key, error));
    let (mut paged, mut bare) = (site_options(settings), site_options(settings));
    (paged.base_url, bare.base_url, bare.page_size) = (None, None, None);
    build("params", bare)?;
    build("page_size", paged)?;
    build("base_url", site_options(settings))
}

/// Likewise.
fn check_goal(schema: &Schema, settings: &Settings, layers: &Layers) -> anyhow::Result<()> {
    let check = |key, goal: &Goal, algorithm| {
        Crawl::new(schema.clone(), goal, algorithm)
            .map(drop)
            .map_err(|error| layers.blame(key, format_args!("{:#}", anyhow::Error::from(error))))
    };
    let goal = settings.goal();
    check("only", &Goal { only: goal.only.clone(), ..Goal::default() }, Algorithm::Auto)?;
    check("where", &goal, Algorithm::Auto)?;
    check("algorithm", &goal, settings.algorithm())
}
