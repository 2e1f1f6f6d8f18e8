//! The keys of a settings file, and what they mean to the engine.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use skycrawl_core::{Algorithm, Formula, Goal, Ties, Top};
use skycrawl_engine::{BillingDay, Limits, Options, Period, PostgresAddress, Quota, Rate};
use skycrawl_http::Connector;

use super::values::{
    Conditions, Count, Interval, Parsed, RequestLimit, Shard, TimeSpan, TopSize, Worth,
};
use crate::error::Error;

/// The values of a connector's parameters, by name.
pub type Params = BTreeMap<String, String>;

/// One layer of settings, or all of them merged. `config/defaults.toml` describes the keys.
#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Only in a crawl folder's file: the number of its format.
    pub format: Option<u32>,
    pub site: Option<String>,
    pub base_url: Option<String>,
    /// Only in the file of a refreshed crawl: the address of the crawl that it repeats.
    pub original_url: Option<String>,
    pub page_size: Option<Parsed<Count<1>>>,
    pub shard: Option<Parsed<Shard>>,
    #[serde(rename = "where")]
    pub conditions: Option<Conditions>,
    pub only: Option<Vec<String>>,
    pub all: Option<bool>,
    pub band: Option<Parsed<Count<1>>>,
    pub top: Option<Parsed<TopSize>>,
    pub worth: Option<Worth>,
    pub cost: Option<Parsed<Formula>>,
    pub exclude: Option<Vec<Parsed<String>>>,
    pub ties: Option<Parsed<Ties>>,
    pub algorithm: Option<Parsed<Algorithm>>,
    pub hourly_budget: Option<Parsed<RequestLimit>>,
    pub daily_budget: Option<Parsed<RequestLimit>>,
    pub monthly_budget: Option<Parsed<RequestLimit>>,
    pub billing_day: Option<Parsed<BillingDay>>,
    pub account: Option<Parsed<String>>,
    /// It may hold a password. So it is never kept, and is read only by [`Self::database`], whose
    /// errors do not quote it.
    pub ledger: Option<String>,
    /// Only in the file of a crawl whose ledger is a database: its address, with no password.
    pub shared_ledger: Option<String>,
    pub max_queries: Option<Parsed<RequestLimit>>,
    pub rate: Option<Parsed<Rate>>,
    pub concurrency: Option<Parsed<Count<1, 256>>>,
    pub wait: Option<bool>,
    pub timeout: Option<Parsed<TimeSpan>>,
    pub retries: Option<Parsed<Count<0, 1000>>>,
    pub backoff: Option<Parsed<TimeSpan>>,
    pub longest_wait: Option<Parsed<TimeSpan>>,
    pub contact: Option<String>,
    pub every: Option<Parsed<Interval>>,
    /// This and `run` may hold secrets, and are never kept.
    pub webhook: Option<String>,
    pub run: Option<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub params: BTreeMap<String, Parsed<String>>,
}

impl Settings {
    /// The keys that a `SKYCRAWL_*` variable can set.
    pub const VARIABLES: &[&str] = &[
        "base_url",
        "page_size",
        "shard",
        "where",
        "only",
        "all",
        "band",
        "top",
        "worth",
        "cost",
        "exclude",
        "ties",
        "algorithm",
        "hourly_budget",
        "daily_budget",
        "monthly_budget",
        "billing_day",
        "account",
        "ledger",
        "max_queries",
        "rate",
        "concurrency",
        "wait",
        "timeout",
        "retries",
        "backoff",
        "longest_wait",
        "contact",
        "every",
        "webhook",
        "run",
    ];

    /// With the connector's defaults written out, so that the search stays the same if they change.
    pub fn with_defaults_of(mut self, connector: &Connector) -> Self {
        self.params.retain(|_, value| !value.0.is_empty());
        for param in connector.params() {
            if let Some(default) = &param.default {
                self.params.entry(param.name.clone()).or_insert_with(|| Parsed(default.clone()));
            }
        }
        self
    }

    /// Those that a folder keeps: none that holds for one run or one file, and no password.
    pub fn to_store(&self) -> Self {
        let mut stored = self.clone();
        (stored.format, stored.site, stored.max_queries, stored.wait) = Default::default();
        (stored.every, stored.webhook, stored.run) = Default::default();
        if stored.ledger.take().is_some() {
            stored.shared_ledger = self.database().ok().flatten().map(|it| it.to_string());
        }
        stored
    }

    /// Without those that only say where, how fast and on whose budget requests are sent.
    pub fn search_only(mut self) -> Self {
        (self.base_url, self.original_url, self.contact, self.account) = Default::default();
        (self.hourly_budget, self.daily_budget, self.monthly_budget) = Default::default();
        (self.billing_day, self.shared_ledger, self.rate, self.concurrency) = Default::default();
        (self.timeout, self.retries, self.backoff, self.longest_wait) = Default::default();
        self
    }

