//! A text file that errors can point into.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use serde::de::DeserializeOwned;

use crate::decode::{self, Decoded, GuessedEncoding};
use crate::error::line_at;
use crate::keys::SuspectedKeys;
use crate::{Error, suggest};

const LIMIT_MEBIBYTES: u64 = 4;

/// A decoded text file: no byte-order mark, and `\n` for every line end.
///
/// Spans are byte ranges of [`text`](Self::text), such as `toml::Spanned` gives.
/// Its errors hide whatever in the text may be a key or a password.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Source {
    name: String,
    text: String,
}

impl Source {
    /// Reads a file of up to 4 MiB, in UTF-8 or UTF-16.
    ///
    /// A legacy code page is refused by name: a wrong guess would change what is sent to a site.
    pub fn read(path: impl AsRef<Path>) -> Result<Self, Error> {
        let name = path.as_ref().display().to_string();
        let bytes = decode::read_file(path.as_ref(), LIMIT_MEBIBYTES)?;
        let Decoded { text, guess } = decode::decode(&name, &bytes)?;
        let source = Self { name, text };
        match guess {
            None => Ok(source),
            Some(GuessedEncoding { code_page, offset }) => Err(source.error_at(
                offset..offset + 1,
                format!("this is in a legacy code page, perhaps {code_page}: save it as UTF-8"),
            )),
        }
    }

    /// Text from elsewhere, under the name that errors call it by.
    pub fn new(name: impl Into<String>, text: impl AsRef<str>) -> Self {
        Self { name: name.into(), text: decode::tidy(text.as_ref()) }
    }

    /// The file's path as it was given, or the name that stands for it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The decoded text.
    pub fn text(&self) -> &str {
        &self.text
    }

    /// Parses the text as TOML. An unknown key or variant gets the nearest known one suggested.
    pub fn parse_toml<T: DeserializeOwned>(&self) -> Result<T, Error> {
        toml::from_str(&self.text).map_err(|error| {
            let message = error.message().trim_end();
            let message = suggest::reword_unknown(message)
                .or_else(|| suggest::reword_type(message))
                .unwrap_or_else(|| message.replace("missing field", "missing key"));
            // The top-level table has an empty span at the start, which no line is to blame for.
            match error.span().filter(|span| span.end > 0 || !message.starts_with("missing key")) {
                Some(span) => self.error_at(span, message),
                None => self.error(message),
            }
        })
    }

    /// An error about the file as a whole.
    pub fn error(&self, message: impl Display) -> Error {
        Error::new(&self.name, self.hide_keys(&message.to_string()))
    }

    /// A message without whatever in this file may be a key or a password.
    pub fn hide_keys(&self, message: &str) -> String {
        SuspectedKeys::find(&self.text).hide(message, &(0..0))
    }

    /// An error that shows the span's first line, with carets under the span.
    pub fn error_at(&self, span: Range<usize>, message: impl Display) -> Error {
        let keys = SuspectedKeys::find(&self.text);
        let message = keys.hide(&message.to_string(), &span);
        Error::new(&self.name, message).pointing_at(&keys.masked(), span)
    }

    /// The line on which a span starts, counted from 1.
    pub fn line_of(&self, span: Range<usize>) -> usize {
        line_at(&self.text, span.start)
    }
}
