//! The tools `search` and `result`. A site and its parameters have one folder, whatever the goal.

use std::collections::BTreeMap;
use std::path::PathBuf;
use std::time::Duration;

use anyhow::{Context, bail};
use serde_json::{Value, json};
use sha2::{Digest, Sha256};
use skycrawl_http::Connector;
use skycrawl_jobs::{Host, Layers, Searches, Standing};
use skycrawl_results::{Export, Format};
use tokio::runtime::Handle;
use tokio::sync::Mutex;
use tokio::time::{Instant, sleep_until, timeout_at};
use tokio_util::sync::CancellationToken;

use super::sites::Sites;
use super::tools::Wish;
use crate::flags::SiteFlags;
use crate::output::status_json;
use crate::{Assets, environment};

/// The requests of one call, unless the server's settings have `max_queries`.
const CALL_QUERIES: u32 = 25;
/// When a call begins to pause. Clients commonly give up after a minute.
const CALL_TIME: Duration = Duration::from_secs(30);
/// The most rows in an answer, which a model must read whole.
const MAX_ROWS: usize = 100;

pub struct Searcher {
    pub sites: Sites,
    settings: Layers,
    host: Host,
    /// Searches take turns, so that calls side by side cannot raise the rate.
    turn: Mutex<()>,
}

impl Searcher {
    pub fn new(root: PathBuf, assets: &Assets) -> anyhow::Result<Self> {
        let settings = Layers::default()
            .with_values(&BTreeMap::from([("max_queries", CALL_QUERIES)]))?
            .then(&environment::base(assets)?)
            .then(&environment::overrides(None, &SiteFlags::default())?)
            .with_values(&BTreeMap::from([("wait", false)]))?;
        let (sites, host) = (Sites::new(root, assets), environment::host()?);
        Ok(Self { sites, settings, host, turn: Mutex::new(()) })
    }

    /// Goes on with a search for a bounded time. It blocks, on a thread of the runtime's pool.
    pub fn search(&self, arguments: Value, cancelled: &CancellationToken) -> anyhow::Result<Value> {
        let (runtime, deadline) = (Handle::current(), Instant::now() + CALL_TIME);
        let wish: Wish = serde_json::from_value(arguments)?;
        let turn = runtime.block_on(async { timeout_at(deadline, self.turn.lock()).await });
        let _turn = turn.ok().context("other searches are under way: make this call again")?;
        let searches = self.searches(&wish, self.sites.load(&wish.site)?)?;
        let run = searches.clone().start(&self.host)?;
        let (gate, cancelled) = (run.gate().clone(), cancelled.clone());
        let interrupter = runtime.spawn(async move {
            cancelled.run_until_cancelled(sleep_until(deadline)).await;
            gate.interrupt();
        });
        let standing = runtime.block_on(run.finish(|_| {}));
        interrupter.abort();
        self.answer(&searches, &standing?)
    }

    pub fn result(&self, arguments: Value) -> anyhow::Result<Value> {
        let wish: Wish = serde_json::from_value(arguments)?;
        let connector = self.sites.load(&wish.site)?;
        let dir = self.folder(&wish, &connector)?;
        if !dir.exists() {
            bail!("this site has not been searched with these parameters: call `search` first");
        }
        let searches = match wish.has_goal() {
            true => self.searches(&wish, connector)?,
            false => Searches::open(dir, &self.sites.built_in)?,
        };
        self.answer(&searches, &searches.standing()?)
    }

    fn searches(&self, wish: &Wish, connector: Connector) -> anyhow::Result<Searches> {
        // The server's settings stand over those that the folder has kept.
        let over = self.settings.clone().then(&wish.layers()?);
        let (dir, layers) = (self.folder(wish, &connector)?, (&Layers::default(), &over));
        Ok(Searches::open_or_new(dir, connector, layers, None, &self.sites.built_in)?)
    }

    /// A parameter that is empty or has its default counts as not given, as in a crawl.
    fn folder(&self, wish: &Wish, connector: &Connector) -> anyhow::Result<PathBuf> {
        let mut params = wish.params()?;
        params.retain(|name, value| {
            let declared = connector.params().iter().find(|param| param.name == *name);
            !value.is_empty() && declared.and_then(|it| it.default.as_ref()) != Some(value)
        });
        let digest = Sha256::digest(json!([connector.base_url(), params]).to_string());
        let digest = String::from_iter(digest.iter().take(8).map(|byte| format!("{byte:02x}")));
        Ok(self.sites.root.join("searches").join(format!("{}-{digest}", wish.site)))
    }

    fn answer(&self, searches: &Searches, standing: &Standing) -> anyhow::Result<Value> {
        let mut crawls = searches.snapshots()?;
        let mut omitted = 0;
        for crawl in &mut crawls {
            crawl.confirmed.sort_by(|a, b| a.cost.cmp(&b.cost));
            omitted += crawl.confirmed.len().saturating_sub(MAX_ROWS);
            crawl.confirmed.truncate(MAX_ROWS);
        }
        let mut rows = Vec::new();
        Export::new(&crawls).write(Format::Json, &mut rows)?;
        let mut fields = status_json::of(standing, &searches.allowances(&self.host), None);
        if let Some(best) = fields.get_mut("best").and_then(Value::as_array_mut) {
            best.truncate(MAX_ROWS);
        }
        fields["rows"] = serde_json::from_slice(&rows)?;
        fields["omitted"] = omitted.into();
        Ok(fields)
    }
}
