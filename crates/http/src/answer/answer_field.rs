//! A field of the whole answer, such as its count: in the body, or in a header.

use std::sync::LazyLock;

use minijinja::context;
use regex::Regex;
use serde_json::Value as Json;
use skycrawl_input::Error;
use toml::Spanned;

use super::document::{Node, json};
use super::field::Variables;
use super::{Answer, Document, Field};
use crate::file::{self, Format, Texts};
use crate::template::{Scope, from_json, sole_expression};

/// An answer with its parsed body: all that an [`AnswerField`] can read.
#[derive(Clone, Copy)]
pub struct ParsedAnswer<'a> {
    pub answer: &'a Answer<'a>,
    /// `None` if the body cannot be parsed.
    pub document: Option<&'a Document>,
    pub variables: Variables<'a>,
}

pub struct AnswerField {
    /// In lower case. With a header, `field` reads that header's value and not the body.
    header: Option<String>,
    pub field: Field,
    /// Whether it reads a header, XML or CSV.
    is_untyped: bool,
    /// The same field as a template would name it, if one can: `answer.hits.total`.
    expression: Option<String>,
}

impl AnswerField {
    pub fn compile(
        scope: &Scope<'_>,
        format: Format,
        declared: &Spanned<file::AnswerField>,
    ) -> Result<Self, Error> {
        let (header, format, texts) = match declared.get_ref() {
            file::AnswerField::Body(texts) => (None, format, texts.clone()),
            file::AnswerField::Header(file::Header { header, field }) => {
                if reqwest::header::HeaderName::try_from(header).is_err() {
                    let message = "write the header's name alone, such as \"X-Total-Count\"";
                    return Err(scope.layers.error(declared.span(), message));
                }
                let texts = field.clone().unwrap_or_else(|| Texts(vec!["$".to_owned()]));
                (Some(header.to_ascii_lowercase()), Format::Json, texts)
            }
        };
        let expression = expression(&texts).filter(|_| format != Format::Html);
        let field = Field::compile(scope, format, &Spanned::new(declared.span(), texts))?;
        let is_untyped = header.is_some() || matches!(format, Format::Xml | Format::Csv);
        Ok(Self { header, field, is_untyped, expression })
    }

    /// The header that it reads, which must be stored with the answer.
    pub fn header(&self) -> Option<&str> {
        self.header.as_deref()
    }

    /// This field as a TOML value that finds nothing once the count reaches `cap`.
    pub fn below(&self, cap: u64) -> Option<String> {
        let template =
            Json::from(format!("{{{{ {} | below({cap}) }}}}", self.expression.as_ref()?));
        Some(match &self.header {
            Some(name) => format!("{{ header = {name:?}, field = {template} }}"),
            None => template.to_string(),
        })
    }

    /// Everything that it finds. A header that comes several times gives each of its values.
    pub fn all(&self, parsed: ParsedAnswer<'_>) -> Result<Vec<Json>, String> {
        let Some(name) = &self.header else {
            let Some(document) = parsed.document else { return Ok(Vec::new()) };
            return self.field.first(document.root(), parsed.variables);
        };
        let mut found = Vec::new();
        for text in parsed.answer.headers_named(name) {
            let inner = text.starts_with(['{', '[']).then(|| json::parse(text).ok()).flatten();
            let value = inner.unwrap_or_else(|| text.into());
            let variables = || context! { answer => from_json(&value), ..(parsed.variables)() };
            found.append(&mut self.field.first(Node::Json(&value), &variables)?);
        }
        Ok(found)
    }

    /// Whether it finds anything but `false`. An element counts even if it has no text.
    pub fn is_set(&self, parsed: ParsedAnswer<'_>) -> Result<bool, String> {
        let body = parsed.document.filter(|_| self.header.is_none());
        if body.is_some_and(|document| self.field.finds_element(document.root())) {
            return Ok(true);
        }
        // Headers, XML and CSV have no booleans, so the text "false" stands for one.
        let spells_false = |found: &Json| self.is_untyped && found == "false";
        Ok(self.all(parsed)?.iter().any(|found| *found != false && !spells_false(found)))
    }

    /// Its one value, if it has any, and that value as text.
    pub fn one(&self, parsed: ParsedAnswer<'_>) -> Result<Option<(Json, String)>, String> {
        self.field.only(self.all(parsed)?)
    }
}

/// One template expression for a field's sources, if each is a path to one value or an expression.
fn expression(Texts(sources): &Texts) -> Option<String> {
    static SINGULAR: LazyLock<Option<Regex>> = LazyLock::new(|| {
        Regex::new(r#"^\$(?:\.[A-Za-z_]\w*|\[(?:-?\d+|'[^'\\]*'|"[^"\\]*")\])*$"#).ok()
    });
    let each = sources.iter().map(|source| match sole_expression(source) {
        Some(inner) => Some(format!("({})", inner.trim())),
        None => SINGULAR.as_ref()?.is_match(source).then(|| source.replacen('$', "answer", 1)),
    });
    let each: Vec<String> = each.collect::<Option<_>>()?;
    each.into_iter().reduce(|first, next| format!("{first} | default({next})"))
}
