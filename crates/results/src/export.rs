//! The rows of crawls as they are, for a file.

use std::borrow::Cow;
use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;
use skycrawl_core::Condition;
use skycrawl_engine::{Listing, Snapshot};

use crate::filter::{RowFilter, check_fields};
use crate::sheet::{Line, Sheet};
use crate::{Error, Format};

/// Every crawl's rows, in order of confirmation. Nothing is merged.
#[derive(Clone, Copy, Debug)]
pub struct Export<'a> {
    crawls: &'a [Snapshot],
    candidates: bool,
    /// They fit every crawl.
    conditions: &'a [Condition],
}

/// A line of `skyline.jsonl`, and where it comes from.
#[derive(Serialize)]
pub struct Exported<'a> {
    #[serde(flatten)]
    listing: Cow<'a, Listing>,
    confirmed: bool,
    source: &'a str,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    params: &'a BTreeMap<String, String>,
}

impl<'a> Exported<'a> {
    /// A row that is in memory.
    pub fn of(crawl: &'a Snapshot, row: &'a Listing) -> Self {
        let (listing, confirmed) = (Cow::Borrowed(row), row.confirmed_at.is_some());
        Self { listing, confirmed, source: &crawl.label, params: &crawl.params }
    }
}

impl<'a> Export<'a> {
    /// The confirmed rows of these crawls.
    pub fn new(crawls: &'a [Snapshot]) -> Self {
        Self { crawls, candidates: false, conditions: &[] }
    }

    /// Whether each crawl's candidates follow its confirmed rows, with `confirmed` false.
    #[must_use]
    pub fn with_candidates(self, candidates: bool) -> Self {
        Self { candidates, ..self }
    }

    /// Keeps to the rows that meet these conditions, which must fit every crawl.
    pub fn with_conditions(self, conditions: &'a [Condition]) -> Result<Self, Error> {
        let filters = self.crawls.iter().map(|crawl| RowFilter::new(&crawl.schema, conditions));
        let filters = filters.collect::<Result<Vec<_>, _>>()?;
        check_fields(self.crawls, filters.iter().flat_map(RowFilter::fields))?;
        Ok(Self { conditions, ..self })
    }

    /// Writes the rows. Only a workbook needs all of them in memory at once.
    pub fn write(&self, format: Format, out: impl Write) -> io::Result<()> {
        let rows = self.rows()?;
        let objects = rows.iter().map(|&(crawl, listing, confirmed)| {
            let (source, params) = (&crawl.label, &crawl.params);
            Ok(Exported { listing: listing.whole()?, confirmed, source, params })
        });
        let lines = rows.iter().map(|&(crawl, listing, confirmed)| Line {
            leading: Vec::new(),
            crawl,
            listing,
            confirmed,
        });
        format.write(objects, Sheet::new(&[], self.crawls), lines, out)
    }

    /// Each row with its crawl, and whether it is confirmed.
    fn rows(&self) -> io::Result<Vec<(&'a Snapshot, &'a Listing, bool)>> {
        let mut rows = Vec::new();
        for crawl in self.crawls {
            let filter =
                RowFilter::new(&crawl.schema, self.conditions).map_err(io::Error::other)?;
            let confirmed = crawl.confirmed.iter().map(|row| (row, true));
            let candidates = crawl.candidates.iter().filter(|_| self.candidates);
            for (row, confirmed) in confirmed.chain(candidates.map(|row| (row, false))) {
                if self.conditions.is_empty() || filter.accepts(&row.levels, &*row.whole()?) {
                    rows.push((crawl, row, confirmed));
                }
            }
        }
        Ok(rows)
    }
}
