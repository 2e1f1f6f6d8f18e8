//! The space that a crawl searches: the ranked attributes, cut down by the user's conditions.
//!
//! Planners and the knowledge work with points and regions of this space alone. Here they are
//! turned into the site's queries and back.

use std::ops::{Range, RangeInclusive};

use crate::region::{Point, Region};
use crate::{
    Attribute, Bounds, Filter, Goal, GoalError, Level, Query, Row, Schema, Tariff, Term, Ties,
};

/// Stands for a missing value. Only an attribute that a query leaves free reaches it.
pub(crate) const MISSING: Level = Level::MAX;

pub(crate) struct Space {
    pub schema: Schema,
    /// For each axis, the position of its attribute in the schema.
    pub ranked: Vec<usize>,
    /// For each axis, what the site can filter it by.
    pub filters: Vec<Filter>,
    /// Every point that meets the conditions.
    pub whole: Region,
    pub band: usize,
    pub ties: Ties,
    /// For a top *N*, what a point costs. Then `band` is *N*.
    pub tariff: Option<Tariff>,
    /// For each attribute of the schema, the levels that its conditions allow, if it has any.
    pub allowed: Vec<Option<RangeInclusive<Level>>>,
}

impl Space {
    pub fn new(schema: Schema, goal: &Goal) -> Result<Self, GoalError> {
        let attributes = schema.attributes();
        let only = goal.only.iter().map(|name| schema.position(name));
        let only = only.collect::<Result<Vec<_>, _>>()?;
        let ranked: Vec<usize> =
            (0..attributes.len()).filter(|at| only.is_empty() || only.contains(at)).collect();

        let mut allowed = vec![None; attributes.len()];
        for condition in &goal.conditions {
            let position = schema.position(condition.attribute())?;
            let (best, worst) = condition.levels(&attributes[position].scale)?.into_inner();
            let so_far: RangeInclusive<Level> = allowed[position].take().unwrap_or(best..=worst);
            let levels = best.max(*so_far.start())..=worst.min(*so_far.end());
            if levels.is_empty() {
                return Err(GoalError::Impossible(condition.attribute().to_owned()));
            }
            allowed[position] = Some(levels);
        }

        let ends = ranked.iter().map(|&at| {
            let scale = &attributes[at].scale;
            allowed[at].clone().map_or((scale.best(), scale.worst()), RangeInclusive::into_inner)
        });
        let (best, worst) = ends.unzip();
        Ok(Self {
            filters: ranked.iter().map(|&at| attributes[at].filter).collect(),
            whole: Region { best, worst },
            band: goal.band.get(),
            ties: goal.ties,
            tariff: None,
            schema,
            ranked,
            allowed,
        })
    }

    pub fn axes(&self) -> Range<usize> {
        0..self.ranked.len()
    }

    pub fn attribute(&self, axis: usize) -> &Attribute {
        &self.schema.attributes()[self.ranked[axis]]
    }

    /// The axis of the attribute at a position of the schema, if it ranks.
    pub fn axis(&self, position: usize) -> Option<usize> {
        self.ranked.iter().position(|&at| at == position)
    }

    /// Where a row lies, with [`MISSING`] for the values that it lacks.
    pub fn point(&self, row: &Row) -> Point {
        self.ranked.iter().map(|&at| row.levels[at].unwrap_or(MISSING)).collect()
    }

    pub fn lacks_a_value(&self, row: &Row) -> bool {
        self.ranked.iter().any(|&at| row.levels[at].is_none())
    }

    /// Whether a row takes part: it has every ranking value and meets every condition.
    pub fn admits(&self, row: &Row) -> bool {
        let meets = |(allowed, level): (&Option<RangeInclusive<Level>>, &Option<Level>)| {
            allowed.as_ref().is_none_or(|allowed| level.is_some_and(|at| allowed.contains(&at)))
        };
        !self.lacks_a_value(row) && self.allowed.iter().zip(&row.levels).all(meets)
    }

    /// The narrowest query that the site offers for a region.
    ///
    /// The axes in `shut` get a bound even if the region needs none, to shut out missing values.
    pub fn query(&self, region: &Region, shut: &[usize]) -> Query {
        let bounds = self.schema.attributes().iter().enumerate().map(|(at, attribute)| {
            match (self.axis(at), &self.allowed[at]) {
                (Some(axis), _) => {
                    bounds(attribute, region.best[axis], region.worst[axis], shut.contains(&axis))
                }
                (None, Some(allowed)) => bounds(attribute, *allowed.start(), *allowed.end(), true),
                (None, None) => {
                    bounds(attribute, attribute.scale.best(), attribute.scale.worst(), false)
                }
            }
        });
        Query { bounds: bounds.collect(), part: None, offset: 0, limit: self.schema.page_size() }
    }

    /// The box of all rows that match these bounds, whether they take part or not.
    pub fn extent(&self, bounds: &[Bounds]) -> Region {
        let ends = self.ranked.iter().map(|&at| {
            let Bounds { best, worst } = bounds[at];
            let open = if best.is_none() { MISSING } else { MISSING - 1 };
            (best.unwrap_or(Level::MIN), worst.unwrap_or(open))
        });
        let (best, worst) = ends.unzip();
        Region { best, worst }
    }

    /// The region in which every row that takes part matches these bounds.
    ///
    /// There is none if they leave out some value of an attribute that does not rank.
    pub fn reach(&self, bounds: &[Bounds]) -> Option<Region> {
        let spans = |(at, attribute): (usize, &Attribute)| {
            let holds = |best, worst| bounds[at].contains(best) && bounds[at].contains(worst);
            match &self.allowed[at] {
                _ if self.axis(at).is_some() => true,
                Some(allowed) => holds(*allowed.start(), *allowed.end()),
                None if attribute.always_bounded => {
                    holds(attribute.scale.best(), attribute.scale.worst())
                }
                None => bounds[at].is_free(),
            }
        };
        let region = self.extent(bounds).within(&self.whole);
        (self.schema.attributes().iter().enumerate().all(spans) && !region.is_empty())
            .then_some(region)
    }

    /// A region in the site's units.
    pub fn terms(&self, region: &Region) -> Vec<Term> {
        let term = |axis| {
            let attribute = self.attribute(axis);
            let bounds = needed(attribute, region.best[axis], region.worst[axis]);
            (!bounds.is_free()).then(|| Term::new(attribute, bounds))
        };
        self.axes().filter_map(term).collect()
    }
}

/// Both bounds, less those that lie at the end of the scale.
fn needed(attribute: &Attribute, best: Level, worst: Level) -> Bounds {
    Bounds {
        best: (best > attribute.scale.best()).then_some(best),
        worst: (worst < attribute.scale.worst()).then_some(worst),
    }
}

fn bounds(attribute: &Attribute, best: Level, worst: Level, shut: bool) -> Bounds {
    let both = Bounds { best: Some(best), worst: Some(worst) };
    let needed = if attribute.always_bounded { both } else { needed(attribute, best, worst) };
    match attribute.filter {
        // Of two loose bounds, a site is likelier to accept the one nearer to zero.
        Filter::TwoEnded if shut && needed.is_free() && best.abs() < worst.abs() => {
            Bounds { worst: None, ..both }
        }
        Filter::TwoEnded if shut && needed.is_free() => Bounds { best: None, ..both },
        Filter::TwoEnded => needed,
        Filter::OneEnded => Bounds { best: None, ..if shut { both } else { needed } },
        Filter::Point if best == worst => both,
        Filter::Point | Filter::None => Bounds::default(),
    }
}
