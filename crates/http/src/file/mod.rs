//! A connector file as it is written, before its meaning is checked.
//!
//! A key that is required is still an `Option` here when a file may inherit it.

mod layers;
mod loose;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use serde::Deserialize;
use skycrawl_engine::Period;
use toml::Spanned;

pub use layers::Layers;
pub use loose::{Short, Text, Texts};

/// A key that may be absent, and where its value stands.
pub type Key<T> = Option<Spanned<T>>;
/// A table whose keys the user chooses.
pub type Named<T> = BTreeMap<String, Spanned<T>>;

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct File {
    pub name: Key<String>,
    pub about: Option<String>,
    pub extends: Key<String>,
    pub base_url: Key<String>,
    pub page_size: Key<NonZeroUsize>,
    pub max_page_size: Option<NonZeroUsize>,
    pub rate: Key<Text>,
    pub concurrency: Option<NonZeroUsize>,
    pub robots: Option<bool>,
    pub retired: Option<Retired>,
    pub quota: Vec<Quota>,
    pub secrets: Named<Short<Secret>>,
    pub params: Named<Param>,
    pub request: Key<Request>,
    pub response: Key<Response>,
    pub order: Order,
    pub paging: Key<Paging>,
    pub rule: Vec<Spanned<Rule>>,
    pub defaults: Defaults,
    pub attribute: Vec<Spanned<Attribute>>,
}

#[derive(Clone, Debug, Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Retired {
    pub note: String,
    pub successor: String,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Quota {
    pub count: u64,
    pub per: Period,
    pub zone: Key<String>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Secret {
    pub env: String,
    #[serde(default)]
    pub optional: bool,
}

impl From<String> for Secret {
    fn from(env: String) -> Self {
        Self { env, optional: false }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Param {
    pub help: String,
    pub default: Key<Text>,
    pub optional: bool,
    pub values: Vec<Text>,
    pub pattern: Key<String>,
    pub split: bool,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Request {
    pub method: Option<Method>,
    pub path: Key<String>,
    pub query: Named<Texts>,
    pub form: Option<Named<Texts>>,
    pub json: Key<toml::Value>,
    pub join: BTreeMap<String, String>,
    pub headers: Named<Text>,
    pub cookies: Named<Text>,
    pub bearer: Key<String>,
    pub basic: Key<Basic>,
    pub visit: Key<String>,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub enum Method {
    Get,
    Post,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Basic {
    pub user: Spanned<String>,
    pub password: Key<String>,
}

/// Where in a request a value goes, and how it is written.
#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Slot {
    pub query: Option<String>,
    pub form: Option<String>,
    pub json: Option<String>,
    pub value: Option<toml::Value>,
}

impl From<String> for Slot {
    fn from(name: String) -> Self {
        Self { query: Some(name), ..Self::default() }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Response {
    pub format: Format,
    pub rows: Key<Texts>,
    pub id: Key<Texts>,
    pub total: Key<Texts>,
    pub link: Key<Texts>,
    pub marker: Key<String>,
    pub columns: Key<Texts>,
    pub find: Named<String>,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Format {
    #[default]
    Json,
    Html,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Order {
    pub by: Key<String>,
    pub consistent: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Paging {
    pub offset: Key<Short<Slot>>,
    pub page: Key<Short<Slot>>,
    pub first: Option<u8>,
    pub max_rows: Option<NonZeroUsize>,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Rule {
    pub status: Key<Texts>,
    pub header: Key<String>,
    pub field: Key<Texts>,
    pub matches: Key<String>,
    pub means: Meaning,
    pub message: Option<String>,
    #[serde(default)]
    pub ask_twice: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Meaning {
    Empty,
    Incomplete,
    Retry,
    TooFast,
    QuotaSpent,
    Rejected,
    Fatal,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Defaults {
    pub all: Attribute,
    pub number: Attribute,
    pub grades: Attribute,
    pub date: Attribute,
    pub time: Attribute,
    pub duration: Attribute,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Attribute {
    pub name: Key<String>,
    pub column: Key<String>,
    pub field: Key<Texts>,
    pub r#type: Key<Type>,
    pub prefer: Key<Prefer>,
    pub step: Key<Text>,
    pub min: Key<Text>,
    pub max: Key<Text>,
    pub unit: Key<String>,
    pub decimal: Key<Mark>,
    pub format: Key<String>,
    pub missing: Key<Texts>,
    pub values: Key<Vec<Text>>,
    pub codes: Key<BTreeMap<String, Text>>,
    pub aliases: Key<BTreeMap<String, Text>>,
    pub filter: Key<bool>,
    pub at_least: Key<Short<Slot>>,
    pub at_most: Key<Short<Slot>>,
    pub between: Key<Short<Slot>>,
    pub equals: Key<Short<Slot>>,
    pub always_bounded: Key<bool>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Type {
    Number,
    Grades,
    Date,
    Time,
    Duration,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Prefer {
    Low,
    High,
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum Mark {
    #[default]
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

/// The value of a key, if it is there.
pub fn get<T>(key: &Key<T>) -> Option<&T> {
    key.as_ref().map(Spanned::get_ref)
}

impl Attribute {
    /// The declared type, or the one that follows from the other keys.
    pub fn kind(&self) -> Type {
        let implied = if self.values.is_some() { Type::Grades } else { Type::Number };
        get(&self.r#type).copied().unwrap_or(implied)
    }

    /// The attribute with the defaults of its type filled in, and then those of all types.
    pub fn with_defaults(self, defaults: &Defaults) -> Self {
        let of_type = match self.kind() {
            Type::Number => &defaults.number,
            Type::Grades => &defaults.grades,
            Type::Date => &defaults.date,
            Type::Time => &defaults.time,
            Type::Duration => &defaults.duration,
        };
        self.or(of_type).or(&defaults.all)
    }

    fn or(mut self, defaults: &Self) -> Self {
        macro_rules! inherit {
            ($($key:ident),*) => { $(self.$key = self.$key.or_else(|| defaults.$key.clone());)* };
        }
        // Together these say what kind of filter the site has, so they come all or none.
        let slots = [&self.at_least, &self.at_most, &self.between, &self.equals];
        if slots.iter().all(|slot| slot.is_none()) && get(&self.filter) != Some(&false) {
            inherit!(filter, at_least, at_most, between, equals);
        }
        inherit!(column, field, prefer, step, min, max, unit, decimal, format, missing);
        inherit!(values, codes, aliases, always_bounded);
        self
    }
}
