//! The flags that override settings. Each serialises to the key of the same name.

use std::collections::BTreeMap;
use std::ffi::OsStr;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::builder::{StringValueParser, TypedValueParser, ValueParserFactory};
use serde::{Serialize, Serializer};
use skycrawl_core::Condition;
use skycrawl_jobs::Layers;

/// How to reach a site, for every command that sends it searches.
#[derive(Clone, Debug, Default, clap::Args, Serialize)]
#[command(next_help_heading = "Site")]
pub struct SiteFlags {
    /// A job file of settings, which variables and flags override
    #[arg(long, value_name = "FILE")]
    #[serde(skip)]
    pub config: Option<PathBuf>,
    /// Replace the connector's address
    #[arg(long, value_name = "URL")]
    pub base_url: Option<String>,
    /// Set a parameter of the connector. May repeat
    #[arg(long = "param", value_name = "NAME=VALUE", value_parser = name_and_value)]
    #[serde(serialize_with = "as_table", skip_serializing_if = "Vec::is_empty")]
    pub params: Vec<(String, String)>,
    /// Ask for this many rows, in place of the connector's page size
    #[arg(long, value_name = "K", value_parser = above_zero)]
    pub page_size: Option<NonZeroUsize>,
    /// Add a way to reach you to the User-Agent
    #[arg(long, value_name = "TEXT")]
    pub contact: Option<String>,
    #[command(flatten)]
    #[serde(flatten)]
    pub limits: LimitFlags,
}

#[derive(Clone, Debug, Default, clap::Args, Serialize)]
#[command(next_help_heading = "Limits")]
pub struct LimitFlags {
    /// The most requests a day, counted over all crawls of the site, or off [default: the
    /// connector's]
    #[arg(long, value_name = "N")]
    pub daily_budget: Option<Setting>,
    /// The same for an hour
    #[arg(long, value_name = "N")]
    pub hourly_budget: Option<Setting>,
    /// The same for a month
    #[arg(long, value_name = "N")]
    pub monthly_budget: Option<Setting>,
    /// The day of the month on which a monthly quota begins [default: the connector's, else 1]
    #[arg(long, value_name = "N")]
    pub billing_day: Option<Setting>,
    /// Charge the budget of this name in place of the key's, so that a new key does not reset it
    #[arg(long, value_name = "NAME")]
    pub account: Option<Setting>,
    /// Keep the budget in PostgreSQL, for several machines: postgres://USER@HOST/DB, or local
    #[arg(long, value_name = "ADDRESS")]
    pub ledger: Option<Setting>,
    /// Pause after this many search requests in this run
    #[arg(long, value_name = "N")]
    pub max_queries: Option<Setting>,
    /// Requests a second, or N/min, N/hour, off [default: the connector's, else 1]
    #[arg(long, value_name = "RATE")]
    pub rate: Option<Setting>,
    /// How many requests may be under way at once [default: the connector's, else 1]
    #[arg(long, value_name = "N")]
    pub concurrency: Option<Setting>,
    /// When the budget is spent or the site asks for a rest, sleep and go on in place of exiting
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    pub wait: Option<bool>,
    /// Give up on one request after this long [default: 30s]
    #[arg(long, value_name = "TIME")]
    pub timeout: Option<Setting>,
    /// Send a failed request again this many times [default: 4]
    #[arg(long, value_name = "N")]
    pub retries: Option<Setting>,
    /// Wait this long before the first retry, and twice as long each time [default: 500ms]
    #[arg(long, value_name = "TIME")]
    pub backoff: Option<Setting>,
    /// If the site asks for a longer rest than this, pause in place of sleeping [default: 60s]
    #[arg(long, value_name = "TIME")]
    pub longest_wait: Option<Setting>,
}

/// Which rows to find. `demo` takes these too.
#[derive(Clone, Debug, Default, clap::Args, Serialize)]
#[command(next_help_heading = "Goal")]
pub struct GoalFlags {
    /// Find only the N best rows by --worth or --cost, which takes far fewer queries. `off` is the skyline
    #[arg(long, value_name = "N")]
    pub top: Option<Setting>,
    /// What one unit of each attribute is worth to you, such as price=1,carat=4000
    #[arg(long, value_name = "NAME=WORTH,...")]
    pub worth: Option<Setting>,
    /// In place of worths: a formula for a row's cost, such as 'price / area'. Lower is better
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    pub cost: Option<Setting>,
    /// Find every row that fewer than K rows beat, which holds the best K for any worths
    /// [default: 1]
    #[arg(long, value_name = "K")]
    pub band: Option<Setting>,
    /// Search only the rows that meet a condition, such as 'price<=5000', 'model=Focus|Kuga' or
    /// 'title!~auction'. May repeat. `off` is none
    #[arg(long = "where", value_name = "CONDITION", value_parser = condition)]
    #[serde(rename = "where", skip_serializing_if = "Vec::is_empty")]
    pub conditions: Vec<String>,
}

