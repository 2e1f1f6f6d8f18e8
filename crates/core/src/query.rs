//! Queries and answers, in levels.

use crate::Level;

/// The inclusive bounds that a query puts on one attribute.
///
/// A one-ended attribute has at most `worst`. A point attribute has both, equal, or neither.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Bounds {
    /// No row better than this.
    pub best: Option<Level>,
    /// No row worse than this.
    pub worst: Option<Level>,
}

impl Bounds {
    /// Whether a level lies within the bounds.
    pub fn contains(&self, level: Level) -> bool {
        self.best.is_none_or(|best| best <= level) && self.worst.is_none_or(|worst| level <= worst)
    }

    /// The bounds on the levels that lie within both.
    pub(crate) fn within(self, other: Self) -> Self {
        let worst = self.worst.into_iter().chain(other.worst).min();
        Self { best: self.best.max(other.best), worst }
    }

    /// Whether neither bound is sent. Only then do rows that lack the value match.
    pub fn is_free(&self) -> bool {
        self.best.is_none() && self.worst.is_none()
    }
}

/// One value of the site's [`Split`](crate::Split) parameter.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Part {
    /// The parameter's name.
    pub parameter: String,
    /// The value to send.
    pub value: String,
}

/// One request for rows. [`Schema::search`](crate::Schema::search) gives it in the site's units.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Query {
    /// One entry for each attribute of the schema.
    pub bounds: Vec<Bounds>,
    /// The part of the rows to keep to, if any.
    pub part: Option<Part>,
    /// How many matching rows to skip. Zero unless the site pages.
    pub offset: usize,
    /// How many rows to ask for.
    pub limit: usize,
}

/// A row as a site showed it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Row {
    /// Its identity, the same in every answer.
    pub id: String,
    /// One entry for each attribute of the schema: `None` where the row lacks the value.
    pub levels: Vec<Option<Level>>,
}

/// What an answer says about its page, beside its rows and its count.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Remarks {
    /// Whether it leads to a further page, on a site with linked pages.
    pub has_next: Option<bool>,
    /// How many items of its list are no rows and were left out, such as advertisements.
    pub left_out: usize,
    /// Whether it was stored by skycrawl 0.1.0, which made no audits. Its proofs stand without any.
    pub is_unaudited: bool,
}

/// What a site said to a query.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Answer {
    /// The rows, in the site's order.
    pub rows: Vec<Row>,
    /// How many rows match over all pages, if the site says.
    pub total: Option<u64>,
    /// Whether the site admits that it may have left rows out. Such an answer covers nothing.
    pub incomplete: bool,
}
