//! The ways in which a site can depart from what it declares.

use crate::{Answer, Query, Schema, Term, Value};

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
    #[error(
        "{} is not filtered by the value that is read for it: row {id:?} has {value}, yet a query \
         for {term} does not show it, nor does a much wider one. Check the attribute's field and \
         parameters, that both use the same unit, and that no rule reads an error as `empty`",
        term.attribute
    )]
    Misread { query: u64, id: String, term: Box<Term>, value: Value },
    #[error(
        "ids change from answer to answer: the same values keep coming under \
         new ids, such as {now:?} for {before:?}. Choose an id that stays the same, or cut off the \
         part that changes"
    )]
    UnstableIds { query: u64, before: String, now: String },
    #[error(
        "the site has stopped showing rows, even for a query that had many. Its empty answers \
         prove nothing, so resume when it works again. Remove any rule that reads an error as \
         `empty`. If every row is really gone, start a new crawl"
    )]
    NoRows { query: u64 },
}

impl Departure {
    /// Whether further queries have borne it out, so that it is no passing mistake of the site's.
    pub fn is_confirmed(&self) -> bool {
        matches!(self, Self::Misread { .. } | Self::UnstableIds { .. })
    }
}

/// Checks that an answer has the right shape, and that its ids tell its rows apart.
pub(crate) fn check(
    schema: &Schema,
    number: u64,
    query: &Query,
    answer: &Answer,
) -> Result<(), Departure> {
    let attributes = schema.attributes();
    let mut widths = answer.rows.iter().map(|row| row.levels.len()).chain([query.bounds.len()]);
    if widths.any(|width| width != attributes.len()) {
        return Err(Departure::Shape { query: number });
    }
    let mut by_id = rustc_hash::FxHashMap::default();
    for row in &answer.rows {
        if by_id.insert(&row.id, &row.levels).is_some_and(|levels| *levels != row.levels) {
            return Err(Departure::SharedId { query: number, id: row.id.clone() });
        }
    }
    Ok(())
}
