//! Whether the top of a ranking is the top of all the sites' rows.
//!
//! A row outside a complete *K*-band is dominated by *K* rows inside it. If those still meet the
//! conditions and still come first, it cannot be in the top *K*. Each doubt is a way for that to fail.

use std::fmt;
use std::ops::RangeInclusive;

use skycrawl_core::{Condition, Level, Schema, Ties};
use skycrawl_engine::{Snapshot, State};

use crate::Error;
use crate::column::Column;

/// How many crawls a doubt names before it only counts them.
const NAMED: usize = 3;

/// What is proven of a ranking.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Guarantee {
    /// How many rows were asked for.
    pub top: usize,
    /// How many of those places, from the first, no unseen row can take.
    pub places: usize,
    /// Why the other places are open. Empty if all are guaranteed.
    pub doubts: Vec<Doubt>,
}

/// A reason why a row that no crawl confirmed may belong in the top.
#[derive(Clone, Debug)]
pub struct Doubt {
    crawls: Vec<String>,
    reason: String,
}

impl Guarantee {
    pub(crate) fn new(
        crawls: &[Snapshot],
        weighed: &[&Column],
        limits: &[Limits],
        top: usize,
        matches: usize,
    ) -> Result<Self, Error> {
        let mut guarantee = Self { top, places: top, doubts: Vec::new() };
        for (source, (crawl, limits)) in crawls.iter().zip(limits).enumerate() {
            let ignored = weighed.iter().filter(|column| !column.ranks(source, crawl));
            let ignored = ignored.map(|column| {
                let name = &column.attribute.name;
                format!("{name} has weight, but the crawl's --only left it out")
            });
            let reasons = gaps(crawl).into_iter().chain(ignored);
            for reason in reasons.chain(limits.overreach(crawl)?).chain(limits.revivals(crawl)) {
                guarantee.doubt(crawl, 0, reason);
            }
            // If fewer than K rows match, there are not K of them to dominate another.
            let band = crawl.goal.band.get();
            if band < top && band <= matches {
                let reason = format!("the band is {band}: resume with --band {top}");
                guarantee.doubt(crawl, band, reason);
            }
        }
        Ok(guarantee)
    }

    fn doubt(&mut self, crawl: &Snapshot, places: usize, reason: String) {
        self.places = self.places.min(places);
        match self.doubts.iter_mut().find(|doubt| doubt.reason == reason) {
            Some(doubt) => doubt.crawls.push(crawl.label.clone()),
            None => self.doubts.push(Doubt { crawls: vec![crawl.label.clone()], reason }),
        }
    }
}

impl fmt::Display for Guarantee {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { top, places, doubts } = self;
        match places {
            _ if doubts.is_empty() => write!(f, "The top {top} is guaranteed.")?,
            0 => write!(f, "The top {top} is not guaranteed:")?,
            _ => write!(f, "The top {top} is not guaranteed, only the top {places}:")?,
        }
        doubts.iter().try_for_each(|doubt| write!(f, "\n  {doubt}"))
    }
}

impl fmt::Display for Doubt {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (named, others) = self.crawls.split_at(self.crawls.len().min(NAMED));
        f.write_str(&named.join(", "))?;
        if !others.is_empty() {
            write!(f, " and {} more", others.len())?;
        }
        write!(f, ": {}", self.reason)
    }
}

/// Why a crawl may lack rows of its own band, whatever the weights and conditions.
pub fn gaps(crawl: &Snapshot) -> Vec<String> {
    let mut gaps = Vec::new();
    if crawl.state != State::Complete {
        gaps.push(format!("the crawl is not complete ({})", crawl.state));
    }
    if crawl.goal.ties == Ties::One {
        gaps.push("with --ties one, a row that equals a listed one may be missing".to_owned());
    } else if crawl.ties_cut_short > 0 {
        gaps.push(
            "ties were cut short, so a row that equals a listed one may be missing".to_owned(),
        );
    }
    gaps
}

/// The levels that conditions allow, for each attribute of one schema that has a condition.
pub struct Limits(Vec<Option<RangeInclusive<Level>>>);

impl Limits {
    pub fn new(schema: &Schema, conditions: &[Condition]) -> Result<Self, Error> {
        let mut limits = vec![None; schema.attributes().len()];
        for condition in conditions {
            let position = schema.position(condition.attribute())?;
            let new = condition.levels(&schema.attributes()[position].scale)?;
            let old: RangeInclusive<Level> = limits[position].take().unwrap_or(new.clone());
            limits[position] = Some(*old.start().max(new.start())..=*old.end().min(new.end()));
        }
        Ok(Self(limits))
    }

    /// Whether a row meets the conditions. A missing value meets none.
    pub fn admit(&self, levels: &[Option<Level>]) -> bool {
        self.0.iter().zip(levels).all(|(limit, level)| allows(limit.as_ref(), *level))
    }

    /// The crawl's own conditions that shut out rows which these let in.
    fn overreach(&self, crawl: &Snapshot) -> Result<Vec<String>, Error> {
        let mut reasons = Vec::new();
        for condition in &crawl.goal.conditions {
            let position = crawl.schema.position(condition.attribute())?;
            let scale = &crawl.schema.attributes()[position].scale;
            let crawled = condition.levels(scale)?;
            // A crawl has no use for rows that lack a ranking value, condition or not.
            let all = crawl.ranked.contains(&position).then(|| scale.best()..=scale.worst());
            let within = self.0[position].clone().or(all).is_some_and(|wanted| {
                crawled.start() <= wanted.start() && wanted.end() <= crawled.end()
            });
            if !within {
                reasons.push(format!("the crawl kept to {condition}: add --where '{condition}'"));
            }
        }
        Ok(reasons)
    }

    /// The conditions that may bring back a dominated row, by removing a row that dominates it.
    ///
    /// A row that is too bad in a ranking attribute takes all that it dominates with it.
    fn revivals(&self, crawl: &Snapshot) -> Vec<String> {
        let too_bad = |levels: &[Option<Level>]| {
            crawl.ranked.iter().any(|&position| {
                let bound = self.0[position].as_ref().zip(levels[position]);
                bound.is_some_and(|(limit, level)| level > *limit.end())
            })
        };
        let rows = crawl.confirmed.iter().filter(|row| !too_bad(&row.levels));
        let attributes = crawl.schema.attributes().iter().zip(&self.0).enumerate();
        let reviving = attributes.filter(|(position, (_, limit))| {
            rows.clone().any(|row| !allows(limit.as_ref(), row.levels[*position]))
        });
        let reason =
            |name| format!("the condition on {name} can bring a dominated row back: crawl with it");
        reviving.map(|(_, (attribute, _))| reason(&attribute.name)).collect()
    }
}

fn allows(limit: Option<&RangeInclusive<Level>>, level: Option<Level>) -> bool {
    limit.is_none_or(|limit| level.is_some_and(|level| limit.contains(&level)))
}
