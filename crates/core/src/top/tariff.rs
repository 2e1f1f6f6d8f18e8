//! A user's worths or formula, applied to one site's attributes.

use std::sync::Arc;

use rust_decimal::Decimal;

use super::Cost;
use super::rate::Rate;
use crate::formula::Program;
use crate::region::Point;
use crate::{Field, Fields, Formula, GoalError, Level, Schema, WorthError, Worths};

/// Works out what the rows of one site cost.
///
/// By worths, a row's cost is the sum of worth × value where low is better, less that sum where high is
/// better. A grade counts its places below the best, a date or a timestamp its days since 1970,
/// a time of day its seconds, and a double its shortest digits.
/// So a cost depends on no other row, and on no step.
///
/// A [`Formula`] counts in the same units, and its result is rounded to 15 digits.
#[derive(Clone, Debug)]
pub struct Tariff {
    /// In the schema's order, so that there is one for each axis of the crawl's space.
    /// Under a formula each has the worth 1, and only tells the planner how far levels lie apart.
    pub(super) rates: Vec<Rate>,
    pub(super) formula: Option<Arc<Program>>,
    /// The worst point of the space that a crawl searches, once there is one.
    pub(super) worst: Point,
}

impl Tariff {
    /// Matches worths to a site's attributes. A name's case counts only where it must.
    pub fn new(schema: &Schema, worths: &Worths) -> Result<Self, GoalError> {
        let mut found = vec![None; schema.attributes().len()];
        for (name, worth) in worths.iter() {
            let position =
                schema.position(name).map_err(|unknown| match Field::named(name, schema) {
                    Ok(Field::Label(label)) => GoalError::WorthOfLabel(label),
                    _ => unknown.into(),
                })?;
            if found[position].replace(worth).is_some() {
                let name = schema.attributes()[position].name.clone();
                return Err(WorthError::Repeated(name).into());
            }
        }
        let rates = found.into_iter().enumerate().filter_map(|(position, worth)| {
            let worth = worth.filter(|worth| !worth.is_zero())?;
            Some(Rate::new(position, &schema.attributes()[position].scale, worth))
        });
        Ok(Self { rates: rates.collect(), formula: None, worst: Point::new() })
    }

    /// Matches a formula's names to a site.
    pub fn of_formula(schema: &Schema, formula: &Formula) -> Result<Self, GoalError> {
        let program = Program::new(schema, formula)?;
        let rate = |&at: &usize| Rate::new(at, &schema.attributes()[at].scale, Decimal::ONE);
        Ok(Self {
            rates: program.positions.iter().map(rate).collect(),
            formula: Some(program.into()),
            worst: Point::new(),
        })
    }

    /// The positions in the schema of the attributes that rank: those with a worth above zero,
    /// or that the formula names.
    pub fn positions(&self) -> impl Iterator<Item = usize> {
        let is_named =
            |at: &usize| self.formula.as_ref().is_none_or(|it| it.positions.contains(at));
        self.rates.iter().map(|rate| rate.position).filter(is_named)
    }

    /// The fields that the formula reads.
    pub fn fields(&self) -> &[Field] {
        self.formula.as_ref().map_or(&[], |formula| &formula.fields)
    }

    /// The cost of a row, given one level for each attribute of the schema.
    ///
    /// A row that lacks a ranking value has none.
    pub fn cost(&self, levels: &[Option<Level>]) -> Option<Cost> {
        self.cost_of(levels, &())
    }

    /// The cost of a row whose fields are known too, as a formula may need them.
    pub fn cost_of(&self, levels: &[Option<Level>], fields: &dyn Fields) -> Option<Cost> {
        match &self.formula {
            Some(formula) => formula.cost(levels, fields).map(Cost::from_double),
            None => self.rate_shares(levels).sum(),
        }
    }

    /// What each of the formula's [terms](Formula::terms) adds to a row's cost, or else each of the
    /// [positions](Self::positions).
    pub fn shares(&self, levels: &[Option<Level>], fields: &dyn Fields) -> Option<Vec<Cost>> {
        match &self.formula {
            Some(it) => {
                Some(it.shares(levels, fields)?.into_iter().map(Cost::from_double).collect())
            }
            None => self.rate_shares(levels).collect(),
        }
    }

    fn rate_shares(&self, levels: &[Option<Level>]) -> impl Iterator<Item = Option<Cost>> {
        self.rates.iter().map(|rate| Some(rate.cost((*levels.get(rate.position)?)?)))
    }

    /// A cost that no row is below, if none of its levels is better than these.
    pub fn least(&self, levels: &[Level]) -> Cost {
        match &self.formula {
            Some(formula) => Cost::from_double(formula.least_from(levels)),
            None => self.rates.iter().map(|rate| rate.cost(levels[rate.position])).sum(),
        }
    }

    /// The place among the formula's terms of one that has no floor even where every attribute is
    /// known. If there is one, a crawl must see every row.
    pub fn unbounded_term(&self) -> Option<usize> {
        self.formula.as_ref()?.unbounded_term()
    }

    /// The positions of the attributes that would be cheap far below zero, where nothing says that
    /// they cannot be. A crawl can pass over few rows until a condition does.
    pub fn cheap_below_zero(&self) -> impl Iterator<Item = usize> {
        self.formula.iter().flat_map(|formula| formula.cheap_below_zero())
    }

    /// Whether both have one formula, however it is spelt.
    pub fn has_same_formula(&self, other: &Self) -> bool {
        self.formula.as_ref().zip(other.formula.as_ref()).is_some_and(|(a, b)| a.is_same(b))
    }

    /// What a level of the attribute at a position adds to a cost. It is zero if that has no worth.
    pub fn share(&self, position: usize, level: Level) -> Cost {
        let rate = self.rates.iter().find(|it| it.position == position && self.formula.is_none());
        rate.map(|rate| rate.cost(level)).unwrap_or_default()
    }
}
