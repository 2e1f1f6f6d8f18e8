//! The rows of several crawls as one table.

use std::cmp::Ordering;
use std::collections::HashMap;

use skycrawl_core::{Decimal, Index, UnknownAttribute};
use skycrawl_engine::{Listing, Snapshot};

use crate::column::{Column, Coordinate, columns, sort_key};
use crate::history::{Freshness, History};
use crate::{Error, Exchange};

/// The rows of one crawl or several, matched by attribute name.
#[derive(Debug)]
pub struct Merged<'a> {
    pub(crate) crawls: &'a [Snapshot],
    pub(crate) columns: Vec<Column<'a>>,
    /// In the order that breaks ties, where a row comes before all that it dominates.
    pub(crate) entries: Vec<Entry<'a>>,
    /// For each crawl, a later one of the same search that takes its place in every proof.
    pub(crate) successors: Vec<Option<usize>>,
    gone: usize,
}

/// One row of the table: a confirmed one, or a candidate.
#[derive(Debug)]
pub struct Entry<'a> {
    /// The crawl that its listing is taken from.
    pub source: usize,
    /// The other crawls that have it too.
    pub repeats: Vec<usize>,
    pub listing: &'a Listing,
    /// One for each column.
    pub point: Vec<Option<Coordinate>>,
    pub confirmed: bool,
    /// Whether a crawl confirmed it, and no other crawl of that search puts that in doubt.
    pub undisputed: bool,
    /// Whether it is confirmed, and no confirmed row of any crawl dominates it on the attributes
    /// that all crawls rank by.
    pub on_skyline: bool,
}

impl Entry<'_> {
    /// Every crawl that has it.
    pub fn sources(&self) -> impl Iterator<Item = usize> {
        [self.source].into_iter().chain(self.repeats.iter().copied())
    }
}

impl<'a> Merged<'a> {
    /// Merges crawls. Rows with the same site, id and values count once.
    ///
    /// A row is left out if a later crawl of the same search shows that it is gone or has changed.
    pub fn new(crawls: &'a [Snapshot]) -> Result<Self, Error> {
        Self::with_exchanges(crawls, &[])
    }

    /// Merges crawls for a ranking, where some have an attribute in another currency. Worths,
    /// formulas and conditions are then in the currency that the rates convert to.
    pub fn with_exchanges(crawls: &'a [Snapshot], exchanges: &[Exchange]) -> Result<Self, Error> {
        let columns = columns(crawls, exchanges)?;
        if !columns.iter().any(Column::is_shared) {
            return Err(Error::NothingShared);
        }
        let history = History::new(crawls);
        let successors = (0..crawls.len()).map(|source| history.successor(source)).collect();
        let mut merged = Self { crawls, columns, entries: Vec::new(), successors, gone: 0 };
        merged.gather(&history);
        merged.order_ties();
        merged.mark_skyline();
        Ok(merged)
    }

    /// The names of the attributes that every crawl has.
    pub fn attributes(&self) -> impl Iterator<Item = &str> {
        self.shared().map(|column| self.columns[column].attribute.name.as_str())
    }

