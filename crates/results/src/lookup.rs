//! Looks up a row of one crawl in another crawl of the same search: was it seen, beaten or gone?

use std::collections::HashMap;

use skycrawl_core::{Bounds, Cost, Field, Index, Level, Search, Tariff, Ties};
use skycrawl_engine::{Listing, Snapshot, State};

use crate::column::position;
use crate::filter::RowFilter;

/// A row's levels, one for each attribute of the crawl that is looked in.
pub type Levels = Vec<Option<Level>>;

/// One crawl, indexed by id and by value.
///
/// A row that is looked up comes as its listing, for its texts, and its levels on this crawl's scales.
pub struct RowLookup<'a> {
    pub crawl: &'a Snapshot,
    /// The confirmed rows, and then the candidates.
    listed: Vec<&'a Listing>,
    seen: HashMap<&'a str, SeenRow<'a>>,
    comparison: Comparison,
    open: Option<Vec<Vec<Bounds>>>,
    filter: Option<RowFilter>,
}

/// How a crawl last saw a row.
#[derive(Clone, Copy)]
pub struct SeenRow<'a> {
    pub levels: &'a [Option<Level>],
    /// If it is confirmed or a candidate. Of any other row, no field is kept.
    pub listing: Option<&'a Listing>,
    /// Whether it lacks a ranking value, fails a condition, or is excluded.
    pub is_left_out: bool,
}

/// How the listed rows beat another.
enum Comparison {
    Dominance(Index),
    /// With the cost of each listed row.
    Cost(Tariff, Vec<Option<Cost>>),
}

impl<'a> RowLookup<'a> {
    pub fn new(crawl: &'a Snapshot) -> Self {
        let listed = Vec::from_iter(crawl.confirmed.iter().chain(&crawl.candidates));
        let beaten = crawl.dominated_ids.iter().zip(&crawl.dominated);
        let seen = (beaten.map(|(id, levels)| (id, levels, None, false)))
            .chain(crawl.left_out.iter().map(|row| (&row.id, &row.levels, None, true)))
            .chain(listed.iter().map(|&row| (&row.id, &row.levels, Some(row), false)))
            .map(|(id, levels, listing, is_left_out)| {
                (id.as_str(), SeenRow { levels, listing, is_left_out })
            });
        let tariff = crawl.top.as_ref().and_then(|top| top.tariff(&crawl.schema).ok());
        let comparison = match tariff {
            Some(tariff) => {
                let costs = listed.iter().map(|row| tariff.cost_of(&row.levels, *row)).collect();
                Comparison::Cost(tariff, costs)
            }
            None => {
                // Where every row is wanted, none beats another.
                let points =
                    listed.iter().filter(|_| !crawl.all).map(|row| point(crawl, &row.levels));
                Comparison::Dominance(Index::from_points(&Vec::from_iter(points)))
            }
        };
        let filter = RowFilter::new(&crawl.schema, &crawl.goal.conditions).ok();
        Self { crawl, seen: seen.collect(), listed, comparison, open: open_regions(crawl), filter }
    }