/// The conditions of the commands that read rows.
#[derive(clap::Args)]
pub struct RowConditions {
    /// Only the rows that meet a condition, such as 'price<=5000' or 'title!~auction'. May repeat
    #[arg(long = "where", value_name = "CONDITION", value_parser = condition)]
    conditions: Vec<String>,
}

impl RowConditions {
    /// Those of some other conditions that these neither clear nor replace by naming the same thing.
    pub fn untouched(&self, mut others: Vec<Condition>) -> Vec<Condition> {
        for text in &self.conditions {
            match text.parse::<Condition>() {
                Ok(own) => {
                    others.retain(|it| !it.attribute().eq_ignore_ascii_case(own.attribute()))
                }
                Err(_) => others.clear(),
            }
        }
        others
    }

    /// These after some others. `off` clears all before it.
    pub fn after(&self, mut conditions: Vec<Condition>) -> Vec<Condition> {
        for text in &self.conditions {
            match text.parse() {
                Ok(condition) => conditions.push(condition),
                Err(_) => conditions.clear(),
            }
        }
        conditions
    }
}

/// The flags of `crawl`, `resume` and `refresh`.
#[derive(Clone, Debug, Default, clap::Args, Serialize)]
#[command(next_help_heading = "Goal")]
pub struct CrawlFlags {
    #[command(flatten)]
    #[serde(flatten)]
    pub goal: GoalFlags,
    /// Find every row that meets the conditions, past any cap on the site's pages
    #[arg(long, value_name = "BOOL", num_args = 0..=1, require_equals = true)]
    #[arg(default_missing_value = "true", hide_possible_values = true)]
    pub all: Option<bool>,
    /// Compare rows by these attributes, and ignore the others
    #[arg(long, value_name = "NAME,...", value_delimiter = ',')]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub only: Vec<String>,
    /// Set a wrong listing aside, so that it is not listed and beats nothing. May repeat
    #[arg(long, value_name = "ID", allow_hyphen_values = true)]
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub exclude: Vec<String>,
    /// List all rows that tie on every attribute, or one of each group [default: all]
    #[arg(long, value_name = "all|one")]
    pub ties: Option<Setting>,
    /// How to choose queries: auto, or for study the paper's sq, rq, pq, mq or baseline
    /// [default: auto]
    #[arg(long, value_name = "NAME")]
    pub algorithm: Option<Setting>,
    /// With --each: run only this part of the list, such as 2/5 for the second of five
    #[arg(long, value_name = "I/N", help_heading = None)]
    pub shard: Option<Setting>,
    #[command(flatten)]
    #[serde(flatten)]
    pub site: SiteFlags,
}

/// A flag's value. It is checked by the rules of the setting of the same name, so that clap reports
/// a wrong one as it does for any flag.
#[derive(Clone, Debug, Serialize)]
pub struct Setting(String);

#[derive(Clone)]
pub struct SettingParser;

impl ValueParserFactory for Setting {
    type Parser = SettingParser;

    fn value_parser() -> SettingParser {
        SettingParser
    }
}

impl TypedValueParser for SettingParser {
    type Value = Setting;

    fn parse_ref(
        &self,
        command: &clap::Command,
        flag: Option<&clap::Arg>,
        value: &OsStr,
    ) -> Result<Setting, clap::Error> {
        let key = flag.and_then(clap::Arg::get_long).unwrap_or_default().replace('-', "_");
        let checked = move |text: String| Layers::check(&key, &text).map(|()| Setting(text));
        StringValueParser::new().try_map(checked).parse_ref(command, flag, value)
    }
}

/// Reads a count, with an error that says what to write.
pub fn above_zero(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "give a whole number above zero")
}

fn condition(text: &str) -> Result<String, skycrawl_core::GoalError> {
    if text.trim() != "off" {
        text.parse::<Condition>()?;
    }
    Ok(text.to_owned())
}

fn name_and_value(text: &str) -> Result<(String, String), &'static str> {
    let pair = text.split_once('=').filter(|(name, _)| !name.trim().is_empty());
    let (name, value) = pair.ok_or("write a name, = and a value, as in shape=RD")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

fn as_table<S: Serializer>(pairs: &[(String, String)], serializer: S) -> Result<S::Ok, S::Error> {
    params_by_name(pairs).serialize(serializer)
}

/// The values of `--param`. Of two for one name, the last wins.
pub fn params_by_name(pairs: &[(String, String)]) -> BTreeMap<String, String> {
    let mut params = BTreeMap::new();
    for (name, value) in pairs {
        if params.insert(name.clone(), value.clone()).is_some() {
            tracing::warn!(
                "--param {name} is given twice, and the last one wins: for a search of each value, \
                 use --each"
            );
        }
    }
    params
}