    /// The database that holds the ledger, or `None` for the file on this machine.
    pub fn database(&self) -> Result<Option<PostgresAddress>, Error> {
        match (self.ledger.as_deref().map(str::trim), &self.shared_ledger) {
            (Some("local"), _) | (None, None) => Ok(None),
            (Some(address), _) => address.parse().map(Some).map_err(Error::usage),
            (None, Some(shared)) => Err(Error::Usage(format!(
                "this crawl keeps its budget in {shared}, and stores no password: give the address \
                 again, in SKYCRAWL_LEDGER or with --ledger. To count on this machine alone from \
                 now on, add --ledger local"
            ))),
        }
    }

    /// As a file holds them.
    pub fn text(&self) -> Result<String, Error> {
        toml::to_string(self).map_err(Error::usage)
    }

    /// The address that tells this search from others. A refresh keeps it, wherever the site has
    /// moved since.
    pub fn address<'a>(&'a self, connector: &'a Connector) -> Option<&'a str> {
        let original = self.original_url.as_deref().map(|address| address.trim_end_matches('/'));
        original.or_else(|| self.present_address(connector))
    }

    /// The address to which requests go.
    pub fn present_address<'a>(&'a self, connector: &'a Connector) -> Option<&'a str> {
        let address = self.base_url.as_deref().or(connector.base_url());
        address.map(|address| address.trim_end_matches('/'))
    }

    pub fn params(&self) -> Params {
        self.params.iter().map(|(name, value)| (name.clone(), value.0.clone())).collect()
    }

    /// What a crawl looks for, and how.
    pub fn options(&self, connector: &Connector) -> Options {
        let mut options = Options::default();
        options.goal = self.goal();
        options.top = self.wanted_top();
        options.all = self.all == Some(true);
        options.exclude = self.exclude.iter().flatten().map(|id| id.0.clone()).collect();
        options.algorithm = self.algorithm.map(|algorithm| algorithm.0).unwrap_or_default();
        let concurrency = self.concurrency.map(Parsed::get).or(connector.concurrency());
        options.concurrency = concurrency.unwrap_or(options.concurrency);
        options
    }

    /// What the settings add to a connector.
    pub fn site_options(&self) -> skycrawl_http::Options {
        let mut options = skycrawl_http::Options::default();
        options.base_url = self.base_url.clone();
        options.params = self.params();
        options.page_size = self.page_size.map(Parsed::get);
        options.timeout = self.timeout.map(|span| span.0.0);
        options.contact = self.contact.clone();
        options
    }

    fn wanted_top(&self) -> Option<Top> {
        let count = self.top?.0.0?.get();
        let by_formula = self.cost.clone().map(|formula| Top::by_formula(count, formula.0));
        by_formula.or_else(|| Some(Top::new(count, self.worth.clone()?.0)))
    }

    fn goal(&self) -> Goal {
        let usual = Goal::default();
        Goal {
            band: self.band.map_or(usual.band, Parsed::get),
            ties: self.ties.filter(|_| self.all != Some(true)).map_or(usual.ties, |ties| ties.0),
            only: self.only.iter().flatten().map(|name| name.trim().to_owned()).collect(),
            conditions: self.conditions.clone().unwrap_or_default().0,
        }
    }

    /// The limits of a run, given the pace that the connector declares.
    pub fn limits(&self, declared: Option<&Rate>) -> Limits {
        let mut limits = Limits::default();
        let rate = self.rate.as_ref().map(|rate| &rate.0).or(declared);
        limits.rate = rate.cloned().unwrap_or_default();
        limits.max_requests = self.max_queries.and_then(|most| most.0.0);
        limits.wait = self.wait.unwrap_or_default();
        limits.retries = self.retries.map_or(limits.retries, |count| count.0.0);
        limits.backoff = self.backoff.map_or(limits.backoff, |span| span.0.0);
        limits.longest_wait = self.longest_wait.map_or(limits.longest_wait, |span| span.0.0);
        limits
    }

    /// The connector's quotas, each replaced by the budget for its period if one is set.
    pub fn quotas(&self, declared: &[Quota]) -> Vec<Quota> {
        let mut quotas = declared.to_vec();
        let budgets = [
            (Period::Hour, self.hourly_budget),
            (Period::Day, self.daily_budget),
            (Period::Month, self.monthly_budget),
        ];
        for (per, budget) in budgets {
            let Some(Parsed(RequestLimit(count))) = budget else { continue };
            // The user's budget resets when the site's quota does, so it takes that time zone.
            let model = declared.iter().find(|quota| quota.per == per).or(declared.first());
            let zone = model.map_or(jiff::tz::TimeZone::UTC, |quota| quota.zone.clone());
            quotas.retain(|quota| quota.per != per);
            quotas.extend(count.map(|count| Quota { count, per, zone }));
        }
        quotas
    }
}
