//! `column_types`: which of its columns a site holds as text.

use serde_json::Value as Json;
use skycrawl_input::Error;

use super::{AnswerField, ParsedAnswer};
use crate::file::{self, Format};
use crate::template::Scope;

/// What sites call a column of text.
const TEXT: [&str; 3] = ["text", "string", "varchar"];

/// Two lists in an answer: the columns' names, and their types in the same order.
pub struct ColumnTypes {
    pub names: AnswerField,
    pub types: AnswerField,
}

impl ColumnTypes {
    pub fn compile(
        scope: &Scope<'_>,
        format: Format,
        raw: &file::ColumnTypes,
    ) -> Result<Self, Error> {
        let field = |declared| AnswerField::compile(scope, format, declared);
        Ok(Self { names: field(&raw.names)?, types: field(&raw.types)? })
    }

    /// The names of the columns of text. An answer that does not list the types has none.
    pub fn text_columns(&self, parsed: ParsedAnswer<'_>) -> Result<Vec<Json>, String> {
        let (names, types) = (self.names.all(parsed)?, self.types.all(parsed)?);
        let is_text = |kind: &Json| {
            kind.as_str()
                .is_some_and(|kind| TEXT.iter().any(|text| kind.eq_ignore_ascii_case(text)))
        };
        let columns = names.into_iter().zip(&types).filter(|(_, kind)| is_text(kind));
        Ok(columns.map(|(name, _)| name).collect())
    }
}