    pub fn seen_row(&self, id: &str) -> Option<SeenRow<'a>> {
        self.seen.get(id).copied()
    }

    /// The row with this id, if it is confirmed or a candidate.
    pub fn listing(&self, id: &str) -> Option<&'a Listing> {
        self.seen_row(id)?.listing
    }

    /// The fields that a row's cost depends on.
    pub fn cost_fields(&self) -> &[Field] {
        let Comparison::Cost(tariff, _) = &self.comparison else { return &[] };
        tariff.fields()
    }

    /// The fields that its conditions read.
    pub fn condition_fields(&self) -> impl Iterator<Item = &Field> {
        self.filter.iter().flat_map(RowFilter::fields)
    }

    /// The lowest cost of a listed row.
    pub fn best_cost(&self) -> Option<&Cost> {
        let Comparison::Cost(_, costs) = &self.comparison else { return None };
        costs.iter().flatten().min()
    }

    /// The listed rows of a top, which all cost no more than a row that it saw and did not list.
    pub fn top_rows(&self) -> Vec<&'a Listing> {
        self.listed.clone()
    }

    /// Another crawl's levels on this one's scales. A value that has no place there is missing.
    pub fn translate(&self, other: &Snapshot, levels: &[Option<Level>]) -> Levels {
        let translated = self.crawl.schema.attributes().iter().map(|attribute| {
            let position = position(other, &attribute.name)?;
            let (scale, level) = (&other.schema.attributes()[position].scale, levels[position]?);
            if *scale == attribute.scale {
                return Some(level);
            }
            attribute.scale.level(&scale.value(level)).ok()
        });
        translated.collect()
    }

    /// The positions of the attributes that both crawls have, and in which two versions differ.
    pub fn differences(
        &self,
        other: &Snapshot,
        one: &[Option<Level>],
        another: &[Option<Level>],
    ) -> Vec<usize> {
        let attributes = self.crawl.schema.attributes();
        let differs =
            |&at: &usize| one[at] != another[at] && position(other, &attributes[at].name).is_some();
        (0..attributes.len()).filter(differs).collect()
    }

    /// Some of the listed rows that beat these levels: `at_least` of them, if so many do. It is
    /// empty if too few do to keep such a row out of the result.
    pub fn beaten_by(
        &self,
        row: &Listing,
        levels: &[Option<Level>],
        at_least: usize,
    ) -> Vec<&'a Listing> {
        let needed = self.crawl.top.as_ref().map_or(self.crawl.goal.band, |top| top.count).get();
        let most = needed.max(at_least);
        let numbers = match &self.comparison {
            _ if self.crawl.all || !self.takes_part(row, levels) => Vec::new(),
            Comparison::Dominance(index) => index.dominators(&point(self.crawl, levels), most),
            Comparison::Cost(tariff, costs) => {
                let cost = tariff.cost_of(levels, row);
                (0..costs.len()).filter(|&number| costs[number] < cost).take(most).collect()
            }
        };
        let enough = numbers.len() >= needed;
        numbers.into_iter().filter(|_| enough).map(|number| self.listed[number]).collect()
    }

    /// Whether a further row with these levels would not have been listed.
    pub fn keeps_out(&self, row: &Listing, levels: &[Option<Level>]) -> bool {
        !self.beaten_by(row, levels, 0).is_empty()
            || (self.crawl.goal.ties == Ties::One && self.has_equal(levels))
    }

    /// What such a row costs, in a crawl for a top.
    pub fn cost(&self, row: &Listing, levels: &[Option<Level>]) -> Option<Cost> {
        let Comparison::Cost(tariff, _) = &self.comparison else { return None };
        tariff.cost_of(levels, row)
    }

    /// The place of each listed row of a top, from 1. It is empty for any other goal.
    pub fn ranks(&self) -> HashMap<&'a str, usize> {
        let Comparison::Cost(_, costs) = &self.comparison else { return HashMap::new() };
        let rows = self.listed.iter().zip(costs).map(|(row, cost)| (cost, &row.levels, &*row.id));
        let mut rows = Vec::from_iter(rows);
        rows.sort_unstable();
        rows.into_iter().map(|(.., id)| id).zip(1..).collect()
    }

    /// Whether a row has become cheaper or, where rows have no cost, better in anything that ranks.
    pub fn gains(
        &self,
        (old, before): (&Listing, &[Option<Level>]),
        (new, after): (&Listing, &[Option<Level>]),
    ) -> bool {
        match &self.comparison {
            Comparison::Cost(..) => self.cost(new, after) < self.cost(old, before),
            Comparison::Dominance(_) => {
                self.crawl.ranked.iter().any(|&at| after[at].is_some() && after[at] < before[at])
            }
        }
    }

    /// Whether the site no longer had this row as it was: the crawl saw it with other values, or
    /// searched where it lay and would have listed it.
    pub fn shows_gone(&self, other: &Snapshot, row: &Listing) -> bool {
        let levels = self.translate(other, &row.levels);
        if let Some(seen_row) = self.seen_row(&row.id) {
            return !self.differences(other, &levels, seen_row.levels).is_empty();
        }
        let lists_every_tie = self.crawl.goal.ties == Ties::All && self.crawl.ties_cut_short == 0;
        self.takes_part(row, &levels)
            && !self.is_open(&levels)
            && self.beaten_by(row, &levels, 0).is_empty()
            && (lists_every_tie || !self.is_tied(row, &levels))
    }

    /// Whether such a row has every ranking value, and meets the crawl's conditions.
    pub fn takes_part(&self, row: &Listing, levels: &[Option<Level>]) -> bool {
        (self.crawl.all || self.crawl.ranked.iter().all(|&at| levels[at].is_some()))
            && self.filter.as_ref().is_some_and(|filter| filter.accepts(levels, row))
    }

    fn is_open(&self, levels: &[Option<Level>]) -> bool {
        let holds = |region: &Vec<Bounds>| {
            let mut axes = region.iter().zip(levels);
            axes.all(|(bounds, level)| level.is_none_or(|level| bounds.contains(level)))
        };
        self.open.as_ref().is_none_or(|regions| regions.iter().any(holds))
    }

    fn is_tied(&self, row: &Listing, levels: &[Option<Level>]) -> bool {
        match &self.comparison {
            Comparison::Cost(tariff, costs) => costs.contains(&tariff.cost_of(levels, row)),
            Comparison::Dominance(_) => self.has_equal(levels),
        }
    }

    fn has_equal(&self, levels: &[Option<Level>]) -> bool {
        let is_equal =
            |row: &&Listing| self.crawl.ranked.iter().all(|&at| row.levels[at] == levels[at]);
        self.listed.iter().any(is_equal)
    }
}

/// The regions outside which a crawl's proof holds. `None` if nothing of it can be relied on.
pub fn open_regions(crawl: &Snapshot) -> Option<Vec<Vec<Bounds>>> {
    match crawl.state {
        State::Complete => return Some(Vec::new()),
        // With no region open, what keeps a crawl from its end is a doubt about the site.
        State::Paused | State::Running
            if crawl.contradictions.is_empty() && !crawl.open_regions.is_empty() => {}
        _ => return None,
    }
    let regions = crawl.open_regions.iter().map(|terms| {
        let search = Search { terms: terms.clone(), part: None, offset: 0, limit: 1 };
        Some(crawl.schema.query(&search).ok()?.bounds)
    });
    regions.collect()
}

fn point(crawl: &Snapshot, levels: &[Option<Level>]) -> Vec<Level> {
    crawl.ranked.iter().map(|&at| levels[at].unwrap_or(Level::MAX)).collect()
}
