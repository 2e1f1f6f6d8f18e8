//! The rows of crawls as they are, for a file.

use std::collections::BTreeMap;
use std::io::{self, Write};

use serde::Serialize;
use skycrawl_core::Condition;
use skycrawl_engine::{Listing, Snapshot};

use crate::filter::RowFilter;
use crate::sheet::Sheet;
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
struct Exported<'a> {
    #[serde(flatten)]
    listing: &'a Listing,
    confirmed: bool,
    source: &'a str,
    #[serde(skip_serializing_if = "BTreeMap::is_empty")]
    params: &'a BTreeMap<String, String>,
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
        for crawl in self.crawls {
            RowFilter::new(&crawl.schema, conditions)?;
        }
        Ok(Self { conditions, ..self })
    }

    /// Writes the rows.
    pub fn write(&self, format: Format, out: impl Write) -> io::Result<()> {
        let objects = self.rows().map(|(crawl, listing, confirmed)| Exported {
            listing,
            confirmed,
            source: &crawl.label,
            params: &crawl.params,
        });
        let sheet = || {
            let mut sheet = Sheet::new(&[], self.crawls);
            for (crawl, listing, confirmed) in self.rows() {
                sheet.push(Vec::new(), crawl, listing, confirmed);
            }
            sheet
        };
        format.write(objects, sheet, out)
    }

    /// Each row with its crawl, and whether it is confirmed.
    fn rows(self) -> impl Iterator<Item = (&'a Snapshot, &'a Listing, bool)> {
        self.crawls.iter().flat_map(move |crawl| {
            let filter = RowFilter::new(&crawl.schema, self.conditions).ok();
            let confirmed = crawl.confirmed.iter().map(move |row| (crawl, row, true));
            let candidates = crawl.candidates.iter().filter(move |_| self.candidates);
            let rows = confirmed.chain(candidates.map(move |row| (crawl, row, false)));
            rows.filter(move |(_, row, _)| {
                filter.as_ref().is_some_and(|it| it.accepts(&row.levels))
            })
        })
    }
}
