//! What a site said that cannot all hold, and what the crawl made of it.

use std::fmt;

use crate::Slack;
use crate::knowledge::Basis;

/// Two things that a site said which cannot both hold. A change of stock is not one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contradiction {
    pub(crate) query: u64,
    /// The row that gave it away, if one did.
    pub(crate) id: Option<String>,
    pub(crate) kind: Kind,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    /// One answer lacked a row, and had it when asked again.
    Slip,
    Breaks(Basis),
    /// An attribute's filter is inexact, by this much in all.
    Slack(String, Slack),
    HiddenRows,
    /// Some answers lack an attribute in every row.
    Bare(String),
    PagesShift,
    /// An attribute's filter sees a row far from where the site shows it.
    Far(String),
    FalseEmpty,
    Untested,
}

impl Contradiction {
    /// Whether the crawl found the cause and made up for it. If not, there is no proof.
    pub fn is_explained(&self) -> bool {
        !matches!(self.kind, Kind::Far(_) | Kind::FalseEmpty | Kind::Untested)
    }
}

impl fmt::Display for Contradiction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "query {}: ", self.query)?;
        if let Some(id) = &self.id {
            write!(f, "row {id:?} ")?;
        }
        match &self.kind {
            Kind::Slip => write!(f, "was expected and not shown; that answer proves nothing"),
            Kind::Breaks(Basis::Order) => {
                write!(f, "does not fit the declared order; what rested on the order is withdrawn")
            }
            Kind::Breaks(Basis::Count) => {
                write!(f, "does not fit the match count; what rested on counts is withdrawn")
            }
            Kind::Breaks(Basis::Link) => {
                write!(f, "lies past a page with no next link; what rested on links is withdrawn")
            }
            Kind::Breaks(Basis::Length) => write!(
                f,
                "lies past a page that was not full, so the site drops rows from its pages; only a \
                 much shorter page now counts as the last"
            ),
            Kind::Slack(attribute, slack) => write!(
                f,
                "shows that the filter on {attribute} does not see exactly the value that is shown; \
                 its bounds are widened. To spare the next crawl this, give {attribute} \
                 `slack = {slack}`, or half a step if the site only rounds"
            ),
            Kind::HiddenRows => {
                write!(f, "the match count includes rows that the site never shows")
            }
            Kind::Bare(attribute) => {
                write!(f, "some answers lack {attribute} in every row; those prove nothing")
            }
            Kind::PagesShift => write!(
                f,
                "a page repeats rows of the pages before it, so paging may skip others. If it \
                 repeats them all, check [paging]. Otherwise add a tie-break, such as the id, to the \
                 sort that the request asks for"
            ),
            Kind::Far(attribute) => write!(
                f,
                "is filtered by another {attribute} than it shows, further off than any usual slack, \
                 so other rows may be hidden in the same way. Declare a `slack` for {attribute} that \
                 covers it, or remove the attribute's bounds"
            ),
            Kind::FalseEmpty => write!(
                f,
                "matches a query that keeps coming back empty, so an empty answer may be an error. \
                 Remove any rule that reads an error as `empty`, and check that the site takes the \
                 bounds together"
            ),
            Kind::Untested => write!(
                f,
                "is missing from an answer that should hold it, and the site gave no usable answer \
                 to the queries that would tell why. Resume when it works again"
            ),
        }
    }
}
