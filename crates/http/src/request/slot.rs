//! A place in a request for a bound, an offset, a page number or a cursor.

use std::ops::Range;

use minijinja::value::ValueKind;
use minijinja::{Value, context};
use serde_json::Value as Json;
use skycrawl_input::Error;
use toml::Spanned;

use super::json_template::{self, JsonTemplate};
use super::lists;
use super::slot_values::{Insertion, SlotValues};
use crate::file::{self, Shorthand};
use crate::template::{self, Escaping, Scope, Template};

pub struct Slot {
    part: Part,
    /// A parameter's or a list's name, or a JSON Pointer.
    name: Template,
    /// Gives a list. The slot is then filled once for each of its items.
    each: Option<Template>,
    /// Without it, the value is sent as it is.
    value: Option<JsonTemplate>,
    escaping: Escaping,
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Part {
    Query,
    Form,
    Json,
    List,
}

impl Slot {
    pub fn compile(
        scope: &Scope<'_>,
        request: &file::Request,
        declared: &Spanned<Shorthand<file::Slot>>,
    ) -> Result<Self, Error> {
        let (raw, span) = (&declared.get_ref().0, declared.span());
        let (part, name) =
            target(raw, request).map_err(|why| scope.layers.error(span.clone(), why))?;
        let escaping = match part {
            Part::List => lists::escaping(request, name, raw.value.as_ref()),
            _ if request.join.contains_key(name) => Escaping::Clause,
            Part::Json => Escaping::Data,
            Part::Query | Part::Form => Escaping::Text,
        };
        let template = |text, escaping| Template::compile(scope, text, span.clone(), escaping);
        let each = raw.each.as_deref().map(|text| template(text, Escaping::Data)).transpose()?;
        let scope = if each.is_some() { scope.with(&["value"]) } else { scope.clone() };
        let value =
            raw.value.as_ref().map(|it| JsonTemplate::compile(&scope, it, span.clone(), escaping));
        let name = template(name, Escaping::Text)?;
        let slot = Self { part, name, each, value: value.transpose()?, escaping };
        if slot.each.is_some() || escaping == Escaping::Path {
            slot.escaped(&scope, span)
        } else {
            Ok(slot)
        }
    }

    /// Routes the value through a template, which escapes it. Otherwise text such as a cursor could
    /// change the meaning of the path or the joined string around it.
    pub fn escaped(mut self, scope: &Scope<'_>, span: Range<usize>) -> Result<Self, Error> {
        if self.value.is_none() && matches!(self.escaping, Escaping::Path | Escaping::Clause) {
            let (scope, plain) = (scope.with(&["value"]), "{{ value }}".into());
            self.value = Some(JsonTemplate::compile(&scope, &plain, span, self.escaping)?);
        }
        Ok(self)
    }

    /// Text from the connector file, such as a grade, which is trusted and needs no quoting.
    pub fn unescaped(&self, text: String) -> Value {
        if self.escaping == Escaping::Path { text.into() } else { Value::from_safe_string(text) }
    }

    /// Whether the slot adds a table to a list, where a number with a fraction stays a number.
    pub fn adds_json_to_list(&self) -> bool {
        self.part == Part::List && self.escaping == Escaping::Data
    }

    /// Adds the slot's value to a request: its template's, or else `plain`.
    pub fn fill(
        &self,
        slots: &mut SlotValues,
        plain: Json,
        variables: &Value,
    ) -> Result<(), String> {
        let Some(each) = &self.each else { return self.add(slots, plain, variables) };
        let Some(items) = each.value(variables)? else { return Ok(()) };
        let at_place = |why| format!("{}: {why}", each.place());
        // This also refuses a list that is endless.
        let plain = template::to_json(&items).map_err(at_place)?;
        let (ValueKind::Seq | ValueKind::Iterable, Json::Array(plain)) = (items.kind(), plain)
        else {
            return Err(at_place("`each` must give a list, as \"{{ values }}\" does".to_owned()));
        };
        let items = items.try_iter().into_iter().flatten().zip(plain);
        items.filter(|(_, plain)| !plain.is_null()).try_for_each(|(value, plain)| {
            self.add(slots, plain, &context! { value, ..variables.clone() })
        })
    }

    fn add(&self, slots: &mut SlotValues, plain: Json, variables: &Value) -> Result<(), String> {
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
            Part::Query => slots.query.push((name, json_template::as_text(value))),
            Part::Form => slots.form.push((name, json_template::as_text(value))),
            Part::Json => slots.json.push(Insertion { pointer: name, value, place: place.into() }),
            Part::List => slots.lists.entry(name).or_default().push(lists::item(value)),
        }
        Ok(())
    }
}

fn target<'a>(slot: &'a file::Slot, request: &file::Request) -> Result<(Part, &'a str), String> {
    let keys = [
        (Part::Query, &slot.query),
        (Part::Form, &slot.form),
        (Part::Json, &slot.json),
        (Part::List, &slot.list),
    ];
    let mut named = keys.into_iter().filter_map(|(part, name)| Some((part, name.as_deref()?)));
    let (Some((part, name)), None) = (named.next(), named.next()) else {
        let keys = "`query`, `form`, `json` and `list`";
        return Err(format!("say where the value goes with exactly one of {keys}"));
    };
    Err(match part {
        Part::Query | Part::Form if name.is_empty() => {
            "this name is empty: name the site's parameter, or remove the line".into()
        }
        Part::Query if name.contains("{{ value") => {
            "this is the parameter's name: write { query = \"NAME\", value = \"TEMPLATE\" }".into()
        }
        Part::Form if request.form.is_none() => {
            "the request has no form: add `form = {}` under [request]".into()
        }
        Part::Json if request.json.is_none() => {
            "the request has no JSON body: add `json = {}` under [request]".into()
        }
        Part::Json if !name.starts_with('/') => {
            "write a JSON Pointer, such as \"/filter/max_price\"".into()
        }
        Part::List if !request.lists.contains_key(name) => {
            format!("the request has no such list: add `lists.{name} = []` under [request]")
        }
        _ => return Ok((part, name)),
    })
}
