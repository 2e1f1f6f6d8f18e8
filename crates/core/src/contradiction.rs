//! What a site said that cannot all hold, and what the crawl made of it.

use std::fmt;

use crate::Slack;

/// Two things that a site said which cannot both hold. A change of stock is not one.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Contradiction {
    pub(crate) query: u64,
    /// The row that gave it away, if one did.
    pub(crate) id: Option<String>,
    pub(crate) kind: Kind,
}

/// The claim that was false. The model's findings of the same names say more.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Kind {
    Slip,
    Omits(String),
    /// An attribute's filter is inexact, by this much in all.
    Slack(String, Slack),
    Unsorted(Option<String>),
    DropsRows,
    Cap(usize),
    LinksEndEarly,
    Undercounts,
    Overcounts,
    PagesShift,
    PartsLeaveOut,
    /// The answers that disagree, and the likely cause.
    Unexplained(String),
}

impl Contradiction {
    /// Whether the crawl found the cause and made up for it. If not, there is no proof.
    pub fn is_explained(&self) -> bool {
        !matches!(self.kind, Kind::Unexplained(_))
    }
}

impl fmt::Display for Contradiction {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let text = match &self.kind {
            Kind::Unexplained(text) => return f.write_str(text),
            Kind::Slip => "an answer changed when it was asked for again; the first proves nothing",
            Kind::Omits(attribute) => {
                &format!("some answers lack {attribute} in every row; those prove nothing")
            }
            Kind::Slack(attribute, slack) => &format!(
                "the filter on {attribute} does not see exactly the value that is shown; its bounds \
                 are widened. To spare the next crawl this, give {attribute} `slack = {slack}`, or \
                 half a step if the site only rounds"
            ),
            Kind::Unsorted(order) => &format!(
                "a row does not fit the declared order{}; what rested on that order is withdrawn",
                order.as_ref().map(|name| format!(" by {name}")).unwrap_or_default()
            ),
            Kind::DropsRows => {
                "rows lie past a page that was not full, so the site drops rows from its pages; \
                 only a much shorter page now counts as the last"
            }
            Kind::Cap(rows) => &format!(
                "pages end at row {rows}, though more rows match. To spare the next crawl this, set \
                 `max_rows = {rows}` in [paging]"
            ),
            Kind::LinksEndEarly => {
                "rows lie past a page with no next link; what rested on links is withdrawn"
            }
            Kind::Undercounts => {
                "what is shown does not fit the match count in `total`; what rested on counts is withdrawn"
            }
            Kind::Overcounts => {
                "the match count in `total` includes rows that the site never shows"
            }
            Kind::PagesShift => {
                "a page repeats rows of the pages before it, so paging may skip others. If it \
                 repeats them all, check [paging]. Otherwise add a tie-break, such as the id, to the \
                 sort that the request asks for"
            }
            Kind::PartsLeaveOut => {
                "the values of [split] leave rows out; what rested on them is withdrawn"
            }
        };
        write!(f, "query {}: {text}", self.query)?;
        self.id.iter().try_for_each(|id| write!(f, " (see row {id:?})"))
    }
}
