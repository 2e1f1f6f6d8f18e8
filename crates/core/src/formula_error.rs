//! A mistake in a formula, shown under its place.

use std::fmt;
use std::ops::Range;

/// How many characters are shown on each side of a mistake.
const CONTEXT: usize = 50;

/// A mistake in a [`Formula`](super::Formula). It prints with the formula, marked at its place.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct FormulaError {
    problem: String,
    /// The formula up to the mistake, the mistake, and the rest.
    parts: [String; 3],
}

/// A stretch of a formula, in bytes.
pub(crate) type Span = Range<usize>;

impl FormulaError {
    pub(crate) fn new(formula: &str, span: Span, problem: impl Into<String>) -> Self {
        let part = |span| formula.get(span).unwrap_or_default();
        let (before, after) = (part(0..span.start), part(span.end..formula.len()));
        let cut = before.char_indices().nth_back(CONTEXT);
        let before = cut.map_or(before.to_owned(), |(at, _)| format!("…{}", &before[at..]));
        let parts = [before, shortened(part(span)), shortened(after)];
        Self { problem: problem.into(), parts: parts.map(|it| it.replace(char::is_control, " ")) }
    }
}

fn shortened(text: &str) -> String {
    let cut = text.char_indices().nth(CONTEXT);
    cut.map_or(text.to_owned(), |(at, _)| format!("{}…", &text[..at]))
}

impl fmt::Display for FormulaError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { problem, parts: [before, mistake, after] } = self;
        let indent = " ".repeat(before.chars().count());
        let marks = "^".repeat(mistake.chars().count().max(1));
        write!(f, "{problem}\n  {before}{mistake}{after}\n  {indent}{marks}")
    }
}

impl std::error::Error for FormulaError {}
