//! The rows of crawls as CSV, JSON Lines or JSON.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;
use serde_json::Value;
use skycrawl_engine::{Listing, Snapshot};

use crate::spreadsheet;

/// A file format for rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// A table for a spreadsheet.
    Csv,
    /// One JSON object a line.
    JsonLines,
    /// One JSON array.
    Json,
}

/// Every crawl's rows, in order of confirmation. Nothing is merged.
#[derive(Clone, Copy, Debug)]
pub struct Export<'a> {
    pub(crate) crawls: &'a [Snapshot],
    candidates: bool,
}

/// A line of `skyline.jsonl`, and where it comes from.
#[derive(Serialize)]
pub struct Exported<'a> {
    #[serde(flatten)]
    pub listing: &'a Listing,
    pub confirmed: bool,
    pub source: &'a str,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    pub params: &'a BTreeMap<String, String>,
}

impl<'a> Export<'a> {
    /// The confirmed rows of these crawls.
    pub fn new(crawls: &'a [Snapshot]) -> Self {
        Self { crawls, candidates: false }
    }

    /// Whether each crawl's candidates follow its confirmed rows, with `confirmed` false.
    #[must_use]
    pub fn with_candidates(self, candidates: bool) -> Self {
        Self { candidates, ..self }
    }

    /// Writes the rows.
    pub fn write(&self, format: Format, mut out: impl Write) -> io::Result<()> {
        match format {
            Format::Csv => spreadsheet::write(self, out),
            Format::JsonLines => self.rows().try_for_each(|row| {
                serde_json::to_writer(&mut out, &row)?;
                writeln!(out)
            }),
            Format::Json => {
                serde_json::to_writer_pretty(&mut out, &self.rows().collect::<Vec<_>>())?;
                writeln!(out)
            }
        }
    }

    pub(crate) fn rows(self) -> impl Iterator<Item = Exported<'a>> {
        self.crawls.iter().flat_map(move |crawl| {
            let confirmed = crawl.confirmed.iter().map(|listing| (listing, true));
            let candidates = crawl.candidates.iter().filter(move |_| self.candidates);
            let listings = confirmed.chain(candidates.map(|listing| (listing, false)));
            listings.map(|(listing, confirmed)| Exported {
                listing,
                confirmed,
                source: &crawl.label,
                params: &crawl.params,
            })
        })
    }
}

/// Text as it is, nothing for null, and JSON for the rest.
pub fn plain(value: &Value) -> String {
    match value {
        Value::Null => String::new(),
        Value::String(text) => text.clone(),
        other => other.to_string(),
    }
}
