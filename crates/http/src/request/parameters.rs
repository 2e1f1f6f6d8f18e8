//! The names and values of a query string or a form.

use std::collections::BTreeMap;

use minijinja::Value;
use skycrawl_input::Error;

use super::Pairs;
use super::json_template::{self, JsonTemplate};
use crate::file::{self, Named, Text};
use crate::template::{Escaping, Scope};

pub struct Parameters(Vec<(String, JsonTemplate)>);

impl Parameters {
    pub fn compile(
        scope: &Scope<'_>,
        table: &Named<toml::Value>,
        request: &file::Request,
    ) -> Result<Self, Error> {
        let mut parameters = Vec::new();
        for (name, declared) in table {
            let refuse = |why| scope.layers.error(declared.span(), why);
            let values = match declared.get_ref() {
                toml::Value::Array(values) if values.is_empty() => {
                    return Err(refuse("this list is empty: fill it, or remove the key".into()));
                }
                toml::Value::Array(values) => values.as_slice(),
                one => std::slice::from_ref(one),
            };
            let escaping =
                if request.join.contains_key(name) { Escaping::Clause } else { Escaping::Text };
            for value in values {
                let (value, escaping) = match value.clone() {
                    table @ toml::Value::Table(_) => (table, Escaping::Data),
                    plain => (Text::try_from(plain).map_err(refuse)?.0.into(), escaping),
                };
                let tree = JsonTemplate::compile(scope, &value, declared.span(), escaping)?;
                parameters.push((name.clone(), tree));
            }
        }
        Ok(Self(parameters))
    }

    /// The parameters and then the `added` ones, encoded as a form.
    ///
    /// The values of one name are joined if it has a separator, and else sent one by one.
    pub fn encode(
        &self,
        variables: &Value,
        added: Pairs,
        separators: &BTreeMap<String, String>,
    ) -> Result<String, String> {
        let mut own = Pairs::new();
        for (name, tree) in &self.0 {
            own.extend(
                tree.render(variables)?.map(|json| (name.clone(), json_template::as_text(json))),
            );
        }
        let mut joined = Pairs::new();
        for (name, value) in own.into_iter().chain(added) {
            match (joined.iter_mut().find(|(other, _)| *other == name), separators.get(&name)) {
                (Some((_, before)), Some(separator)) => *before += &format!("{separator}{value}"),
                _ => joined.push((name, value)),
            }
        }
        Ok(url::form_urlencoded::Serializer::new(String::new()).extend_pairs(joined).finish())
    }
}
