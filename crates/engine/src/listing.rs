//! A row as users get it: in events, in snapshots and in `skyline.jsonl`.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::{io, mem};

use serde::{Serialize, Serializer};
use skycrawl_core::{Cost, Field, Fields, Level, Schema, Value};

use crate::fields::RowFields;
use crate::store::{Spool, Spooled};

/// A confirmed row or a candidate. Its JSON is a line of `skyline.jsonl`.
#[derive(Clone, Debug, PartialEq, Serialize)]
#[non_exhaustive]
pub struct Listing {
    /// Its identity.
    pub id: String,
    /// Every attribute by name, in the site's units and the schema's order. Null if it is missing.
    pub values: serde_json::Map<String, serde_json::Value>,
    /// The number of the query that first showed it.
    pub query: u64,
    /// How many rows dominate it: zero on the skyline.
    pub dominators: usize,
    /// What it costs, in a crawl for a top.
    #[serde(skip_serializing_if = "Option::is_none", serialize_with = "cost_as_number")]
    pub cost: Option<Cost>,
    /// The address of its listing, as the site gave it.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub link: Option<String>,
    /// What the site calls it, on one line. It is the site's text, so escape it wherever it goes.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub title: Option<String>,
    /// The `http` or `https` address of its picture.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub image: Option<String>,
    /// The site's whole record.
    pub row: serde_json::Value,
    /// Its texts that have no better direction, by the names of the schema's labels.
    #[serde(skip)]
    pub labels: BTreeMap<String, String>,
    /// One entry for each attribute of the schema.
    #[serde(skip)]
    pub levels: Vec<Option<Level>>,
    /// The number of the query whose answer confirmed it. `None` for a candidate.
    #[serde(skip)]
    pub confirmed_at: Option<u64>,
    #[serde(skip)]
    pub(crate) spooled: Option<Spooled>,
}

impl Listing {
    /// An undominated, unconfirmed row of the first query, with no link and no record.
    pub fn new(schema: &Schema, id: impl Into<String>, levels: Vec<Option<Level>>) -> Self {
        let values = schema.attributes().iter().zip(&levels).map(|(attribute, level)| {
            let value = level.map(|level| json(attribute.scale.value(level)));
            (attribute.name.clone(), value.unwrap_or_default())
        });
        Self {
            id: id.into(),
            values: values.collect(),
            query: 1,
            dominators: 0,
            cost: None,
            link: None,
            title: None,
            image: None,
            row: serde_json::Value::Null,
            labels: BTreeMap::new(),
            levels,
            confirmed_at: None,
            spooled: None,
        }
    }

    /// The listing with its `values` and its `row`, which are empty while a [`Spool`] holds them.
    pub fn whole(&self) -> io::Result<Cow<'_, Self>> {
        let Some(spooled) = &self.spooled else { return Ok(Cow::Borrowed(self)) };
        let (values, row) = spooled.get()?;
        Ok(Cow::Owned(Self { values, row, spooled: None, ..self.clone() }))
    }

    pub(crate) fn fields(&self) -> RowFields<'_> {
        RowFields {
            id: &self.id,
            title: self.title.as_deref(),
            labels: &self.labels,
            row: &self.row,
        }
    }

    pub(crate) fn move_to(&mut self, spool: &Spool) -> io::Result<()> {
        self.spooled = Some(spool.put(&(mem::take(&mut self.values), self.row.take()))?);
        Ok(())
    }
}

impl Fields for Listing {
    fn get(&self, field: &Field) -> Vec<Value> {
        self.fields().get(field)
    }
}

fn cost_as_number<S: Serializer>(cost: &Option<Cost>, serializer: S) -> Result<S::Ok, S::Error> {
    let number = cost.as_ref().and_then(|cost| cost.to_string().parse::<serde_json::Number>().ok());
    number.serialize(serializer)
}

/// A number goes through its digits, never through a float.
fn json(value: Value) -> serde_json::Value {
    match value {
        Value::Number(number) => {
            let digits = number.normalize().to_string();
            digits.parse().map_or(serde_json::Value::String(digits), serde_json::Value::Number)
        }
        Value::Text(text) => text.into(),
    }
}
