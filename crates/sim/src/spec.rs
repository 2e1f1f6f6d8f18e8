//! The text that describes a column as an attribute, in flags and workload files alike.

use std::fmt;
use std::str::FromStr;

use skycrawl_core::{Attribute, Filter, Notation, Prefer};
use skycrawl_input::nearest;

const KINDS: [(&str, Filter); 4] = [
    ("two-ended", Filter::TwoEnded),
    ("one-ended", Filter::OneEnded),
    ("point", Filter::Point),
    ("unfiltered", Filter::None),
];

/// A column to use as an attribute, written `COLUMN:BETTER` or `COLUMN:BETTER:KIND`.
///
/// `BETTER` is `low`, `high`, or grades from best to worst with commas between them. `KIND` is
/// `two-ended` (the default), `one-ended`, `point` or `unfiltered`. So `price:low`,
/// `stops:low:point` and `cut:Ideal,Good,Fair:one-ended`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct AttributeSpec {
    /// The column's name.
    pub name: String,
    /// Which values are better.
    pub better: Better,
    /// What the site can filter it by.
    pub filter: Filter,
}

/// Which values of a column are better.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Better {
    /// Numbers, durations, dates, times of day or instants, in this direction.
    Towards(Prefer),
    /// Grades, best first.
    Grades(Vec<String>),
}

/// Why a text describes no attribute, caption or distribution.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct SpecError(pub(crate) String);

impl FromStr for AttributeSpec {
    type Err = SpecError;

    /// Reads from the right, so that a column's name may hold a colon.
    fn from_str(text: &str) -> Result<Self, SpecError> {
        let kind = text.rsplit_once(':').and_then(|(rest, word)| {
            KINDS.iter().find(|(kind, _)| *kind == word.trim()).map(|(_, filter)| (rest, *filter))
        });
        let (rest, filter) = kind.unwrap_or((text, Filter::TwoEnded));
        let Some((name, better)) = rest.rsplit_once(':') else {
            return Err(SpecError(format!(
                "say which values are better: {rest}:low, {rest}:high, or grades from the best, \
                 as in {rest}:Good,Fair,Poor"
            )));
        };
        let better = match better.trim() {
            "low" => Better::Towards(Prefer::Low),
            "high" => Better::Towards(Prefer::High),
            grades if grades.contains(',') => {
                let grades = grades.split(',').map(str::trim).filter(|grade| !grade.is_empty());
                Better::Grades(grades.map(String::from).collect())
            }
            word => return Err(unknown_word(word)),
        };
        Ok(Self { name: name.trim().to_owned(), better, filter })
    }
}

fn unknown_word(word: &str) -> SpecError {
    let kinds = KINDS.map(|(kind, _)| kind);
    SpecError(match nearest(word, ["low", "high"].into_iter().chain(kinds)) {
        Some(meant) => format!("unknown word {word:?}: did you mean {meant:?}?"),
        None => format!(
            "unknown word {word:?}: after the column come low, high or grades with commas \
             between them, and then perhaps one of {}",
            kinds.join(", ")
        ),
    })
}

impl fmt::Display for AttributeSpec {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let better = match &self.better {
            Better::Towards(Prefer::Low) => "low".to_owned(),
            Better::Towards(Prefer::High) => "high".to_owned(),
            Better::Grades(grades) if grades.len() == 1 => grades.concat() + ",",
            Better::Grades(grades) => grades.join(","),
        };
        let kind = KINDS.iter().find(|(_, filter)| *filter == self.filter);
        write!(f, "{}:{better}:{}", self.name, kind.map_or("", |(kind, _)| kind))
    }
}

impl From<&Attribute> for AttributeSpec {
    fn from(attribute: &Attribute) -> Self {
        let better = match attribute.scale.notation() {
            Notation::Grades(grades) => Better::Grades(grades.clone()),
            _ => Better::Towards(attribute.scale.prefer()),
        };
        Self { name: attribute.name.clone(), better, filter: attribute.filter }
    }
}
