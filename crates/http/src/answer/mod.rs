//! An answer, and where its parts stand: the connector's `[response]` table and its rules.

mod answer_field;
mod column_types;
mod document;
mod field;
mod layout;
mod next_page;
mod notation;
mod reached_by;
mod row_list;
mod rules;

pub use answer_field::{AnswerField, ParsedAnswer};
pub use document::{Document, Node, ParseError, add_member, leaf_text};
pub use field::{Field, Path, Variables};
pub use layout::Layout;
pub use next_page::REQUEST_PATH;
pub use notation::Notation;
pub use reached_by::{PAST_THE_END, ReachedBy};
pub use row_list::Rows;
pub use rules::Rule;

const EXCERPT_CHARACTERS: usize = 200;

/// An answer, free of secrets, with the headers that its connector reads.
///
/// It is stored as text: `HTTP 200`, a line for each header, an empty line, and the body.
pub struct Answer<'a> {
    pub status: u16,
    pub headers: Vec<(&'a str, &'a str)>,
    pub body: &'a str,
}

impl<'a> Answer<'a> {
    /// Reads the stored form. Any other text is the body of a plain success.
    pub fn from_stored(stored: &'a str) -> Self {
        let parse = || {
            let (head, body) = stored.strip_prefix("HTTP ")?.split_once("\n\n")?;
            let mut lines = head.lines();
            let status = lines.next()?.parse().ok()?;
            let headers = lines.map(|line| line.split_once(": ")).collect::<Option<_>>()?;
            Some(Self { status, headers, body })
        };
        parse().unwrap_or(Self { status: 200, headers: Vec::new(), body: stored })
    }

    pub fn to_stored(&self) -> String {
        let headers = self.headers.iter().map(|(name, value)| format!("{name}: {value}\n"));
        format!("HTTP {}\n{}\n{}", self.status, headers.collect::<String>(), self.body)
    }

    /// Any 2xx but 202 ("ask again later") and 206 (only part of the body).
    pub fn is_success(&self) -> bool {
        (200..300).contains(&self.status) && !matches!(self.status, 202 | 206)
    }

    pub fn headers_named(&self, name: &str) -> impl Iterator<Item = &str> {
        self.headers.iter().filter(move |(known, _)| *known == name).map(|(_, value)| *value)
    }
}

/// The start of a site's text, on one line, for a message.
pub fn excerpt(text: &str) -> String {
    let mut characters = text.split_whitespace().flat_map(|word| " ".chars().chain(word.chars()));
    let start: String = characters.by_ref().skip(1).take(EXCERPT_CHARACTERS).collect();
    if characters.next().is_some() { start + "…" } else { start }
}
