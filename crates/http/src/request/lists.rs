//! `request.lists`: lists that slots add to, and that any template of the request can place.

use minijinja::Value;
use serde_json::Value as Json;
use skycrawl_input::Error;

use super::SlotValues;
use super::json_template::JsonTemplate;
use crate::file;
use crate::params::check_name;
use crate::template::{self, ConditionList, Escaping, Scope, Template};

/// Each list's name, with the items that it begins with.
pub struct Lists(Vec<(String, Vec<JsonTemplate>)>);

impl Lists {
    pub fn compile(scope: &Scope<'_>, request: &file::Request) -> Result<Self, Error> {
        let lists = request.lists.iter().map(|(name, items)| {
            check_name(scope.layers, name, items)?;
            let compile = |item| {
                JsonTemplate::compile(
                    scope,
                    item,
                    items.span(),
                    escaping(request, name, Some(item)),
                )
            };
            Ok((name.clone(), items.get_ref().iter().map(compile).collect::<Result<_, _>>()?))
        });
        lists.collect::<Result<_, _>>().map(Self)
    }

    /// A list that no template places would drop its bounds without a word.
    pub fn check_placed(scope: &Scope<'_>, request: &file::Request) -> Result<(), Error> {
        let unplaced = request.lists.iter().find(|(name, _)| !scope.is_used(&variable(name)));
        let Some((name, items)) = unplaced else { return Ok(()) };
        let example = format!("query.filter = \"{{{{ lists.{name} | join(',') }}}}\"");
        let message = format!("the request never sends this list: add a line such as {example}");
        Err(scope.layers.error(items.span(), message))
    }

    /// The variable `lists`: each list's first items, and then those that the slots added.
    pub fn render(&self, slots: &mut SlotValues, variables: &Value) -> Result<Value, String> {
        let lists = self.0.iter().map(|(name, first)| {
            let first = first.iter().filter_map(|tree| tree.render(variables).transpose());
            let mut items = first.map(|json| json.map(item)).collect::<Result<Vec<_>, _>>()?;
            items.extend(slots.lists.remove(name).unwrap_or_default());
            Ok((name.as_str(), Value::from_object(ConditionList(items))))
        });
        lists.collect::<Result<Vec<_>, String>>().map(Value::from_pairs)
    }
}

/// How an item of a list is written: a table as JSON, and text to suit where the list goes.
pub fn escaping(request: &file::Request, name: &str, item: Option<&toml::Value>) -> Escaping {
    let path = file::get(&request.path).map_or("", String::as_str);
    match item {
        Some(toml::Value::Table(_) | toml::Value::Array(_)) => Escaping::Data,
        _ if Template::uses(path, &variable(name)) => Escaping::Path,
        _ => Escaping::Clause,
    }
}

/// An item that was written as [`escaping`] says, so that text needs no further escaping.
pub fn item(json: Json) -> Value {
    match json {
        Json::String(text) => Value::from_safe_string(text),
        other => template::from_sent(&other),
    }
}

fn variable(name: &str) -> String {
    format!("lists.{name}")
}
