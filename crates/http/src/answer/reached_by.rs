//! On a later page, an error status may only mean that the rows have ended or a link has expired.

use skycrawl_core::Search;
use skycrawl_engine::Link;

use crate::file::Meaning;

/// A pseudo-header stored with an answer: it is the 404 of a page past the last.
pub const PAST_THE_END: &str = "skycrawl-past-the-end";

/// How a request got to its page.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum ReachedBy {
    FirstPage,
    /// By an offset or a page number.
    Number,
    Link,
    /// By a link that was just fetched again, and so cannot have expired.
    RenewedLink,
}

impl ReachedBy {
    pub fn new(search: &Search, link: Option<&Link>) -> Self {
        match link {
            Some(link) if link.is_renewed => Self::RenewedLink,
            Some(_) => Self::Link,
            None if search.offset > 0 => Self::Number,
            None => Self::FirstPage,
        }
    }

    /// Whether a status for which no rule holds says that the page before was the last.
    pub fn is_past_the_end(self, status: u16) -> bool {
        status == 404 && matches!(self, Self::Number | Self::RenewedLink)
    }

    /// What an answer means, given what a rule says and what its status means on a first page.
    pub fn meaning(
        self,
        status: u16,
        rule: Option<Meaning>,
        usual: Option<Meaning>,
    ) -> Option<Meaning> {
        match (self, status, rule, usual) {
            (_, _, None, _) if self.is_past_the_end(status) => Some(Meaning::Empty),
            // Sites say "not found" of a cursor that has expired too, and rows would then be lost.
            (Self::Link, 404, Some(Meaning::Empty), _)
            | (
                Self::Link | Self::RenewedLink,
                401 | 403 | 404 | 410 | 419,
                None,
                Some(Meaning::Fatal),
            ) => Some(Meaning::Rejected),
            _ => rule.or(usual),
        }
    }
}
