//! Writes the connector file that describes a site in the simulator's own wire format.

use std::fmt::Write;

use skycrawl_core::{Attribute, Notation, Prefer, Value};
use toml::{Table, Value as Toml};

use super::KEY;
use super::plain::{self, Filters};
use crate::caption::Piece;
use crate::site::{CHANGED_SINCE, ONE_OF};
use crate::{Caption, KEY_VARIABLE, Site};

pub(crate) fn connector(site: &Site, name: &str, base_url: &str, keyed: bool) -> String {
    let schema = site.schema();
    let mut query = Table::from_iter([(plain::LIMIT.into(), "{{ page_size }}".into())]);
    let orders = Vec::from_iter(schema.orders().iter().map(|&at| &*schema.attributes()[at].name));
    if orders.len() > 1 {
        query.insert(plain::SORT.into(), "{{ order.column }}".into());
    }
    let mut file = File::default();
    file.set("name", name);
    file.set("base_url", base_url);
    file.set("page_size", integer(schema.page_size()));
    if keyed {
        file.section("[secrets]");
        file.set("key", KEY_VARIABLE);
        query.insert(KEY.into(), "{{ secrets.key }}".into());
    }
    for name in parameters(site) {
        file.section(&format!("[params.{name}]"));
        file.set("optional", true);
        if let Some(split) = schema.split().filter(|split| split.parameter == name) {
            file.set("values", split.values.clone());
            file.set("split", true);
        }
        query.insert(name.into(), format!("{{{{ params.{name} }}}}").into());
    }

    file.section("[request]");
    file.set("path", plain::PATH);
    file.set("query", query);

    file.section("[response]");
    file.set("rows", "$.results");
    let id_key = plain::id_key(site.table());
    file.set("id", field(&id_key));
    file.set_some("total", site.counts().then_some("$.count"));
    for (key, caption) in
        [("title", Caption::Title), ("link", Caption::Link), ("image", Caption::Image)]
    {
        let pieces = site.table().caption(caption);
        file.set_some(key, pieces.map(|pieces| caption_field(caption, pieces, &id_key)));
    }

    if schema.order_by().is_some() || schema.is_consistent() {
        file.section("[order]");
        match orders.as_slice() {
            [] => {}
            [only] => file.set("by", *only),
            _ => file.set("by", orders),
        }
        file.set_some("consistent", schema.is_consistent().then_some(true));
    }
    if let Some(paging) = schema.paging() {
        file.section("[paging]");
        file.set("offset", plain::OFFSET);
        file.set_some("max_rows", paging.max_rows.map(integer));
    }
    for name in labels(site) {
        file.section("[[label]]");
        file.set("name", name);
        file.set("field", field(name));
        let parameter = format!("{name}{ONE_OF}");
        if is_word(name) && site.table().detail(&parameter).is_none() {
            let slot = [("query", parameter.as_str()), ("value", "{{ values | join('|') }}")];
            file.set("one_of", Table::from_iter(slot.map(|(key, it)| (key.into(), it.into()))));
            file.set("ignore_case", true);
        }
    }
    if site.has_changes() {
        file.section("[changes]");
        file.set("since", CHANGED_SINCE);
    }
    for attribute in schema.attributes() {
        describe(&mut file, attribute);
    }
    file.0
}

/// The details that a condition can name, and that are not a row's title, link or picture.
fn labels(site: &Site) -> impl Iterator<Item = &str> {
    let table = site.table();
    let is_caption = |name: &str| {
        let mut captions = [Caption::Title, Caption::Link, Caption::Image].into_iter();
        captions.any(|it| matches!(table.caption(it), Some([Piece::Column(only)]) if only == name))
    };
    let is_spelt =
        |name: &str| !name.trim().is_empty() && !name.contains([',', '=', '<', '>', '!', '~']);
    table.detail_names().filter(move |name| is_spelt(name) && !is_caption(name))
}

