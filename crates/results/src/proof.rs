//! Whether the top of a ranking is the top of all the sites' rows.
//!
//! A row that a crawl does not list lies in one of its open regions, or is beaten by *K* rows that
//! it does list. In the first case it costs at least as much as the region's best corner. In the
//! second it comes after those *K*, if they still meet the conditions and still come first. By a
//! formula, it costs at least the least that a row behind any of them can. Each
//! doubt is a way for that to fail. `page/guarantee.js` reasons alike, and `page/test/vectors.jsonl`
//! holds both to the same answers.

use skycrawl_core::{Cost, Level, Tariff, Ties, Top};
use skycrawl_engine::{Snapshot, State};

use crate::filter::RowFilter;
use crate::guarantee::{Guarantee, Remedy};
use crate::lookup::open_regions;
use crate::merge::Entry;
use crate::{Error, Merged};

const TIES_ONE: &str = "with --ties one, a row that equals a listed one may be missing";
const TIES_CUT: &str = "ties were cut short, so a row that equals a listed one may be missing";
const LEFT_OUT: &str = "rows were left out that may lack only a value with no worth";

/// A ranking, and what was asked of it.
pub struct Proof<'p> {
    pub merged: &'p Merged<'p>,
    /// Best first.
    pub rows: &'p [&'p Entry<'p>],
    pub order: Order<'p>,
    /// The columns that have weight or worth.
    pub weighed: Vec<usize>,
    /// One for each crawl.
    pub filters: Vec<RowFilter>,
    pub top: usize,
}

pub enum Order<'p> {
    Score,
    /// With a top and its tariff for each crawl, and a cost for each row.
    Cost {
        tops: &'p [Top],
        tariffs: &'p [Tariff],
        costs: &'p [Cost],
    },
}

/// The most places that can be guaranteed, and the reason.
type Limit = (usize, String);

