//! JSON whose strings are templates.

use std::ops::Range;

use minijinja::Value;
use serde_json::Value as Json;
use skycrawl_input::Error;

use crate::limits;
use crate::template::{Escaping, Scope, Template};

pub enum JsonTemplate {
    Fixed(Json),
    Template(Template),
    Array(Vec<JsonTemplate>),
    Object(Vec<(String, JsonTemplate)>),
}

impl JsonTemplate {
    pub fn compile(
        scope: &Scope<'_>,
        value: &toml::Value,
        span: Range<usize>,
        escaping: Escaping,
    ) -> Result<Self, Error> {
        let child = |value| Self::compile(scope, value, span.clone(), escaping);
        Ok(match value {
            toml::Value::String(text) => {
                Self::Template(Template::compile(scope, text, span, escaping)?)
            }
            toml::Value::Integer(number) => Self::Fixed((*number).into()),
            toml::Value::Float(number) => Self::Fixed((*number).into()),
            toml::Value::Boolean(truth) => Self::Fixed((*truth).into()),
            toml::Value::Datetime(date) => Self::Fixed(date.to_string().into()),
            toml::Value::Array(items) => {
                Self::Array(items.iter().map(child).collect::<Result<_, _>>()?)
            }
            toml::Value::Table(members) => {
                let members = members.iter().map(|(key, value)| Ok((key.clone(), child(value)?)));
                Self::Object(members.collect::<Result<_, Error>>()?)
            }
        })
    }

    /// The JSON, less the items and members whose templates have no value.
    ///
    /// An array or object that uses `lists` is left out too when it comes out empty.
    pub fn render(&self, variables: &Value) -> Result<Option<Json>, String> {
        let is_left_out = |is_empty| is_empty && self.places_a_list();
        match self {
            Self::Fixed(json) => Ok(Some(json.clone())),
            Self::Template(template) => template.json(variables),
            Self::Array(items) => {
                let items = items.iter().filter_map(|item| item.render(variables).transpose());
                let items: Vec<Json> = items.collect::<Result<_, _>>()?;
                Ok((!is_left_out(items.is_empty())).then(|| items.into()))
            }
            Self::Object(members) => {
                let members = members.iter().filter_map(|(key, member)| {
                    Some(member.render(variables).transpose()?.map(|json| (key.clone(), json)))
                });
                let members: serde_json::Map<_, _> = members.collect::<Result<_, _>>()?;
                Ok((!is_left_out(members.is_empty())).then(|| members.into()))
            }
        }
    }

    /// The same for a whole body, which cannot be left out.
    pub fn render_body(&self, variables: &Value) -> Result<Json, String> {
        Ok(self.render(variables)?.unwrap_or_else(|| match self {
            Self::Object(_) => serde_json::json!({}),
            _ if self.places_a_list() => serde_json::json!([]),
            _ => Json::Null,
        }))
    }

    fn places_a_list(&self) -> bool {
        match self {
            Self::Fixed(_) => false,
            Self::Template(template) => template.places_a_list(),
            Self::Array(items) => items.iter().any(Self::places_a_list),
            Self::Object(members) => members.iter().any(|(_, member)| member.places_a_list()),
        }
    }
}

/// A string without its quotes, and anything else as JSON.
pub fn as_text(json: Json) -> String {
    match json {
        Json::String(text) => text,
        other => other.to_string(),
    }
}

/// Sets what a JSON Pointer names, and makes what leads to it. `-` is a new item of an array.
///
/// With a separator, the value is joined to the text that is there.
pub fn insert(root: &mut Json, pointer: &str, value: Json, separator: Option<&str>) -> Option<()> {
    let mut node = root;
    for (depth, token) in pointer.split('/').skip(1).enumerate() {
        if node.is_null() {
            *node = if token == "-" { Json::Array(Vec::new()) } else { serde_json::json!({}) };
        }
        node = match node {
            _ if depth >= limits::JSON_DEPTH => return None,
            Json::Object(members) => {
                members.entry(token.replace("~1", "/").replace("~0", "~")).or_insert(Json::Null)
            }
            Json::Array(items) => {
                if token == "-" {
                    items.push(Json::Null);
                    items.last_mut()?
                } else {
                    items.get_mut(token.parse::<usize>().ok()?)?
                }
            }
            _ => return None,
        };
    }
    *node = match (node.as_str(), separator) {
        (Some(before), Some(separator)) if !before.is_empty() => {
            format!("{before}{separator}{}", as_text(value)).into()
        }
        _ => value,
    };
    Some(())
}
