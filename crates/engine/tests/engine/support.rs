//! A site in memory that fails on demand, and a folder to crawl it into.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering::SeqCst};
use std::sync::{Arc, Mutex};
use std::time::Duration;

use serde_json::{Value as Json, json};
use skycrawl_core::{Schema, Search};
use skycrawl_engine::{
    Crawler, Error, FileLedger, Folder, Gate, Limits, Meter, Options, Page, Period, Quota, Rate,
    ReadError, Record, Reply, Site, SiteError, Status,
};
use skycrawl_sim::{Distribution, Ranking, Synthetic, Table};
use tempfile::TempDir;

/// What goes wrong with one request.
pub enum Fault {
    Error(SiteError),
    Body(String),
    Redirect,
    Slow(Duration),
}

type Faults = Box<dyn Fn(usize, &Search) -> Option<Fault> + Send + Sync>;

pub struct Shop {
    site: skycrawl_sim::Site,
    faults: Faults,
    /// Stands for a connector's version: a change alters every request's description.
    pub dialect: &'static str,
    pub requests: Mutex<Vec<Search>>,
    in_flight: AtomicUsize,
    pub most_in_flight: AtomicUsize,
}

impl Shop {
    pub fn new() -> Arc<Self> {
        Arc::new(Self::with(|_, _| None))
    }

    /// `faults` gets each request with its number, from 1.
    pub fn with(faults: impl Fn(usize, &Search) -> Option<Fault> + Send + Sync + 'static) -> Self {
        let distribution = Distribution::AntiCorrelated;
        let recipe = Synthetic { distribution, rows: 400, attributes: 3, domain: 30, seed: 7 };
        let table = Table::synthetic(recipe);
        let schema = table.schema(NonZeroUsize::new(12).unwrap()).unwrap();
        let schema = schema.with_order_by("a1").unwrap();
        Self {
            site: skycrawl_sim::Site::new(table, schema, &Ranking::By("a1".into()), 1).unwrap(),
            faults: Box::new(faults),
            dialect: "",
            requests: Mutex::default(),
            in_flight: AtomicUsize::new(0),
            most_in_flight: AtomicUsize::new(0),
        }
    }

    pub fn skyline(&self) -> BTreeSet<String> {
        self.site.table().band(1).into_keys().collect()
    }

    pub fn requests(&self) -> Vec<Search> {
        self.requests.lock().unwrap().clone()
    }

    fn receive(&self, search: &Search) -> usize {
        let mut requests = self.requests.lock().unwrap();
        requests.push(search.clone());
        requests.len()
    }
}

impl Site for Shop {
    fn schema(&self) -> &Schema {
        self.site.schema()
    }

    async fn fetch(&self, search: &Search, meter: &impl Meter) -> Result<Reply, SiteError> {
        match (self.faults)(self.receive(search), search) {
            Some(Fault::Error(error)) => return Err(error),
            Some(Fault::Body(body)) => return Ok(Reply { body, not_before: None }),
            Some(Fault::Redirect) => {
                meter.charge().await?;
                self.receive(search);
            }
            Some(Fault::Slow(delay)) => {
                self.most_in_flight.fetch_max(self.in_flight.fetch_add(1, SeqCst) + 1, SeqCst);
                tokio::time::sleep(delay).await;
                self.in_flight.fetch_sub(1, SeqCst);
            }
            None => {}
        }
        let rows = self.site.answer(&self.schema().query(search).unwrap()).unwrap().rows;
        let rows: Vec<_> = rows.iter().map(|row| json!([row.id, row.levels])).collect();
        Ok(Reply { body: json!(rows).to_string(), not_before: None })
    }

    fn read(&self, body: &str) -> Result<Page, ReadError> {
        let rows: Vec<(String, Vec<i64>)> = serde_json::from_str(body)
            .map_err(|error| ReadError::NotAnAnswer(error.to_string()))?;
        let records = rows.into_iter().map(|(id, values)| Record {
            row: json!({"name": id}),
            link: None,
            values: values.into_iter().map(|value| Some(value.into())).collect(),
            id,
        });
        Ok(Page { records: records.collect(), ..Page::default() })
    }

    fn describe(&self, search: &Search) -> String {
        format!("{}{search}", self.dialect)
    }
}

pub struct Run {
    home: TempDir,
    pub limits: Limits,
    pub options: Options,
    pub budget: Option<u64>,
}

impl Run {
    pub fn new(concurrency: usize) -> Self {
        let (mut limits, mut options) = (Limits::default(), Options::default());
        (limits.rate, limits.backoff) = (Rate::off(), Duration::from_millis(1));
        options.concurrency = NonZeroUsize::new(concurrency).unwrap();
        Self { home: TempDir::new().unwrap(), limits, options, budget: None }
    }

    pub fn dir(&self) -> PathBuf {
        self.home.path().join("crawl")
    }

    pub fn gate(&self) -> Gate {
        let ledger = FileLedger::open(&self.home.path().join("ledger.sqlite"), "shop").unwrap();
        let quotas = self.budget.map(|count| Quota::new(count, Period::Month));
        Gate::new(self.limits.clone()).with_budget(ledger, Vec::from_iter(quotas))
    }

    pub async fn open(&self, shop: &Arc<Shop>) -> Result<Crawler<Shop>, Error> {
        Crawler::open(Folder::lock(self.dir())?, Arc::clone(shop), &self.options).await
    }

    pub async fn crawl(&self, shop: &Arc<Shop>) -> Status {
        self.open(shop).await.unwrap().run(&self.gate(), |_| {}).await.unwrap()
    }

    /// The ids in `skyline.jsonl`, none of which may stand twice.
    pub fn ids(&self) -> BTreeSet<String> {
        let text = std::fs::read_to_string(self.dir().join(Folder::SKYLINE)).unwrap();
        let id = |line| serde_json::from_str::<Json>(line).unwrap()["id"].as_str().unwrap().into();
        let ids: BTreeSet<String> = text.lines().map(id).collect();
        assert_eq!(ids.len(), text.lines().count());
        ids
    }
}

pub fn assert_no_repeat(searches: &[Search]) {
    assert_eq!(searches.iter().collect::<std::collections::HashSet<_>>().len(), searches.len());
}