impl Proof<'_> {
    pub fn guarantee(&self) -> Result<Guarantee, Error> {
        let mut places = vec![Vec::new(); self.merged.crawls.len()];
        for (place, entry) in (1..).zip(self.rows) {
            entry.sources().for_each(|source| places[source].push(place));
        }
        let mut guarantee = Guarantee::whole(self.top);
        if self.rows.is_empty() {
            guarantee.doubt(None, 0, "there is no row to rank".to_owned());
        }
        for (source, crawl) in self.merged.latest() {
            let mut limits = self.goal_limits(source, crawl, &places[source]);
            limits.retain(|(places, _)| *places < self.top);
            let needs_another_goal = !limits.is_empty();
            limits.extend(self.state_limits(source, crawl, &places[source]));
            limits.retain(|(places, _)| *places < self.top);
            if !limits.is_empty() {
                guarantee.remedies.extend(self.remedy(source, crawl, needs_another_goal));
            }
            limits.extend(
                self.filters[source].hidden_by_crawl(crawl)?.into_iter().map(|why| (0, why)),
            );
            for (places, reason) in limits {
                guarantee.doubt(Some(&crawl.label), places, reason);
            }
        }
        let first = self.rows.iter().take(guarantee.places);
        if let Some((places, row)) = first.enumerate().find(|(_, row)| !row.undisputed) {
            let reason =
                format!("the latest crawl of its search does not confirm {}", row.listing.id);
            guarantee.doubt(Some(&self.merged.crawls[row.source].label), places, reason);
        }
        Ok(guarantee)
    }

    /// What limits the guarantee because the crawl did not get as far as its goal.
    fn state_limits(&self, source: usize, crawl: &Snapshot, places: &[usize]) -> Vec<Limit> {
        let mut limits = Vec::new();
        if crawl.state != State::Complete {
            let mut reason = format!("the crawl is not complete ({})", crawl.state);
            if crawl.only_checks_left {
                reason += ", though only a few checks of the site remain";
            }
            limits.push((self.before_open_regions(source, crawl), reason));
        }
        if crawl.ties_cut_short > 0 && crawl.goal.ties == Ties::All {
            limits.push((self.before_ties(source, places), TIES_CUT.to_owned()));
        }
        limits
    }

    /// What would limit the guarantee even if the crawl were complete.
    fn goal_limits(&self, source: usize, crawl: &Snapshot, places: &[usize]) -> Vec<Limit> {
        if let Some(top) = &crawl.top {
            return Vec::from_iter(self.top_limit(source, crawl, top));
        }
        if crawl.all {
            let is_weighed = |name: &str| {
                self.weighed.iter().any(|&it| self.merged.columns[it].attribute.name == name)
            };
            let unweighed = assumed_values(crawl).filter(|name| !is_weighed(name));
            return unweighed
                .map(|name| (0, format!("rows with no {name} may be missing")))
                .collect();
        }
        if self.has_formula() {
            return self.formula_limits(source, crawl);
        }
        let by_score = matches!(self.order, Order::Score);
        let has = if by_score { "has weight" } else { "has a worth" };
        let left_out = self.left_out(source, crawl).into_iter();
        let left_out =
            left_out.map(|name| format!("{name} {has}, but the crawl's --only left it out"));
        let reasons = left_out.chain(self.filters[source].reviving_conditions(crawl));
        let mut limits = Vec::from_iter(reasons.map(|reason| (0, reason)));
        if crawl.goal.ties == Ties::One {
            limits.push((self.before_ties(source, places), TIES_ONE.to_owned()));
        }
        if !by_score && crawl.missing_values > 0 && crawl.ranked.len() > self.weighed.len() {
            limits.push((0, LEFT_OUT.to_owned()));
        }
        // If fewer than K rows match, there are not K of them to dominate another.
        let band = crawl.goal.band.get();
        let last = match self.order {
            Order::Score => Some(band).filter(|&band| band <= self.rows.len()),
            Order::Cost { .. } => places.get(band - 1).copied(),
        };
        let beaten_by = if band == 1 { "another".to_owned() } else { format!("{band} others") };
        let reason =
            format!("the band is {band}, so a row that is beaten by {beaten_by} is left out");
        limits.extend(last.map(|last| (last, reason)));
        limits
    }

    fn has_formula(&self) -> bool {
        matches!(self.order, Order::Cost { tops: [top, ..], .. } if top.formula().is_some())
    }

    /// A formula may prefer a dominated row, so each one's cost must be bounded.
    fn formula_limits(&self, source: usize, crawl: &Snapshot) -> Vec<Limit> {
        let band = crawl.goal.band.get();
        let reason =
            format!("the band is {band}, and a row that is left out may cost less by this formula");
        let mut limits = vec![(self.before_dominated(source, band), reason)];
        if crawl.goal.ties == Ties::One {
            limits.push((self.before_dominated(source, 1), TIES_ONE.to_owned()));
        }
        let is_weighed = |&at: &usize| {
            self.weighed.iter().any(|&it| self.merged.columns[it].positions[source] == Some(at))
        };
        if crawl.missing_values > 0 && !crawl.ranked.iter().all(is_weighed) {
            limits.push((0, LEFT_OUT.to_owned()));
        }
        limits
    }

    /// How many rows cost no more than any row can that is no better than `count` listed ones.
    fn before_dominated(&self, source: usize, count: usize) -> usize {
        let Order::Cost { tariffs, costs, .. } = self.order else { return 0 };
        let crawl = &self.merged.crawls[source];
        let least = self.filters[source].dominators(crawl).into_iter().map(|row| {
            let ranked = |at: usize| row.levels[at].filter(|_| crawl.ranked.contains(&at));
            tariffs[source].least(&or_best(crawl, (0..row.levels.len()).map(ranked)))
        });
        let mut least = Vec::from_iter(least);
        least.sort_unstable();
        least.get(count - 1).map_or(usize::MAX, |least| costs.partition_point(|cost| cost <= least))
    }

    /// A crawl for a top lists every row that costs less than its last, by its own worths.
    fn top_limit(&self, source: usize, crawl: &Snapshot, top: &Top) -> Option<Limit> {
        let reason = format!("the crawl looked only for the top {}", top.count);
        let (tariff, costs) = match self.order {
            Order::Cost { tops, tariffs, costs }
                if self.merged.orders_alike(source, top, &tops[source]) =>
            {
                (&tariffs[source], costs)
            }
            _ => return Some((0, format!("{reason} by {}", top.order()))),
        };
        let listed = crawl.confirmed.iter().chain(&crawl.candidates);
        let listed = Vec::from_iter(listed.filter_map(|row| tariff.cost_of(&row.levels, row)));
        let last = listed.iter().max().filter(|_| listed.len() >= top.count.get())?;
        Some((costs.partition_point(|cost| cost <= last), reason))
    }

    /// How many rows come before any that the crawl has yet to find. A score has no such bound,
    /// because a new row can change every score.
    fn before_open_regions(&self, source: usize, crawl: &Snapshot) -> usize {
        let Order::Cost { tariffs, costs, .. } = self.order else { return 0 };
        let tariff = &tariffs[source];
        let Some(floor) = floors(crawl).and_then(|all| all.iter().map(|it| tariff.least(it)).min())
        else {
            return 0;
        };
        // A row that is proven to be in a top may cost just as much as the floor.
        let mut proven = crawl.confirmed.iter().filter(|_| crawl.top.is_some());
        let at_floor = proven.any(|row| tariff.cost_of(&row.levels, row).as_ref() == Some(&floor));
        costs.partition_point(|cost| *cost < floor || at_floor && *cost == floor)
    }

    /// By worths, a missing row that equals a listed one costs no less than the crawl's first.
    fn before_ties(&self, source: usize, places: &[usize]) -> usize {
        match self.order {
            Order::Score => 0,
            Order::Cost { .. } if self.has_formula() => self.before_dominated(source, 1),
            Order::Cost { .. } => places.first().copied().unwrap_or(usize::MAX),
        }
    }

    /// The attributes that count in the ranking, and that the crawl does not rank by.
    fn left_out(&self, source: usize, crawl: &Snapshot) -> Vec<&str> {
        let weighed = self.weighed.iter().map(|&column| &self.merged.columns[column]);
        let left_out = weighed.filter(|column| !column.ranks(source, crawl));
        left_out.map(|column| column.attribute.name.as_str()).collect()
    }

    fn remedy(&self, source: usize, crawl: &Snapshot, needs_another_goal: bool) -> Option<Remedy> {
        let holds = crawl.top.as_ref().map_or(crawl.goal.band, |top| top.count).get();
        let mut flags = Vec::new();
        match crawl.state {
            State::Complete if !needs_another_goal => return None,
            State::Paused if !needs_another_goal && (crawl.all || holds >= self.top) => {}
            State::Complete | State::Paused => flags = self.goal_flags(source, crawl),
            State::Running | State::Unproven | State::Failed => return None,
        }
        Some(Remedy { crawl: source, flags })
    }

    /// The flags of a goal that holds the top of this ranking.
    fn goal_flags(&self, source: usize, crawl: &Snapshot) -> Vec<String> {
        let mut flags = Vec::new();
        let mut add = |flag: &str, value: String| flags.extend([format!("--{flag}"), value]);
        if let Order::Cost { tops, .. } = self.order {
            add("top", self.top.to_string());
            add(if self.has_formula() { "cost" } else { "worth" }, tops[source].order());
        } else {
            add("band", self.top.max(crawl.goal.band.get()).to_string());
            if crawl.goal.ties == Ties::One {
                add("ties", Ties::All.to_string());
            }
        }
        let (only, left_out) = (&crawl.goal.only, self.left_out(source, crawl));
        let more = left_out.into_iter().filter(|name| !only.iter().any(|known| known == name));
        let names = Vec::from_iter(only.iter().map(String::as_str).chain(more));
        if !only.is_empty() && names.len() > only.len() {
            add("only", names.join(","));
        }
        match &self.filters[source].conditions {
            same if *same == crawl.goal.conditions => {}
            none if none.is_empty() => add("where", "off".to_owned()),
            some => some.iter().for_each(|condition| add("where", condition.to_string())),
        }
        flags
    }
}

/// The best corner of each open region. `None` if nothing of the crawl's proof can be relied on.
pub fn floors(crawl: &Snapshot) -> Option<Vec<Vec<Level>>> {
    let regions = open_regions(crawl)?.into_iter();
    Some(regions.map(|region| or_best(crawl, region.iter().map(|bounds| bounds.best))).collect())
}

/// With the best level that there is in place of each that is not known.
fn or_best(crawl: &Snapshot, levels: impl Iterator<Item = Option<Level>>) -> Vec<Level> {
    let levels = levels.zip(crawl.schema.attributes());
    levels.map(|(level, attribute)| level.unwrap_or(attribute.scale.best())).collect()
}

/// The attributes that every row is assumed to have, as the site cannot be made to show others.
pub fn assumed_values(crawl: &Snapshot) -> impl Iterator<Item = &str> {
    let free = crawl.assumptions.iter().filter(|it| it.at_least.is_none() && it.at_most.is_none());
    free.map(|term| term.attribute.as_str())
}
