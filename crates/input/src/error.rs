//! An error that points into a file.

use std::fmt;
use std::ops::Range;

/// The most characters of a line that an excerpt shows on each side of the fault's start.
const EXCERPT_CHARACTERS: usize = 70;

/// What is wrong with a file, and where. It prints as `file:line: message`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error {
    file: String,
    line: Option<usize>,
    message: String,
    excerpt: String,
}

impl Error {
    /// A fault of the file as a whole.
    pub(crate) fn new(file: &str, message: impl fmt::Display) -> Self {
        let (file, message) = (file.to_owned(), message.to_string());
        Self { file, line: None, message, excerpt: String::new() }
    }

    pub(crate) fn on_line(self, line: usize) -> Self {
        Self { line: Some(line), ..self }
    }

    /// Shows the line on which a byte range of `text` starts, with carets under the range.
    pub(crate) fn pointing_at(self, text: &str, span: Range<usize>) -> Self {
        let line = line_at(text, span.start);
        let (before, after) = text.split_at(text.floor_char_boundary(span.start));
        let before = before.rsplit('\n').next().unwrap_or_default();
        let after = after.split('\n').next().unwrap_or_default();

        let hidden = before.chars().count().saturating_sub(EXCERPT_CHARACTERS);
        let before: String = before.chars().skip(hidden).collect();
        let after: String = after.chars().take(EXCERPT_CHARACTERS).collect();
        let indent: String = before.chars().map(|c| if c == '\t' { c } else { ' ' }).collect();
        let width = after.char_indices().take_while(|(at, _)| *at < span.len()).count();
        let carets = "^".repeat(width.max(1));
        let gutter = " ".repeat(line.to_string().len());
        let excerpt = format!("\n {line} | {before}{after}\n {gutter} | {indent}{carets}");
        Self { excerpt, ..self.on_line(line) }
    }

    /// The line of the fault, counted from 1, if it has one.
    pub fn line(&self) -> Option<usize> {
        self.line
    }

    /// The cause and the fix, without the place.
    pub fn message(&self) -> &str {
        &self.message
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let Self { file, line, message, excerpt } = self;
        match line {
            Some(line) => write!(f, "{file}:{line}: {message}{excerpt}"),
            None => write!(f, "{file}: {message}"),
        }
    }
}

impl std::error::Error for Error {}

/// The line that holds a byte, counted from 1.
pub(crate) fn line_at(text: impl AsRef<[u8]>, offset: usize) -> usize {
    1 + text.as_ref().iter().take(offset).filter(|byte| **byte == b'\n').count()
}
