//! A place in a request for a bound, an offset or a page number.

use std::ops::Range;

use minijinja::Value;
use serde_json::Value as Json;
use skycrawl_input::Error;
use toml::Spanned;

use super::Draft;
use super::tree::{self, Tree};
use crate::file::{self, Short};
use crate::template::{Scope, Template, Within};

pub struct Slot {
    part: Part,
    /// A parameter's name, or a JSON Pointer.
    name: Template,
    /// Without it, the value is sent as it is.
    value: Option<Tree>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Query,
    Form,
    Json,
}

impl Slot {
    pub fn compile(
        scope: &Scope<'_>,
        request: &file::Request,
        declared: &Spanned<Short<file::Slot>>,
    ) -> Result<Self, Error> {
        let (raw, span) = (&declared.get_ref().0, declared.span());
        let (part, name) =
            target(raw, request).map_err(|why| scope.layers.error(span.clone(), why))?;
        let within = match part {
            _ if request.join.contains_key(name) => Within::Clause,
            Part::Json => Within::Data,
            Part::Query | Part::Form => Within::Text,
        };
        let tree = |value, span: Range<usize>| Tree::compile(scope, value, span, within);
        Ok(Self {
            part,
            name: Template::compile(scope, name, span.clone(), Within::Text)?,
            value: raw.value.as_ref().map(|value| tree(value, span)).transpose()?,
        })
    }

    pub fn has_template(&self) -> bool {
        self.value.is_some()
    }

    /// Adds the slot's value to a request: its template's, or else `plain`.
    pub fn fill(
        &self,
        draft: &mut Draft<'_>,
        plain: Json,
        variables: &Value,
    ) -> Result<(), String> {
        let place = self.name.place();
        let name = self.name.text(variables)?;
        let name = name.ok_or_else(|| format!("{place}: the name to send is empty"))?;
        let value = match &self.value {
            Some(tree) => tree.render(variables)?,
            None => Some(plain),
        };
        // A template may say that the site needs nothing sent for this value.
        let Some(value) = value else { return Ok(()) };
        match self.part {
            Part::Query => draft.query.push((name, tree::as_text(value))),
            Part::Form => draft.form.push((name, tree::as_text(value))),
            Part::Json => {
                let separator = draft.join.get(&name).map(String::as_str);
                tree::insert(&mut draft.json, &name, value, separator).ok_or_else(|| {
                    format!("{place}: `request.json` has no place for {name}: mend the pointer")
                })?;
            }
        }
        Ok(())
    }
}

fn target<'a>(slot: &'a file::Slot, request: &file::Request) -> Result<(Part, &'a str), &'a str> {
    match (&slot.query, &slot.form, &slot.json) {
        (Some(name), None, None) | (None, Some(name), None) if name.is_empty() => {
            Err("this name is empty: name the site's parameter, or remove the line")
        }
        (Some(name), None, None) if name.contains("{{ value") => {
            Err("this is the parameter's name: write { query = \"NAME\", value = \"TEMPLATE\" }")
        }
        (Some(name), None, None) => Ok((Part::Query, name)),
        (None, Some(_), None) if request.form.is_none() => {
            Err("the request has no form: add `form = {}` under [request]")
        }
        (None, Some(name), None) => Ok((Part::Form, name)),
        (None, None, Some(_)) if request.json.is_none() => {
            Err("the request has no JSON body: add `json = {}` under [request]")
        }
        (None, None, Some(pointer)) if pointer.starts_with('/') => Ok((Part::Json, pointer)),
        (None, None, Some(_)) => Err("write a JSON Pointer, such as \"/filter/max_price\""),
        _ => Err("say where the value goes with exactly one of `query`, `form` and `json`"),
    }
}
