//! JSON whose strings are templates.

use std::ops::Range;

use minijinja::Value;
use serde_json::Value as Json;
use skycrawl_input::Error;

use crate::limits;
use crate::template::{Scope, Template, Within};

pub enum Tree {
    Fixed(Json),
    Template(Template),
    Array(Vec<Tree>),
    Object(Vec<(String, Tree)>),
}

impl Tree {
    pub fn compile(
        scope: &Scope<'_>,
        value: &toml::Value,
        span: Range<usize>,
        within: Within,
    ) -> Result<Self, Error> {
        let child = |value| Self::compile(scope, value, span.clone(), within);
        Ok(match value {
            toml::Value::String(text) => {
                Self::Template(Template::compile(scope, text, span, within)?)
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
    pub fn render(&self, variables: &Value) -> Result<Option<Json>, String> {
        match self {
            Self::Fixed(json) => Ok(Some(json.clone())),
            Self::Template(template) => template.json(variables),
            Self::Array(items) => {
                let items = items.iter().filter_map(|item| item.render(variables).transpose());
                items.collect::<Result<_, _>>().map(Some)
            }
            Self::Object(members) => {
                let members = members.iter().filter_map(|(key, member)| {
                    Some(member.render(variables).transpose()?.map(|json| (key.clone(), json)))
                });
                members.collect::<Result<_, _>>().map(Some)
            }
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
