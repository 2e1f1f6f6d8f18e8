//! One search of a list.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::settings::Params;

/// The most characters of a line's values that go into the name of its folder.
const NAME_LENGTH: usize = 60;

/// One search of a list. It has a folder only once it has begun.
///
/// A list may have a million of these, so they are small, and cheap to clone.
#[derive(Clone, Debug, Serialize, Deserialize)]
#[serde(from = "Fields", into = "Fields")]
pub struct Line {
    folder: Arc<str>,
    /// As JSON, since even a map of one entry takes 600 bytes.
    params: Arc<str>,
}

/// A line as `searches.jsonl` has it.
#[derive(Serialize, Deserialize)]
struct Fields {
    folder: String,
    params: Params,
}

impl From<Fields> for Line {
    fn from(Fields { folder, params }: Fields) -> Self {
        Self::new(&folder, &params)
    }
}

impl From<Line> for Fields {
    fn from(line: Line) -> Self {
        Self { folder: line.folder().to_owned(), params: line.params() }
    }
}

/// Parameters as one text, which is equal for equal parameters.
pub fn packed(params: &Params) -> Arc<str> {
    // A map of texts always serialises.
    serde_json::to_string(params).unwrap_or_default().into()
}

impl Line {
    pub fn new(folder: &str, params: &Params) -> Self {
        Self { folder: folder.into(), params: packed(params) }
    }

    /// A search with a name such as `001-BOS-LAX`. The number keeps names apart, whatever the
    /// values are.
    pub fn numbered(number: usize, cells: &[(&str, &str)]) -> Self {
        let words =
            cells.iter().flat_map(|cell| cell.1.split(|c: char| !c.is_ascii_alphanumeric()));
        let words =
            words.filter(|word| !word.is_empty()).flat_map(|word| "-".chars().chain(word.chars()));
        let folder = format!("{number:03}{}", words.take(NAME_LENGTH).collect::<String>());
        let params = cells.iter().map(|&(name, value)| (name.to_owned(), value.to_owned()));
        Self::new(&folder, &params.collect())
    }

    /// The name of its folder, inside the list's.
    pub fn folder(&self) -> &str {
        &self.folder
    }

    /// What sets it apart from the other searches.
    pub fn params(&self) -> Params {
        // The text is that of `packed`.
        serde_json::from_str(&self.params).unwrap_or_default()
    }
}
