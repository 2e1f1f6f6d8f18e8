//! The simulator's own wire format.

use serde_json::{Map, Value as Json, json};
use skycrawl_core::{Attribute, Filter, Notation, Prefer, Search, Value};

use super::{Parameters, ParsedRequest, ShownRow, term};
use crate::site::{CHANGED_SINCE, ONE_OF};
use crate::{Refusal, Site, Table};

pub(super) const PATH: &str = "/search";
pub(super) const LIMIT: &str = "limit";
pub(super) const OFFSET: &str = "offset";
pub(super) const SORT: &str = "sort";

/// The parameters that filter an attribute. Those that its kind does not offer have no name.
pub(super) struct Filters {
    pub at_least: Option<String>,
    pub at_most: Option<String>,
    pub equals: Option<String>,
}

impl Filters {
    pub fn of(Attribute { name, scale, filter, .. }: &Attribute) -> Self {
        let named = |suffix, offered: bool| offered.then(|| format!("{name}_{suffix}"));
        let reaches_better = |prefer| match filter {
            Filter::TwoEnded => true,
            Filter::OneEnded => scale.prefer() == prefer,
            Filter::Point | Filter::None => false,
        };
        Self {
            at_least: named("min", reaches_better(Prefer::High)),
            at_most: named("max", reaches_better(Prefer::Low)),
            equals: named("is", *filter == Filter::Point),
        }
    }
}

/// The key of a row's id: `id`, with underscores before it until no column has that name.
pub(super) fn id_key(table: &Table) -> String {
    let mut key = "id".to_owned();
    while table.position(&key).is_ok() || table.detail(&key).is_some() {
        key.insert(0, '_');
    }
    key
}

pub(super) fn read(site: &Site, sent: &mut Parameters) -> Result<ParsedRequest, Refusal> {
    let mut terms = Vec::new();
    for attribute in site.schema().attributes() {
        let Filters { at_least, at_most, equals } = Filters::of(attribute);
        let [at_least, at_most, equals] = [at_least, at_most, equals].map(|name| sent.take(&name?));
        terms.extend(term(&attribute.name, at_least.or(equals.clone()), at_most.or(equals)));
    }
    let offset = sent.take_count(OFFSET)?.unwrap_or(0);
    let limit = sent.take_count(LIMIT)?.unwrap_or(site.schema().page_size());
    let order = (site.schema().orders().len() > 1).then(|| sent.take(SORT)).flatten();
    let details = site.table().details().iter();
    let names =
        details.flat_map(|detail| [detail.name.clone(), format!("{}{ONE_OF}", detail.name)]);
    let names = site.has_changes().then(|| CHANGED_SINCE.to_owned()).into_iter().chain(names);
    let parameters = names.filter_map(|name| sent.take_part(&name)).collect();
    Ok(ParsedRequest { search: Search { terms, part: None, offset, limit }, parameters, order })
}

pub(super) fn write(table: &Table, rows: &[ShownRow], total: Option<u64>) -> Json {
    let id_key = id_key(table);
    let record = |row: &ShownRow| {
        let mut record = Map::from_iter([(id_key.clone(), row.id.into())]);
        let values = row.values.iter().zip(table.attributes());
        record.extend(values.map(|((name, value), of)| ((*name).into(), json(value, of))));
        record.extend(row.details.iter().map(|(name, text)| ((*name).into(), (*text).into())));
        Json::Object(record)
    };
    let results: Json = rows.iter().map(record).collect();
    let mut document = total.map_or(json!({}), |count| json!({ "count": count }));
    document["results"] = results;
    document
}

fn json(value: &Option<Value>, attribute: &Attribute) -> Json {
    let Some(value) = value else { return Json::Null };
    let is_double = *attribute.scale.notation() == Notation::Double;
    match (value, value.to_string().parse()) {
        (Value::Number(_), Ok(number)) => Json::Number(number),
        (Value::Text(_), Ok(number)) if is_double => Json::Number(number),
        _ => value.to_string().into(),
    }
}
