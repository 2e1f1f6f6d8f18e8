//! The ways in which a server can misbehave on demand.

use std::time::Duration;

use crate::Site;

/// Something that goes wrong with one request. See [`Server::set_faults`](crate::Server::set_faults).
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Fault {
    /// Answers from another site with the same attributes, as if the stock had changed.
    Stock(Site),
    /// Drops the bounds on the attribute with this name.
    IgnoreFilter(String),
    /// Shows at most this many rows, whatever was asked. A match count stays true.
    Cap(usize),
    /// Puts the last row that matches at the top of the page.
    Promote,
    /// Shows one row with other text for one value: off the step, say, or an unknown grade.
    Misprint {
        /// The row's id.
        id: String,
        /// The attribute's name.
        attribute: String,
        /// What is shown.
        value: String,
    },
    /// Adds the request's target, key and all, to the answer, to each row and to an error.
    Echo,
    /// Adds a header to the response: its name and value.
    Header(String, String),
    /// Sends the first half of the answer as if it were all.
    HalfDocument,
    /// Sends this in place of the answer.
    Reply {
        /// The HTTP status.
        status: u16,
        /// Each header's name and value.
        headers: Vec<(String, String)>,
        /// The body.
        body: String,
    },
    /// Answers this much later.
    Delay(Duration),
    /// Breaks the connection without an answer.
    Reset,
    /// Never answers.
    Hang,
}

impl Fault {
    /// A bare status, such as 503, or a 429 that names no time.
    pub fn status(status: u16) -> Self {
        Self::Reply { status, headers: Vec::new(), body: String::new() }
    }

    /// A 429 with this `Retry-After`: seconds, or an HTTP date.
    pub fn retry_after(time: impl ToString) -> Self {
        let headers = vec![("retry-after".into(), time.to_string())];
        Self::Reply { status: 429, headers, body: String::new() }
    }

    /// A 200 with a page that asks the visitor to prove that they are human.
    pub fn challenge_page() -> Self {
        Self::success("text/html", "<!doctype html><title>One moment</title><p>Are you human?</p>")
    }

    /// A 200 with a JSON error in place of the rows.
    pub fn error_object() -> Self {
        Self::success("application/json", r#"{"error": "the search is unavailable"}"#)
    }

    fn success(content_type: &str, body: &str) -> Self {
        let headers = vec![("content-type".into(), content_type.into())];
        Self::Reply { status: 200, headers, body: body.into() }
    }
}