    /// The crawls that count: those that no later crawl of the same search replaces.
    pub fn current(&self) -> impl Iterator<Item = &'a Snapshot> {
        self.latest().map(|(_, crawl)| crawl)
    }

    /// How many confirmed rows are left out, because a later crawl shows them gone or changed.
    pub fn gone(&self) -> usize {
        self.gone
    }

    /// The crawls that no later one replaces, each with its position.
    pub(crate) fn latest(&self) -> impl Iterator<Item = (usize, &'a Snapshot)> + Clone {
        self.crawls.iter().enumerate().filter(|(source, _)| self.successors[*source].is_none())
    }

    /// The columns that every crawl has.
    pub(crate) fn shared(&self) -> impl Iterator<Item = usize> {
        (0..self.columns.len()).filter(|&column| self.columns[column].is_shared())
    }

    /// Where the column with this name stands, if every crawl has it. Case counts only if it must.
    pub(crate) fn column(&self, name: &str) -> Result<usize, Error> {
        let names = self.columns.iter().map(|column| &column.attribute.name).enumerate();
        let exact = names.clone().find(|(_, known)| *known == name);
        let mut alike = names.filter(|(_, known)| known.to_lowercase() == name.to_lowercase());
        let Some((index, name)) = exact.or(alike.next().filter(|_| alike.next().is_none())) else {
            let known = self.attributes().map(str::to_owned).collect();
            return Err(UnknownAttribute { name: name.to_owned(), known }.into());
        };
        match self.columns[index].positions.iter().position(Option::is_none) {
            Some(source) => {
                let crawl = self.crawls[source].label.clone();
                Err(Error::NotShared { attribute: name.clone(), crawl })
            }
            None => Ok(index),
        }
    }

    /// The attributes that a crawl has in another unit, each with its rate.
    pub(crate) fn rates(&self, source: usize) -> impl Iterator<Item = (&str, Decimal)> {
        self.columns.iter().filter_map(move |it| Some((&*it.attribute.name, it.rates[source]?)))
    }

    pub(crate) fn ranks_everywhere(&self, column: usize) -> bool {
        let mut crawls = self.crawls.iter().enumerate();
        crawls.all(|(source, crawl)| self.columns[column].ranks(source, crawl))
    }

    /// Makes an entry of each distinct row. Where several crawls have a row, a confirmed copy is
    /// preferred, and then one of the latest crawl.
    fn gather(&mut self, history: &History) {
        let crawls = self.crawls;
        let mut sources = Vec::from_iter(0..crawls.len());
        sources.sort_by_key(|&source| self.successors[source].is_some());
        let confirmed = sources.iter().map(|&source| (source, &crawls[source].confirmed, true));
        let candidates = sources.iter().map(|&source| (source, &crawls[source].candidates, false));
        let mut known = HashMap::new();
        for (source, listings, confirmed) in confirmed.chain(candidates) {
            for listing in listings {
                let freshness = history.freshness(source, listing);
                if freshness == Freshness::Gone {
                    self.gone += usize::from(confirmed);
                    continue;
                }
                let undisputed = confirmed && freshness == Freshness::Current;
                let entry = self.entry(source, listing, confirmed, undisputed);
                let bits = Vec::from_iter(entry.point.iter().map(|at| at.map(f64::to_bits)));
                let key = (&crawls[source].site, &listing.id, bits);
                let index = *known.entry(key).or_insert(self.entries.len());
                match self.entries.get_mut(index) {
                    Some(first) => first.repeats.push(source),
                    None => self.entries.push(entry),
                }
            }
        }
    }

    fn entry(
        &self,
        source: usize,
        listing: &'a Listing,
        confirmed: bool,
        undisputed: bool,
    ) -> Entry<'a> {
        let crawl = &self.crawls[source];
        let point = self.columns.iter().map(|c| c.coordinate(source, crawl, &listing.levels));
        let (point, repeats) = (point.collect(), Vec::new());
        Entry { source, repeats, listing, point, confirmed, undisputed, on_skyline: false }
    }

    /// Dominance is on the attributes that the row's crawl ranks by, so those are compared first.
    fn order_ties(&mut self) {
        let keyed = std::mem::take(&mut self.entries).into_iter().map(|entry| {
            let crawl = &self.crawls[entry.source];
            let ranking = self.columns.iter().zip(&entry.point);
            let ranking = ranking.map(|(c, at)| at.filter(|_| c.ranks(entry.source, crawl)));
            (missing_as_worst(ranking.chain(entry.point.iter().copied())), entry)
        });
        let mut keyed: Vec<_> = keyed.collect();
        keyed.sort_by(|a, b| {
            let by_values = a.0.partial_cmp(&b.0).unwrap_or(Ordering::Equal);
            by_values.then_with(|| a.1.listing.id.cmp(&b.1.listing.id))
        });
        self.entries = keyed.into_iter().map(|(_, entry)| entry).collect();
    }

    fn mark_skyline(&mut self) {
        let common = Vec::from_iter((0..self.columns.len()).filter(|&c| self.ranks_everywhere(c)));
        let confirmed = Vec::from_iter(self.entries.iter_mut().filter(|entry| entry.confirmed));
        let point = |entry: &&mut Entry| {
            let point = missing_as_worst(common.iter().map(|&column| entry.point[column]));
            Vec::from_iter(point.into_iter().map(sort_key))
        };
        let points = Vec::from_iter(confirmed.iter().map(point));
        let index = Index::from_points(&points);
        for (entry, point) in confirmed.into_iter().zip(&points) {
            entry.on_skyline = index.dominators(point, 1).is_empty();
        }
    }
}

fn missing_as_worst(point: impl Iterator<Item = Option<Coordinate>>) -> Vec<Coordinate> {
    point.map(|at| at.unwrap_or(Coordinate::INFINITY)).collect()
}
