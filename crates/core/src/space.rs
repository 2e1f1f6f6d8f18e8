//! The space that a crawl searches: the ranked attributes, cut down by the user's conditions.
//!
//! Planners and the knowledge work with points and regions of this space alone. Here they are
//! turned into the site's queries and back.

use std::ops::{Range, RangeInclusive};

use rustc_hash::FxHashSet;

use crate::bounding::{Bounding, needed};
use crate::reading::{Reader, Reading};
use crate::region::{Point, Region};
use crate::{
    Attribute, Bounds, Fields, Filter, Goal, GoalError, Level, Query, Request, Row, Schema,
    Selection, Term,
};

/// Stands for a missing value. Only an attribute that a query leaves free reaches it.
pub(crate) const MISSING: Level = Level::MAX - 1;

pub(crate) struct Space {
    pub schema: Schema,
    /// For each axis, the position of its attribute in the schema.
    pub ranked: Vec<usize>,
    /// For each axis, what the site can filter it by.
    pub filters: Vec<Filter>,
    /// Every point that meets the conditions.
    pub whole: Region,
    /// Whether a row takes part only if it has a value on every axis.
    pub needs_values: bool,
    /// For each attribute of the schema, the levels that its conditions allow, if it has any.
    pub allowed: Vec<Option<RangeInclusive<Level>>>,
    /// In a top, a point past whose cost nothing is searched.
    pub ceiling: Option<Point>,
    /// The ids of the rows that the user has set aside.
    pub excluded: FxHashSet<String>,
    /// For each attribute of the schema, how its bounds are sent. Answers teach more about that.
    pub bounding: Vec<Bounding>,
    pub reader: Reader,
}