/// The details whose names a connector can spell, and that no other parameter has taken.
fn parameters(site: &Site) -> impl Iterator<Item = &str> {
    let filters = site.schema().attributes().iter().map(Filters::of);
    let mut taken = Vec::from([KEY, plain::LIMIT, plain::OFFSET, CHANGED_SINCE].map(String::from));
    taken.extend((site.schema().orders().len() > 1).then(|| plain::SORT.to_owned()));
    taken.extend(filters.flat_map(|f| [f.at_least, f.at_most, f.equals]).flatten());
    site.table().detail_names().filter(move |name| is_word(name) && taken.iter().all(|t| t != name))
}

fn is_word(name: &str) -> bool {
    name.starts_with(|c: char| !c.is_ascii_digit())
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_')
}

fn describe(file: &mut File, attribute: &Attribute) {
    let Attribute { name, scale, .. } = attribute;
    file.section("[[attribute]]");
    file.set("name", name.as_str());
    file.set("field", field(name));
    if let Notation::Grades(grades) = scale.notation() {
        file.set("values", grades.clone());
    } else {
        let (prefer, min, max) = match scale.prefer() {
            Prefer::Low => ("low", scale.best(), scale.worst()),
            Prefer::High => ("high", scale.worst(), scale.best()),
        };
        file.set("prefer", prefer);
        match scale.notation() {
            Notation::Number { step } => file.set("step", step.to_string()),
            Notation::Time { step } => {
                file.set("type", "time");
                file.set("step", step.to_string());
            }
            Notation::Date => file.set("type", "date"),
            Notation::Timestamp => file.set("type", "timestamp"),
            _ => {}
        }
        if scale.has_ends() {
            file.set("min", end(&scale.value(min)));
            file.set("max", end(&scale.value(max)));
        }
    }
    file.set_some("unit", attribute.unit.as_deref().map(literal));
    let Filters { at_least, at_most, equals } = Filters::of(attribute);
    file.set_some("at_least", at_least);
    file.set_some("at_most", at_most);
    file.set_some("equals", equals);
}

/// A path for one column, and a template for anything more.
fn caption_field(caption: Caption, pieces: &[Piece], id_key: &str) -> String {
    // A title can do without one of its parts. An address cannot.
    let filter = if caption == Caption::Title { "default('')" } else { "urlencode" };
    let cell = |key: &str| match pieces {
        [_] => field(key),
        _ if is_word(key) => format!("{{{{ row.{key} | {filter} }}}}"),
        _ => format!("{{{{ row[{}] | {filter} }}}}", serde_json::Value::from(key)),
    };
    let written = pieces.iter().map(|piece| match piece {
        Piece::Text(text) => literal(text),
        Piece::Column(name) => cell(name),
        Piece::Id => cell(id_key),
    });
    written.collect()
}

/// Text that stays text in a template.
fn literal(text: &str) -> String {
    if text.contains('{') {
        format!("{{{{ {} }}}}", serde_json::Value::from(text))
    } else {
        text.into()
    }
}

/// The JSONPath of a key.
fn field(key: &str) -> String {
    if is_word(key) { format!("$.{key}") } else { format!("$[{}]", serde_json::Value::from(key)) }
}

/// A whole number as it is, and anything else as text, which TOML would hold as a float.
fn end(value: &Value) -> Toml {
    let text = value.to_string();
    text.parse().map_or(Toml::String(text), Toml::Integer)
}

fn integer(count: usize) -> i64 {
    count.try_into().unwrap_or(i64::MAX)
}

/// TOML laid out as a person would write it. The `toml` crate spells each value.
#[derive(Default)]
struct File(String);

impl File {
    fn section(&mut self, header: &str) {
        let _ = writeln!(self.0, "\n{header}");
    }

    fn set(&mut self, key: &str, value: impl Into<Toml>) {
        let _ = writeln!(self.0, "{key} = {}", value.into());
    }

    fn set_some(&mut self, key: &str, value: Option<impl Into<Toml>>) {
        if let Some(value) = value {
            self.set(key, value);
        }
    }
}
