//! Refuses a column that the site holds as text, where a proof needs it compared by value.

use serde_json::Value as Json;
use skycrawl_core::{Filter, Schema};
use skycrawl_input::Error;

use super::{AnswerField, ParsedAnswer};
use crate::attribute::Attribute;
use crate::file::{self, Format, Type};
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

    /// An answer that does not list the types passes.
    pub fn check(
        &self,
        parsed: ParsedAnswer<'_>,
        attributes: &[Attribute],
        schema: &Schema,
    ) -> Result<(), String> {
        let (names, types) = (self.names.all(parsed)?, self.types.all(parsed)?);
        let is_text = |kind: &Json| {
            kind.as_str()
                .is_some_and(|kind| TEXT.iter().any(|text| kind.eq_ignore_ascii_case(text)))
        };
        let is_compared = |at, attribute: &Attribute| {
            attribute.bounds.filter != Filter::None || schema.order_by() == Some(at)
        };
        for (at, attribute @ Attribute { place, column, .. }) in attributes.iter().enumerate() {
            let holds_text =
                names.iter().zip(&types).any(|(name, it)| name == column && is_text(it));
            if holds_text && attribute.kind != Type::Grades && is_compared(at, attribute) {
                return Err(format!(
                    "{place}: the site holds `{column}` as text, which it sorts and filters by \
                     spelling, so that 95 comes after 150. Give this attribute `filter = false`, \
                     and do not name it in [order]"
                ));
            }
        }
        Ok(())
    }
}
