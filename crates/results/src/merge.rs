//! The confirmed rows of several crawls as one table.

use std::cmp::Ordering;
use std::collections::HashMap;

use skycrawl_core::UnknownAttribute;
use skycrawl_engine::{Listing, Snapshot};

use crate::Error;
use crate::column::{Column, Cost, columns};

/// The confirmed rows of one crawl or several, matched by attribute name.
#[derive(Debug)]
pub struct Merged<'a> {
    pub(crate) crawls: &'a [Snapshot],
    pub(crate) columns: Vec<Column<'a>>,
    /// In the order that breaks ties of score, where a row comes before all that it dominates.
    pub(crate) entries: Vec<Entry<'a>>,
}

/// One row of the table.
#[derive(Debug)]
pub struct Entry<'a> {
    /// The first crawl that has the row.
    pub source: usize,
    /// The later crawls that have it too.
    pub repeats: Vec<usize>,
    pub listing: &'a Listing,
    /// One for each column.
    pub costs: Vec<Option<Cost>>,
    /// Whether no row of any crawl dominates it, on the attributes that all crawls rank by.
    pub on_skyline: bool,
}

/// Where an attribute scores full marks, and how far from there it scores none.
pub struct Span<'a> {
    pub best: Cost,
    pub range: f64,
    /// A row that has the best value.
    pub holder: &'a Listing,
}

impl<'a> Merged<'a> {
    /// Merges crawls. Rows with the same site, id and values count once.
    pub fn new(crawls: &'a [Snapshot]) -> Result<Self, Error> {
        let columns = columns(crawls)?;
        if !columns.iter().any(Column::is_shared) {
            return Err(Error::NothingShared);
        }
        let mut merged = Self { crawls, columns, entries: Vec::new() };
        merged.gather();
        merged.order_ties();
        merged.mark_skyline();
        Ok(merged)
    }

    /// The names of the attributes that every crawl has.
    pub fn attributes(&self) -> impl Iterator<Item = &str> {
        let shared = self.columns.iter().filter(|column| column.is_shared());
        shared.map(|column| column.attribute.name.as_str())
    }

    /// Where the column with this name stands, if every crawl has it.
    pub(crate) fn column(&self, name: &str) -> Result<usize, Error> {
        let Some(index) = self.columns.iter().position(|c| c.attribute.name == name) else {
            let known = self.attributes().map(str::to_owned).collect();
            return Err(UnknownAttribute { name: name.to_owned(), known }.into());
        };
        match self.crawls.iter().find(|crawl| crawl.schema.position(name).is_err()) {
            Some(crawl) => {
                Err(Error::NotShared { attribute: name.to_owned(), crawl: crawl.label.clone() })
            }
            None => Ok(index),
        }
    }

    /// A column's span over the skyline, which is the same for every band, algorithm and division
    /// of the rows between crawls. Where a crawl ignores the column, it spans all rows instead.
    pub(crate) fn span(&self, column: usize) -> Option<Span<'a>> {
        let ranks = self.ranks_everywhere(column);
        let entries = self.entries.iter().filter(|entry| entry.on_skyline || !ranks);
        let costs = entries.filter_map(|entry| Some((entry.costs[column]?, entry.listing)));
        let (best, holder) = costs.clone().min_by(|a, b| a.0.total_cmp(&b.0))?;
        let worst = costs.fold(best, |worst, (cost, _)| worst.max(cost));
        Some(Span { best, range: if worst > best { worst - best } else { 1.0 }, holder })
    }

    fn ranks_everywhere(&self, column: usize) -> bool {
        let mut crawls = self.crawls.iter().enumerate();
        crawls.all(|(source, crawl)| self.columns[column].ranks(source, crawl))
    }

    fn gather(&mut self) {
        let mut known = HashMap::new();
        for (source, crawl) in self.crawls.iter().enumerate() {
            for listing in &crawl.confirmed {
                let costs = self.columns.iter().map(|c| c.cost(source, crawl, &listing.levels));
                let costs: Vec<_> = costs.collect();
                let bits: Vec<_> = costs.iter().map(|cost| cost.map(f64::to_bits)).collect();
                let next = self.entries.len();
                let index = *known.entry((&crawl.site, &listing.id, bits)).or_insert(next);
                match self.entries.get_mut(index) {
                    Some(entry) => entry.repeats.push(source),
                    None => {
                        let repeats = Vec::new();
                        self.entries.push(Entry {
                            source,
                            repeats,
                            listing,
                            costs,
                            on_skyline: false,
                        });
                    }
                }
            }
        }
    }

    /// Dominance is on the attributes that the row's crawl ranks by, so those are compared first.
    fn order_ties(&mut self) {
        let keyed = std::mem::take(&mut self.entries).into_iter().map(|entry| {
            let crawl = &self.crawls[entry.source];
            let ranking = self.columns.iter().zip(&entry.costs);
            let ranking = ranking.map(|(c, cost)| cost.filter(|_| c.ranks(entry.source, crawl)));
            (point(ranking.chain(entry.costs.iter().copied())), entry)
        });
        let mut keyed: Vec<_> = keyed.collect();
        keyed.sort_by(|a, b| compare(&a.0, &b.0).then_with(|| a.1.listing.id.cmp(&b.1.listing.id)));
        self.entries = keyed.into_iter().map(|(_, entry)| entry).collect();
    }

    /// In sorted order, only an earlier point can dominate a later one.
    fn mark_skyline(&mut self) {
        let common: Vec<_> =
            (0..self.columns.len()).filter(|&c| self.ranks_everywhere(c)).collect();
        let entries = self.entries.iter_mut();
        let mut points: Vec<_> =
            entries.map(|entry| (point(common.iter().map(|&c| entry.costs[c])), entry)).collect();
        points.sort_by(|a, b| compare(&a.0, &b.0));
        let mut skyline: Vec<Vec<Cost>> = Vec::new();
        for (point, entry) in points {
            entry.on_skyline = !skyline.iter().rev().any(|other| dominates(other, &point));
            if entry.on_skyline {
                skyline.push(point);
            }
        }
    }
}

/// A missing value is worse than any other.
fn point(costs: impl Iterator<Item = Option<Cost>>) -> Vec<Cost> {
    costs.map(|cost| cost.unwrap_or(Cost::INFINITY)).collect()
}

fn compare(a: &[Cost], b: &[Cost]) -> Ordering {
    a.partial_cmp(b).unwrap_or(Ordering::Equal)
}

fn dominates(a: &[Cost], b: &[Cost]) -> bool {
    a.iter().zip(b).rev().all(|(a, b)| a <= b) && a != b
}
