//! One search of a list.

use serde::{Deserialize, Serialize};

use crate::settings::Params;

/// The most characters of a line's values that go into the name of its folder.
const NAME_LENGTH: usize = 60;

/// One search of a list. It has a folder only once it has begun.
#[derive(Clone, Serialize, Deserialize)]
pub struct Line {
    /// The name of that folder, inside the list's.
    pub folder: String,
    /// What sets it apart from the other searches.
    pub params: Params,
}

impl Line {
    /// A search with a name such as `001-BOS-LAX`. The number keeps names apart, whatever the
    /// values are.
    pub fn new(number: usize, cells: &[(&str, &str)]) -> Self {
        let words =
            cells.iter().flat_map(|cell| cell.1.split(|c: char| !c.is_ascii_alphanumeric()));
        let words =
            words.filter(|word| !word.is_empty()).flat_map(|word| "-".chars().chain(word.chars()));
        Self {
            folder: format!("{number:03}{}", words.take(NAME_LENGTH).collect::<String>()),
            params: cells
                .iter()
                .map(|&(name, value)| (name.to_owned(), value.to_owned()))
                .collect(),
        }
    }
}
