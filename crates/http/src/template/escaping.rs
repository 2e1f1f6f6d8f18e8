//! Escapes values, so that none can change the meaning of the text around it.

use minijinja::{Error, State, Value};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};

use super::{list, to_json};

const RESERVED_IN_PATH: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');

/// Where a template's output goes, which decides how its values are escaped.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Escaping {
    /// Something that is escaped as a whole: a query parameter, a header.
    Text,
    /// The same, but a template that is one `{{ expression }}` keeps its value's type.
    Data,
    /// A URL's path, where each value is percent-encoded.
    Path,
    /// A string of joined predicates, where a value must be one word or be quoted by a filter.
    Clause,
}

impl Escaping {
    /// The template's name. Filters can see only that, so it tells them how to escape.
    pub(super) fn name(self) -> &'static str {
        match self {
            Self::Text | Self::Data => "text",
            Self::Path => "path",
            Self::Clause => "clause",
        }
    }

    pub(super) fn of(state: &State) -> Self {
        let mut named = [Self::Path, Self::Clause].into_iter();
        named.find(|escaping| escaping.name() == state.name()).unwrap_or(Self::Text)
    }

    /// A value as it may stand here. Anything but a string is written as JSON.
    pub(super) fn write(self, value: &Value) -> Result<String, Error> {
        let text = match value.as_str() {
            Some(text) => text.to_owned(),
            None => to_json(value).map_err(super::invalid)?.to_string(),
        };
        match self {
            _ if value.is_safe() => Ok(text),
            Self::Path if matches!(text.as_str(), "." | "..") => {
                Err(super::invalid(format!("{text:?} cannot stand in a path")))
            }
            Self::Clause
                if !is_word(&text) && !value.is_number() && list::items(value).is_none() =>
            {
                Err(super::invalid(format!(
                    "{text:?} is more than a word, and could change the joined string's meaning: \
                     quote it with `| sql` or `| phrase`"
                )))
            }
            _ => Ok(self.escape(&text)),
        }
    }

    /// Text that cannot end the part of a path that it stands in. Elsewhere it is left as it is.
    pub fn escape(self, text: &str) -> String {
        match self {
            Self::Path => utf8_percent_encode(text, RESERVED_IN_PATH).to_string(),
            _ => text.to_owned(),
        }
    }
}

/// Whether text means only itself in a query language: no space, quote, operator or comment.
pub fn is_word(text: &str) -> bool {
    let is_number = skycrawl_core::Value::from(text).as_number().is_some() && text == text.trim();
    let plain = text.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-'));
    is_number || (plain && !text.starts_with('-') && !text.contains("--"))
}
