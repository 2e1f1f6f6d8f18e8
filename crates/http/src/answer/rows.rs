//! Reads one row: its identity, its values and its link.

use std::cell::LazyCell;
use std::collections::HashMap;

use minijinja::{Value as Variable, context};
use skycrawl_core::{Value, ValueError};
use skycrawl_engine::Record;
use url::Url;

use super::document::Node;
use super::field::Variables;
use super::{Reader, excerpt};
use crate::attribute::Attribute;
use crate::template::from_json;

impl Reader<'_> {
    pub(super) fn records(&self, rows: &[Node<'_>]) -> Result<Vec<Record>, String> {
        let records = rows.iter().zip(1..).map(|(row, number)| self.record(*row, number));
        let records: Vec<Record> = records.collect::<Result<_, _>>()?;
        let mut seen = HashMap::new();
        for Record { id, values, .. } in &records {
            if seen.insert(id, values).is_some_and(|other| other != values) {
                return Err(format!(
                    "two different rows of one answer have the identity {id:?}: \
                     {}: list more fields in `id`",
                    self.layout.id.place
                ));
            }
        }
        Ok(records)
    }

    fn record(&self, node: Node<'_>, number: usize) -> Result<Record, String> {
        let row = node.record();
        let variables = LazyCell::new(|| {
            let find = self.layout.find.iter().map(|(name, path)| {
                (name, path.values(node).iter().map(from_json).collect::<Variable>())
            });
            let (params, find) = (self.params.clone(), Variable::from_pairs(find));
            context! { params, find, row => from_json(&row) }
        });
        let plain = &|| variables.clone();
        let id =
            self.id(node, plain).map_err(|why| format!("row {number} of the answer: {why}"))?;
        let values =
            self.attributes.iter().zip(self.schema.attributes()).map(|(ours, declared)| {
                let variables = &|| context! { column => &ours.column, ..variables.clone() };
                value(ours, declared, node, variables)
                    .map_err(|why| format!("the {} of row {:?}: {why}", ours.name, excerpt(&id)))
            });
        let values = values.collect::<Result<_, _>>()?;
        let link = self.link(node, plain);
        drop(variables);
        Ok(Record { id, values, link, row })
    }

    /// Everything that `id` finds, joined by `/`. A part that is absent still takes its place.
    fn id(&self, node: Node<'_>, variables: Variables<'_>) -> Result<String, String> {
        let field = &self.layout.id;
        let mut parts = Vec::new();
        for found in field.each(node, variables) {
            let found = found?;
            parts.extend(found.is_empty().then(String::new));
            for json in &found {
                parts.push(field.text(json)?);
            }
        }
        if parts.iter().all(String::is_empty) {
            return Err(format!(
                "{}: `id` finds nothing: name a field that every row has",
                field.place
            ));
        }
        if parts.len() > 1 {
            parts.iter_mut().for_each(|part| *part = part.replace('\\', r"\\").replace('/', r"\/"));
        }
        Ok(parts.join("/"))
    }

    /// No proof rests on a link, so one that cannot be read is left out. So is a `javascript:` one.
    fn link(&self, node: Node<'_>, variables: Variables<'_>) -> Option<String> {
        let found = self.layout.link.as_ref()?.first(node, variables).ok()?;
        let link = Url::options().base_url(self.address).parse(found.first()?.as_str()?).ok()?;
        matches!(link.scheme(), "http" | "https").then(|| link.into())
    }
}

fn value(
    attribute: &Attribute,
    declared: &skycrawl_core::Attribute,
    node: Node<'_>,
    variables: Variables<'_>,
) -> Result<Option<Value>, String> {
    let found = attribute.field.one(node, variables)?;
    let Some((json, text)) = found.filter(|(_, text)| !attribute.missing.contains(text)) else {
        return Ok(None);
    };
    let places = &attribute.places;
    let value = attribute.notation.read(&json, &text, declared.unit.as_deref()).map_err(|why| {
        let or_else = "If that text means that there is no value, list it in `missing`";
        format!("{}: {}. {or_else}", attribute.place, excerpt(&why))
    })?;
    let error = match declared.scale.level(&value) {
        Ok(level) => return Ok(Some(declared.scale.value(level))),
        Err(error) => error,
    };
    let (place, fix) = match &error {
        ValueError::OffStep { .. } => (&places.step, "make `step` finer"),
        ValueError::OutOfRange { .. } => (&places.ends, "widen `min` and `max`"),
        ValueError::UnknownGrade { .. } => (&places.values, "add it to `values`, or to `aliases`"),
        _ => (&attribute.field.place, "mend `field`"),
    };
    Err(format!("{place}: {}: {fix}", excerpt(&error.to_string())))
}
