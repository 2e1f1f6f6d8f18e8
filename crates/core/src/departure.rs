//! The ways in which a site can depart from what it declares.

use std::fmt;

use crate::space::Space;
use crate::{Answer, Query, Term, Value};

/// An answer that no proof can be built on. The crawl must stop until the site's description is
/// corrected.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Departure {
    #[error(
        "the site does not filter by {} as declared: query {query} asked for {term} and got row \
         {id:?} with {value}. Correct the attribute's parameters, or remove them",
        term.attribute
    )]
    OutsideQuery { query: u64, id: String, term: Box<Term>, value: Value },
    #[error(
        "query {query} got two different rows with the id {id:?}: choose an id that tells every \
         row apart"
    )]
    SharedId { query: u64, id: String },
    #[error("query {query} or one of its rows does not have exactly one entry for each attribute")]
    Shape { query: u64 },
}

/// Checks what can be checked of an answer on its own.
pub(crate) fn check(
    space: &Space,
    number: u64,
    query: &Query,
    answer: &Answer,
) -> Result<(), Departure> {
    let attributes = space.schema.attributes();
    let mut widths = answer.rows.iter().map(|row| row.levels.len()).chain([query.bounds.len()]);
    if widths.any(|width| width != attributes.len()) {
        return Err(Departure::Shape { query: number });
    }
    let mut by_id = rustc_hash::FxHashMap::default();
    for row in &answer.rows {
        if by_id.insert(&row.id, &row.levels).is_some_and(|levels| *levels != row.levels) {
            return Err(Departure::SharedId { query: number, id: row.id.clone() });
        }
        for (at, (attribute, bounds)) in attributes.iter().zip(&query.bounds).enumerate() {
            let is_stray = |&level: &_| !space.bounding[at].tolerates(*bounds, level);
            if let Some(level) = row.levels[at].filter(is_stray) {
                return Err(Departure::OutsideQuery {
                    query: number,
                    id: row.id.clone(),
                    term: Box::new(Term::new(attribute, *bounds)),
                    value: attribute.scale.value(level),
                });
            }
        }
    }
    Ok(())
}

/// Two things that a site said which cannot both hold. The crawl goes on from the safer one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contradiction {
    pub(crate) query: u64,
    pub(crate) id: String,
    pub(crate) kind: Kind,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Changed,
    Appeared,
    Omitted,
    Gone,
    BreaksOrder,
    BreaksCount,
}

impl fmt::Display for Contradiction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let what = match self.kind {
            Kind::Changed => "has changed; its newest values are kept",
            Kind::Appeared => "has appeared where earlier answers showed none; it is kept",
            Kind::Omitted => "was expected and not shown; that answer proves nothing",
            Kind::Gone => "was twice expected and not shown; it is withdrawn",
            Kind::BreaksOrder => {
                "does not fit the declared order; what rested on the order is withdrawn"
            }
            Kind::BreaksCount => "does not fit the match count; what rested on counts is withdrawn",
        };
        write!(f, "query {}: row {:?} {what}", self.query, self.id)
    }
}