impl Space {
    pub fn new(schema: Schema, goal: &Goal) -> Result<Self, GoalError> {
        let attributes = schema.attributes();
        let only = goal.only.iter().map(|name| schema.position(name));
        let only = only.collect::<Result<Vec<_>, _>>()?;
        let ranked: Vec<usize> =
            (0..attributes.len()).filter(|at| only.is_empty() || only.contains(at)).collect();

        let reader = Reader::new(Selection::new(&schema, &goal.conditions)?);
        reader.selection.check_labels()?;
        let mut allowed = vec![None; attributes.len()];
        let mut bounding = Vec::from_iter(attributes.iter().map(Bounding::new));
        for condition in &goal.conditions {
            let Ok(position) = schema.position(condition.attribute()) else { continue };
            // `!=` may leave both ends as they are, and then there is no bound to send.
            let scale = &attributes[position].scale;
            if condition.is_negated() && condition.levels(scale)? == (scale.best()..=scale.worst())
            {
                continue;
            }
            let given = condition.inclusive().levels(&attributes[position].scale)?;
            bounding[position].note_given(&given);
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
            needs_values: true,
            ceiling: None,
            schema,
            ranked,
            allowed,
            bounding,
            reader,
            excluded: FxHashSet::default(),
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

    /// The positions of the attributes that rank or have a condition.
    pub fn relevant(&self) -> impl Iterator<Item = usize> {
        (0..self.allowed.len()).filter(|&at| self.axis(at).is_some() || self.allowed[at].is_some())
    }

    /// Whether the site may sort or filter any attribute by another value than it shows.
    pub fn has_slack(&self) -> bool {
        self.bounding.iter().any(Bounding::has_slack)
    }

    /// Where a row lies, with [`MISSING`] for the values that it lacks.
    pub fn point(&self, row: &Row) -> Point {
        self.ranked.iter().map(|&at| row.levels[at].unwrap_or(MISSING)).collect()
    }

    pub fn note_fields(&mut self, row: &Row, fields: &dyn Fields) {
        if self.reader.fields().next().is_some() && row.levels.len() == self.allowed.len() {
            let reading = self.read(row, fields);
            self.reader.noted.insert((row.id.clone(), row.levels.clone()), reading);
        }
    }

    /// A row whose fields were not noted has none.
    pub fn reading(&self, row: &Row) -> Reading {
        let noted = Some(&self.reader.noted).filter(|noted| !noted.is_empty());
        let noted = noted.and_then(|noted| noted.get(&(row.id.clone(), row.levels.clone())));
        noted.copied().unwrap_or_else(|| self.read(row, &()))
    }

    fn read(&self, row: &Row, fields: &dyn Fields) -> Reading {
        let Reader { selection, formula, labels, .. } = &self.reader;
        let cost = formula.as_ref().and_then(|it| it.by_formula(&row.levels, fields));
        let lacks_a_value = (formula.is_some() && cost.is_none())
            || (self.needs_values && self.ranked.iter().any(|&at| row.levels[at].is_none()));
        let takes_part = !lacks_a_value
            && !self.excluded.contains(&row.id)
            && selection.accepts(&row.levels, fields);
        let has_labels = labels.keys().all(|label| selection.has_wanted(label, fields));
        Reading { takes_part, lacks_a_value, has_labels, cost: cost.filter(|_| takes_part) }
    }

    /// A query, with the labels that the site is to filter by.
    pub fn request(&self, query: Query) -> Request {
        Request { labels: self.reader.labels.clone(), ..query.into() }
    }

    /// The narrowest query that the site offers for a region.
    ///
    /// The axes in `valued` get a bound even if the region needs none, to keep out missing values.
    pub fn query(&self, region: &Region, valued: &[usize]) -> Query {
        let bounds = self.schema.attributes().iter().enumerate().map(|(at, attribute)| {
            let (levels, needs_value) = match (self.axis(at), &self.allowed[at]) {
                (Some(axis), _) => (region.best[axis]..=region.worst[axis], valued.contains(&axis)),
                (None, Some(allowed)) => (allowed.clone(), true),
                (None, None) => (attribute.scale.best()..=attribute.scale.worst(), false),
            };
            self.bounding[at].bounds(levels, needs_value)
        });
        Query { bounds: bounds.collect(), part: None, offset: 0, limit: self.schema.page_size() }
    }

    /// Notes the levels of a row, and says whether bounds that were sent now mean less.
    pub fn note_shown(&mut self, row: &Row) -> bool {
        let levels = self.bounding.iter_mut().zip(&row.levels);
        levels
            .fold(false, |moved, (axis, level)| moved | level.is_some_and(|at| axis.note_shown(at)))
    }

    /// The box of the rows that can be expected to match these bounds, taking part or not.
    pub fn extent(&self, bounds: &[Bounds]) -> Region {
        self.region(|at| self.bounding[at].matched(bounds[at]))
    }

    /// The region in which every row that takes part is sure to match these bounds.
    ///
    /// There is none if they leave out some value of an attribute that does not rank.
    pub fn reach(&self, bounds: &[Bounds]) -> Option<Region> {
        let sure = |at: usize| self.bounding[at].sure(bounds[at]);
        let spans = |(at, attribute): (usize, &Attribute)| {
            let holds = |best, worst| sure(at).contains(best) && sure(at).contains(worst);
            match &self.allowed[at] {
                _ if self.axis(at).is_some() => true,
                Some(allowed) => holds(*allowed.start(), *allowed.end()),
                None if attribute.always_bounded => {
                    holds(attribute.scale.best(), attribute.scale.worst())
                }
                None => bounds[at].is_free(),
            }
        };
        let region = self.region(sure).within(&self.with_missing());
        (self.schema.attributes().iter().enumerate().all(spans) && !region.is_empty())
            .then_some(region)
    }

    /// Every point of a row that takes part, including those that stand for a missing value.
    fn with_missing(&self) -> Region {
        let mut region = self.whole.clone();
        self.axes()
            .filter(|&axis| self.may_lack(axis))
            .for_each(|axis| region.worst[axis] = MISSING);
        region
    }

    fn may_lack(&self, axis: usize) -> bool {
        !self.needs_values && self.allowed[self.ranked[axis]].is_none()
    }

    /// The points of the rows that take part without a value on an axis, if any can.
    pub fn lacking(&self, axis: usize) -> Option<Region> {
        self.may_lack(axis).then(|| self.with_missing().slice(axis, MISSING))
    }

    /// The box within the bounds that a function gives for each position of the schema.
    fn region(&self, bounds: impl Fn(usize) -> Bounds) -> Region {
        let ends = self.ranked.iter().map(|&at| {
            let Bounds { best, worst } = bounds(at);
            let open = if best.is_none() { MISSING } else { MISSING - 1 };
            (best.unwrap_or(Level::MIN), worst.unwrap_or(open))
        });
        let (best, worst) = ends.unzip();
        Region { best, worst }
    }

    /// A region, widened over all that its query is sure to match on the axes with inexact filters.
    pub fn snap(&self, mut region: Region) -> Region {
        for axis in self.axes() {
            let bounding = &self.bounding[self.ranked[axis]];
            (region.best[axis], region.worst[axis]) =
                bounding.snap(region.best[axis]..=region.worst[axis]).into_inner();
        }
        region
    }

    /// The worst level on an axis that can be asked for with no row past `room` matching.
    pub fn fitting(&self, axis: usize, room: Level) -> Level {
        self.bounding[self.ranked[axis]].fitting(room)
    }

    /// The smallest region from a point on that is worth a query of its own.
    ///
    /// With an exact filter that is the point. With slack, a query matches far more anyway.
    pub fn cell(&self, point: &[Level]) -> Region {
        let mut cell = Region::at(point);
        let extent = self.extent(&self.query(&cell, &[]).bounds);
        for axis in self.axes().filter(|&axis| !self.bounding[self.ranked[axis]].is_exact()) {
            cell.worst[axis] = extent.worst[axis].min(self.whole.worst[axis]);
        }
        cell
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
