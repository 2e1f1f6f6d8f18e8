//! A `[[label]]`: a text of each row, and the site's own filter on it.

use minijinja::{Value, context};
use serde_json::Value as Json;
use skycrawl_input::Error;
use toml::Spanned;

use crate::answer::{Field, Layout};
use crate::attribute::FileContext;
use crate::file::{self, Key, Shorthand};
use crate::request::{Slot, SlotValues};

pub struct Label {
    pub name: String,
    /// The site's own name for it.
    pub column: String,
    pub field: Field,
    one_of: Option<Slot>,
    equals: Option<Slot>,
    ignores_case: bool,
    /// The site's spellings, if the file lists them.
    values: Vec<String>,
    /// Where it is declared, as `file:line`.
    pub place: String,
}

impl Label {
    pub fn compile_all(context: &FileContext<'_>, file: &file::File) -> Result<Vec<Self>, Error> {
        let mut labels: Vec<Self> = Vec::new();
        for declared in &file.label {
            let keys = declared.get_ref().clone().with_defaults(&file.defaults.label);
            let label = Self::compile(context, &Spanned::new(declared.span(), keys))?;
            if labels.iter().any(|other| other.name == label.name) {
                let message = format!("two labels are named {:?}: rename one", label.name);
                return Err(context.common.layers.error(declared.span(), message));
            }
            labels.push(label);
        }
        Ok(labels)
    }

    fn compile(context: &FileContext<'_>, declared: &Spanned<file::Label>) -> Result<Self, Error> {
        let (raw, layers) = (declared.get_ref(), context.common.layers);
        let name = layers.required(&raw.name, declared.span(), r#"name = "model""#)?;
        if name.get_ref().trim().is_empty()
            || name.get_ref().contains([',', '=', '<', '>', '!', '~'])
        {
            let message = "`--where` could not spell this name: leave out , = < > ! and ~";
            return Err(layers.error(name.span(), message));
        }
        if let Some(key) = raw.filter.as_ref().filter(|key| !key.get_ref())
            && (raw.one_of.is_some() || raw.equals.is_some())
        {
            let message = "this label has a filter and `filter = false`: remove either";
            return Err(layers.error(key.span(), message));
        }
        if let Some(key) = &raw.one_of
            && key.get_ref().0.is_bare()
        {
            let example = r#"{ query = "model", value = "{{ values | join(',') }}" }"#;
            return Err(layers.error(key.span(), format!("say how to write several: {example}")));
        }
        let field = layers.required(&raw.field, declared.span(), r#"field = "$.model""#)?;
        let reading = Layout::row_scope(context.common, context.response).with(&["column"]);
        let slot = |key: &Key<Shorthand<file::Slot>>, variable| {
            let scope = context.sending.with(&["column", variable]);
            let compile =
                |it| Slot::compile(&scope, context.request, it)?.escaped(&scope, it.span());
            key.as_ref().map(compile).transpose()
        };
        Ok(Self {
            name: name.get_ref().clone(),
            column: raw.column.as_ref().unwrap_or(name).get_ref().clone(),
            field: Field::compile(&reading, context.response.data_format(), field)?,
            one_of: slot(&raw.one_of, "values")?,
            equals: slot(&raw.equals, "value")?,
            ignores_case: raw.ignore_case == Some(true),
            values: raw.values.iter().map(|text| text.0.clone()).collect(),
            place: layers.place(declared.span()),
        })
    }

    /// The spellings that find every row with one of these texts, whatever their case.
    ///
    /// `None` if one is not known, as a wrong spelling would get no rows and so prove a falsehood.
    pub fn spellings(&self, wanted: &[String]) -> Option<Vec<String>> {
        let folded = |text: &str| text.trim().to_lowercase();
        let mut spellings = Vec::new();
        for text in wanted {
            let listed = self.values.iter().filter(|it| folded(it) == folded(text));
            match Vec::from_iter(listed.cloned()) {
                listed if !listed.is_empty() => spellings.extend(listed),
                _ if self.ignores_case && !text.trim().is_empty() => spellings.push(folded(text)),
                _ => return None,
            }
        }
        spellings.sort();
        spellings.dedup();
        (!spellings.is_empty()).then_some(spellings)
    }

    /// Adds the filter to a request. Its values are a user's text, so they are escaped as such.
    pub fn fill(
        &self,
        slots: &mut SlotValues,
        values: &[String],
        variables: &Value,
    ) -> Result<(), String> {
        let variables = context! { column => &self.column, ..variables.clone() };
        match (values, &self.equals, &self.one_of) {
            ([value], Some(equals), _) => {
                equals.fill(slots, value.as_str().into(), &context! { value, ..variables })
            }
            (_, _, Some(one_of)) => {
                let values = Value::from_iter(values.iter().map(String::as_str));
                one_of.fill(slots, Json::Null, &context! { values, ..variables })
            }
            _ => Err(format!("{}: the site has no filter for these values", self.place)),
        }
    }
}

/// Whether a request carries these values, each so that the site cannot take it for two.
///
/// `request` gives the decoded text of the request for some values, if it can be made.
pub fn can_send(values: &[String], request: impl Fn(&[String]) -> Option<String>) -> bool {
    let marks = ["9090901", "9090902"].map(String::from);
    let carries = |count| request(&marks[..count]).filter(|text| text.contains(&marks[count - 1]));
    let separator = carries(2).and_then(|text| {
        let between = text.split_once(&marks[0])?.1.split_once(&marks[1])?.0;
        Some(Some(between.trim()).filter(|it| !it.is_empty()).unwrap_or(between).to_lowercase())
    });
    let splits = |value: &String| separator.iter().any(|it| value.to_lowercase().contains(it));
    carries(values.len().clamp(1, 2)).is_some()
        && request(values).is_some()
        && !values.iter().any(splits)
}
