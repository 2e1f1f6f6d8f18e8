//! A query in the site's own units: the form that is sent, stored and shown.

use std::fmt;

use crate::inexact::Side;
use crate::{Attribute, Bounds, GoalError, Part, Query, Schema, Value};

/// The inclusive bounds on one attribute. At least one is there.
///
/// For grades, `at_least` is "this grade or better". For a point attribute the two are equal.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Term {
    /// The attribute's name.
    pub attribute: String,
    /// The lowest value wanted.
    pub at_least: Option<Value>,
    /// The highest value wanted.
    pub at_most: Option<Value>,
}

/// A [`Query`] in the site's units. It keeps its meaning when a step or a grade is corrected.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Search {
    /// The attributes that are bounded, in the schema's order.
    pub terms: Vec<Term>,
    /// The part of the rows to keep to, if any.
    pub part: Option<Part>,
    /// How many matching rows to skip. Zero unless the site pages.
    pub offset: usize,
    /// How many rows to ask for.
    pub limit: usize,
}

impl Term {
    pub(crate) fn new(attribute: &Attribute, bounds: Bounds) -> Self {
        let scale = &attribute.scale;
        let (at_least, at_most) = scale.site_order(bounds.best, bounds.worst);
        Self {
            attribute: attribute.name.clone(),
            at_least: at_least.map(|level| scale.value(level)),
            at_most: at_most.map(|level| scale.value(level)),
        }
    }

    /// The bounds to send, so that every row within these matches. `None` if there are none.
    pub(crate) fn sent(attribute: &Attribute, bounds: Bounds) -> Option<Self> {
        let value = |side, level| Some(attribute.scale.written(attribute.sent(side, level?)?));
        let (best, worst) = (value(Side::Better, bounds.best), value(Side::Worse, bounds.worst));
        let (at_least, at_most) = attribute.scale.site_order(best, worst);
        let is_bounded = at_least.is_some() || at_most.is_some();
        is_bounded.then(|| Self { attribute: attribute.name.clone(), at_least, at_most })
    }
}

impl Search {
    /// The bounds on an attribute, if it has any.
    pub fn term(&self, attribute: &str) -> Option<&Term> {
        self.terms.iter().find(|term| term.attribute == attribute)
    }
}

impl Schema {
    /// A query in the site's units.
    ///
    /// Each bound moves outwards by the attribute's slack, and on to one that the site takes.
    pub fn search(&self, query: &Query) -> Search {
        let bounds = self.attributes().iter().zip(&query.bounds);
        let terms = bounds.filter_map(|(attribute, bounds)| Term::sent(attribute, *bounds));
        Search {
            terms: terms.collect(),
            part: query.part.clone(),
            offset: query.offset,
            limit: query.limit,
        }
    }

    /// The query that a search stands for. Bounds move inwards, by the slack and onto the step.
    pub fn query(&self, search: &Search) -> Result<Query, GoalError> {
        let mut bounds = vec![Bounds::default(); self.attributes().len()];
        for term in &search.terms {
            let position = self.position(&term.attribute)?;
            let attribute = &self.attributes()[position];
            let level = |side, value: &Option<Value>| {
                let amount = value.as_ref().map(|value| attribute.scale.amount(value)).transpose();
                let unreadable =
                    |source| GoalError::Value { attribute: term.attribute.clone(), source };
                amount.map_err(unreadable).map(|amount| Some(attribute.sure(side, amount?)))
            };
            let (best, worst) = attribute.scale.site_order(&term.at_least, &term.at_most);
            bounds[position] =
                Bounds { best: level(Side::Better, best)?, worst: level(Side::Worse, worst)? };
        }
        Ok(Query { bounds, part: search.part.clone(), offset: search.offset, limit: search.limit })
    }
}

impl fmt::Display for Term {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = &self.attribute;
        match (&self.at_least, &self.at_most) {
            (Some(low), Some(high)) if low == high => write!(f, "{name}={low}"),
            (Some(low), Some(high)) => write!(f, "{low}<={name}<={high}"),
            (Some(low), None) => write!(f, "{name}>={low}"),
            (None, Some(high)) => write!(f, "{name}<={high}"),
            (None, None) => write!(f, "any {name}"),
        }
    }
}

impl fmt::Display for Search {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let mut clauses: Vec<String> = self.terms.iter().map(Term::to_string).collect();
        clauses.extend(self.part.iter().map(|part| format!("{}={}", part.parameter, part.value)));
        if clauses.is_empty() {
            clauses.push("all rows".to_owned());
        }
        if self.offset > 0 {
            clauses.push(format!("after row {}", self.offset));
        }
        f.write_str(&clauses.join(", "))
    }
}
