//! A connector file as it is written, before its meaning is checked.
//!
//! A key that is required is still an `Option` here when a file may inherit it.

mod attribute;
mod label;
mod layers;
mod response;
mod rule;
mod shorthand;

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use serde::Deserialize;
use skycrawl_engine::Period;
use toml::Spanned;

pub use attribute::{Attribute, DecimalMark, Defaults, Prefer, Type};
pub use label::Label;
pub use layers::Layers;
pub use response::{AnswerField, ColumnTypes, Format, Header, Response};
pub use rule::{Meaning, Rule, Wait, WaitUnit};
pub use shorthand::{Shorthand, Text, Texts};

/// An optional key, with the position of its value in the file.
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
    pub timeout: Key<Wait>,
    pub robots: Option<bool>,
    pub retired: Option<Retired>,
    pub quota: Vec<Quota>,
    pub secrets: Named<Shorthand<Secret>>,
    pub oauth2: Key<OAuth>,
    pub params: Named<Param>,
    pub request: Key<Request>,
    pub response: Key<Response>,
    pub order: Order,
    pub paging: Key<Paging>,
    pub rule: Vec<Spanned<Rule>>,
    pub defaults: Defaults,
    pub attribute: Vec<Spanned<Attribute>>,
    pub label: Vec<Spanned<Label>>,
    pub changes: Key<Changes>,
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
    pub billing_day: Key<Text>,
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

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct OAuth {
    pub token_url: Spanned<String>,
    pub client_id: Spanned<String>,
    pub client_secret: Spanned<String>,
    pub scope: Key<String>,
    #[serde(default)]
    pub form: Named<String>,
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
    pub query: Named<toml::Value>,
    pub form: Option<Named<toml::Value>>,
    pub json: Key<toml::Value>,
    pub join: BTreeMap<String, String>,
    pub lists: Named<Vec<toml::Value>>,
    pub headers: Named<Text>,
    pub cookies: Named<Text>,
    pub bearer: Key<String>,
    pub basic: Key<Basic>,
    pub visit: Key<String>,
    pub neutral: Option<Texts>,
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
    pub list: Option<String>,
    pub each: Option<String>,
    pub value: Option<toml::Value>,
}

impl Slot {
    /// Whether it says only where a value goes, which is not enough for several.
    pub fn is_bare(&self) -> bool {
        self.value.is_none() && self.each.is_none()
    }
}

impl From<String> for Slot {
    fn from(name: String) -> Self {
        Self { query: Some(name), ..Self::default() }
    }
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Order {
    pub by: Key<Texts>,
    pub consistent: bool,
}

#[derive(Deserialize)]
#[serde(deny_unknown_fields)]
pub struct Paging {
    pub offset: Key<Shorthand<Slot>>,
    pub page: Key<Shorthand<Slot>>,
    pub next: Key<AnswerField>,
    pub cursor: Key<Shorthand<Slot>>,
    pub first: Option<u8>,
    pub max_rows: Option<NonZeroUsize>,
}

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Changes {
    pub since: Key<Shorthand<Slot>>,
    pub format: Key<String>,
    pub lag: Option<Wait>,
    pub only_new: bool,
}

/// Where the value of a key stands, if it is there.
pub fn span<T>(key: &Key<T>) -> Option<std::ops::Range<usize>> {
    key.as_ref().map(Spanned::span)
}

/// The value of a key, if it is there.
pub fn get<T>(key: &Key<T>) -> Option<&T> {
    key.as_ref().map(Spanned::get_ref)
}
