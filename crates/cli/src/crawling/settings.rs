//! The keys of a settings file, and what they mean to the engine.

use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use skycrawl_core::{Algorithm, Condition, Goal, Ties};
use skycrawl_engine::{Limits, Period, Quota, Rate};

use super::scalar::{Ceiling, Count, Span, Text};

pub type Concurrency = Count<1, 256>;
pub type Retries = Count<0, 1000>;

/// One layer of settings, or all of them merged. `config/defaults.toml` describes the keys.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Settings {
    /// Stands in the file that a crawl folder keeps.
    pub format: Option<u32>,
    pub site: Option<String>,
    pub base_url: Option<String>,
    pub page_size: Option<Text<Count<1>>>,
    #[serde(rename = "where")]
    pub conditions: Option<Vec<Text<Condition>>>,
    pub only: Option<Vec<String>>,
    pub band: Option<Text<Count<1>>>,
    pub ties: Option<Text<Ties>>,
    pub algorithm: Option<Text<Algorithm>>,
    pub hourly_budget: Option<Text<Ceiling>>,
    pub daily_budget: Option<Text<Ceiling>>,
    pub monthly_budget: Option<Text<Ceiling>>,
    pub max_queries: Option<Text<Ceiling>>,
    pub rate: Option<Text<Rate>>,
    pub concurrency: Option<Text<Concurrency>>,
    pub wait: Option<bool>,
    pub timeout: Option<Text<Span>>,
    pub retries: Option<Text<Retries>>,
    pub backoff: Option<Text<Span>>,
    pub longest_wait: Option<Text<Span>>,
    pub contact: Option<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    pub params: BTreeMap<String, Text<String>>,
}

impl Settings {
    /// The keys that a `SKYCRAWL_*` variable can set.
    pub const VARIABLES: &[&str] = &[
        "base_url",
        "page_size",
        "where",
        "only",
        "band",
        "ties",
        "algorithm",
        "hourly_budget",
        "daily_budget",
        "monthly_budget",
        "max_queries",
        "rate",
        "concurrency",
        "wait",
        "timeout",
        "retries",
        "backoff",
        "longest_wait",
        "contact",
    ];

    pub fn params(&self) -> BTreeMap<String, String> {
        self.params.iter().map(|(name, value)| (name.clone(), value.0.clone())).collect()
    }

    pub fn goal(&self) -> Goal {
        let usual = Goal::default();
        Goal {
            band: self.band.map_or(usual.band, Text::get),
            ties: self.ties.map_or(usual.ties, |ties| ties.0),
            only: self.only.iter().flatten().map(|name| name.trim().to_owned()).collect(),
            conditions: self.conditions.iter().flatten().map(|text| text.0.clone()).collect(),
        }
    }

    pub fn algorithm(&self) -> Algorithm {
        self.algorithm.map(|algorithm| algorithm.0).unwrap_or_default()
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
            let Some(Text(Ceiling(count))) = budget else { continue };
            // The site's day does not begin at another hour because the user spends less of it.
            let model = declared.iter().find(|quota| quota.per == per).or(declared.first());
            let zone = model.map_or(jiff::tz::TimeZone::UTC, |quota| quota.zone.clone());
            quotas.retain(|quota| quota.per != per);
            quotas.extend(count.map(|count| Quota { count, per, zone }));
        }
        quotas
    }
}
