//! How queries and answers are spelled over HTTP.

mod blue_nile;
mod connector;
mod plain;

use std::collections::BTreeMap;
use std::str::FromStr;

use serde_json::Value as Json;
use skycrawl_core::{Part, Search, Term, Value};

use crate::{Refusal, Site, Table};

pub(crate) use connector::connector;

/// The parameter that carries a server's key, in every format.
pub(crate) const KEY: &str = "key";

/// The environment variable from which a server's connector reads the key.
pub const KEY_VARIABLE: &str = "SITE_KEY";

/// A server's wire format.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Wire {
    /// The simulator's own, which [`Server::connector`](crate::Server::connector) describes.
    ///
    /// `GET /search` takes `NAME_min`, `NAME_max` or `NAME_is` for an attribute, a detail's name
    /// for its value, `NAME_in` for any of its values in any case, as in `a|b`, `limit`, `offset`,
    /// and `sort` if there are several orders. It gives `{"count": N, "results": [{"id": …}]}`.
    #[default]
    Plain,
    /// Blue Nile's REST v2, for a site from [`Site::blue_nile`].
    BlueNile,
}

/// What a request asks for.
pub(crate) struct ParsedRequest {
    pub search: Search,
    pub parameters: Vec<Part>,
    /// The attribute to sort by, if it names one.
    pub order: Option<String>,
}

/// A row in the site's units, ready to be written.
pub(crate) struct ShownRow<'a> {
    pub id: &'a str,
    pub values: Vec<(&'a str, Option<Value>)>,
    pub details: Vec<(&'a str, &'a str)>,
}

impl Wire {
    pub(crate) fn path(self) -> &'static str {
        match self {
            Self::Plain => plain::PATH,
            Self::BlueNile => blue_nile::PATH,
        }
    }

    /// Reads a request. A parameter that means nothing here is refused, never ignored.
    pub(crate) fn read(self, site: &Site, mut sent: Parameters) -> Result<ParsedRequest, Refusal> {
        let asked = match self {
            Self::Plain => plain::read(site, &mut sent)?,
            Self::BlueNile => blue_nile::read(site, &mut sent)?,
        };
        match sent.0.keys().next() {
            Some(name) => Err(Refusal(format!("there is no parameter {name:?}"))),
            None => Ok(asked),
        }
    }

    pub(crate) fn write(self, table: &Table, rows: &[ShownRow], total: Option<u64>) -> Json {
        match self {
            Self::Plain => plain::write(table, rows, total),
            Self::BlueNile => blue_nile::write(rows, total),
        }
    }
}

impl<'a> ShownRow<'a> {
    pub fn new(table: &'a Table, position: usize) -> Self {
        let row = &table.rows()[position];
        let values = table.attributes().iter().zip(&row.levels).map(|(attribute, level)| {
            (attribute.name.as_str(), level.map(|level| attribute.scale.value(level)))
        });
        let details = table.details().iter().map(|d| (d.name.as_str(), d.cells[position].as_str()));
        Self { id: &row.id, values: values.collect(), details: details.collect() }
    }
}

/// The parameters of a request that have not been read yet.
pub(crate) struct Parameters(BTreeMap<String, String>);

impl Parameters {
    pub fn parse(query_string: &str) -> Result<Self, Refusal> {
        let mut sent = BTreeMap::new();
        for (name, value) in url::form_urlencoded::parse(query_string.as_bytes()) {
            if sent.insert(name.to_string(), value.into_owned()).is_some() {
                return Err(Refusal(format!("the parameter {name:?} was sent twice")));
            }
        }
        Ok(Self(sent))
    }

    pub fn take(&mut self, name: &str) -> Option<String> {
        self.0.remove(name)
    }

    fn take_count(&mut self, name: &str) -> Result<Option<usize>, Refusal> {
        let count = self.take(name).map(|text| usize::from_str(&text)).transpose();
        count.map_err(|_| Refusal(format!("{name} must be a whole number")))
    }

    fn take_part(&mut self, name: &str) -> Option<Part> {
        self.take(name).map(|value| Part { parameter: name.to_owned(), value })
    }
}

fn term(attribute: &str, at_least: Option<String>, at_most: Option<String>) -> Option<Term> {
    (at_least.is_some() || at_most.is_some()).then(|| Term {
        attribute: attribute.to_owned(),
        at_least: at_least.map(Value::Text),
        at_most: at_most.map(Value::Text),
    })
}
