//! Reads one row: its identity, its values, its link and its caption.

use std::cell::LazyCell;
use std::collections::HashMap;

use minijinja::{Value as Variable, context};
use serde_json::Value as Json;
use skycrawl_core::{Value, ValueError};
use skycrawl_engine::task::lock;
use skycrawl_engine::{Caption, Record};
use url::Url;

use super::{Reader, SeenCurrencies};
use crate::answer::{Field, Node, Notation, Variables, excerpt};
use crate::attribute::Attribute;
use crate::template::{from_json, with_blanks_marked};

/// Longer column names are ignored, because each row holds a copy of every name.
const LONGEST_NAME: usize = 256;

impl Reader<'_> {
    /// `columns` names the cells of rows that are arrays.
    pub(super) fn records(
        &self,
        rows: &[Node<'_>],
        columns: &[String],
    ) -> Result<(Vec<Record>, Vec<Caption>), String> {
        let mut accepted = lock(self.currencies);
        // An answer that is refused must not decide the currency of the others.
        let mut currencies = accepted.clone();
        currencies.resize_with(self.attributes.len(), SeenCurrencies::default);
        let read = rows.iter().zip(1..).map(|(&row, number)| {
            with_names(row, columns, |row| self.record(row, number, &mut currencies))
        });
        let (records, captions): (Vec<Record>, _) = read.collect::<Result<_, _>>()?;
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
        *accepted = currencies;
        Ok((records, captions))
    }

    /// The positions of the attributes that no record has a value for, though a row has the key.
    pub(super) fn blank_attributes(
        &self,
        rows: &[Node<'_>],
        columns: &[String],
        records: &[Record],
    ) -> Vec<usize> {
        let has_key = |attribute: &Attribute, row: Node<'_>| {
            let marked = || self.row_variables(row, with_blanks_marked);
            attribute.field.has_key(row, &|| context! { column => &attribute.column, ..marked() })
        };
        let blank = self.attributes.iter().enumerate().filter(|(at, attribute)| {
            records.iter().all(|record| record.values[*at].is_none())
                && rows.iter().any(|&row| with_names(row, columns, |row| has_key(attribute, row)))
        });
        blank.map(|(at, _)| at).collect()
    }

    fn record(
        &self,
        node: Node<'_>,
        number: usize,
        currencies: &mut [SeenCurrencies],
    ) -> Result<(Record, Caption), String> {
        let variables = LazyCell::new(|| self.row_variables(node, from_json));
        let plain = &|| variables.clone();
        let id =
            self.id(node, plain).map_err(|why| format!("row {number} of the answer: {why}"))?;
        let values = self.attributes.iter().zip(self.schema.attributes()).zip(currencies).map(
            |((ours, declared), seen)| {
                let variables = &|| context! { column => &ours.column, ..variables.clone() };
                value(ours, declared, node, variables, seen)
                    .map_err(|why| format!("the {} of row {:?}: {why}", ours.name, excerpt(&id)))
            },
        );
        let values = values.collect::<Result<_, _>>()?;
        let link = self.address_in(&self.layout.link, node, plain);
        let mut caption = Caption::default();
        caption.title = self.title(node, plain);
        caption.image = self.address_in(&self.layout.image, node, plain);
        for label in self.labels {
            let variables = &|| context! { column => &label.column, ..variables.clone() };
            let found = label.field.one(node, variables);
            let found = found
                .map_err(|why| format!("the {} of row {:?}: {why}", label.name, excerpt(&id)))?;
            caption.labels.extend(found.map(|(_, text)| (label.name.clone(), text)));
        }
        Ok((Record { id, values, link, row: node.record() }, caption))
    }

    fn row_variables(&self, node: Node<'_>, convert: fn(&Json) -> Variable) -> Variable {
        let find = self.layout.find.iter().map(|(name, path)| {
            (name, path.values(node).iter().map(convert).collect::<Variable>())
        });
        let (params, find) = (self.params.clone(), Variable::from_pairs(find));
        context! { params, find, row => convert(&node.record()) }
    }

    pub(super) fn has_id(&self, row: &Json) -> bool {
        let node = Node::Json(row);
        self.id(node, &|| self.row_variables(node, from_json)).is_ok()
    }

    pub(super) fn has_a_value(&self, node: Node<'_>) -> bool {
        self.attributes.iter().any(|attribute| {
            let variables =
                || context! { column => &attribute.column, ..self.row_variables(node, from_json) };
            attribute.field.first(node, &variables).is_ok_and(|found| !found.is_empty())
        })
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

    /// No proof rests on a link or a picture, so an address that cannot be read is left out. So is
    /// a `javascript:` one.
    fn address_in(
        &self,
        field: &Option<Field>,
        node: Node<'_>,
        variables: Variables<'_>,
    ) -> Option<String> {
        let found = field.as_ref()?.first(node, variables).ok()?;
        let link = Url::options().base_url(self.address).parse(found.first()?.as_str()?).ok()?;
        matches!(link.scheme(), "http" | "https").then(|| link.into())
    }

    /// Everything that `title` finds, on one short line. One that cannot be read is left out.
    fn title(&self, node: Node<'_>, variables: Variables<'_>) -> Option<String> {
        let field = self.layout.title.as_ref()?;
        let found = field.first(node, variables).ok()?;
        let parts: Vec<String> = found.iter().filter_map(|json| field.text(json).ok()).collect();
        Some(excerpt(&parts.join(" ").replace(char::is_control, " "))).filter(|t| !t.is_empty())
    }
}

/// Reads a row. If it is an array, its cells can also be found by the names in `columns`.
fn with_names<T>(row: Node<'_>, columns: &[String], read: impl FnOnce(Node<'_>) -> T) -> T {
    match row {
        Node::Json(array @ Json::Array(cells)) if cells.len() == columns.len() => {
            let named = columns.iter().zip(cells).filter(|(name, _)| name.len() <= LONGEST_NAME);
            let named: Json = named.map(|(name, cell)| (name, cell.clone())).collect();
            read(Node::Cells(array, &named))
        }
        _ => read(row),
    }
}

fn value(
    attribute: &Attribute,
    declared: &skycrawl_core::Attribute,
    node: Node<'_>,
    variables: Variables<'_>,
    currencies: &mut SeenCurrencies,
) -> Result<Option<Value>, String> {
    let found = attribute.field.one(node, variables)?;
    let Some((json, text)) = found.filter(|(_, text)| !attribute.missing.contains(text)) else {
        return Ok(None);
    };
    if attribute.notation.is_no_number(&text) {
        return Ok(None);
    }
    let unit = declared.unit.as_deref();
    let value = attribute.notation.read(&json, &text, unit);
    if is_listed_as_missing(attribute, unit, &text, value.as_ref().ok()) {
        return Ok(None);
    }
    let value = value.map_err(|why| {
        let or_else = "If that text means that there is no value, list it in `missing`";
        format!("{}: {}. {or_else}", attribute.place, excerpt(&why))
    })?;
    if matches!(attribute.notation, Notation::Number(_)) {
        currencies.add(&text, unit).map_err(|why| format!("{}: {why}", attribute.place))?;
    }
    let error = match declared.scale.level(&value) {
        Ok(level) => return Ok(Some(declared.scale.value(level))),
        Err(error) => error,
    };
    let why = excerpt(&error.to_string());
    let fix = match &error {
        ValueError::OffStep { .. } => &attribute.fixes.off_step,
        ValueError::OutOfRange { .. } => &attribute.fixes.out_of_range,
        ValueError::UnknownGrade { .. } => &attribute.fixes.unknown_grade,
        // A number that a step cannot count is still a double.
        _ if value.as_double().is_some() => &attribute.fixes.off_step,
        _ => return Err(format!("{}: {why}: mend `field`", attribute.field.place)),
    };
    Err(format!("{}: {why}: {}", fix.place, fix.advice))
}

/// Whether `missing` lists this number in any spelling: `0` is also `0.0` and `"$0.00"`.
fn is_listed_as_missing(
    attribute: &Attribute,
    unit: Option<&str>,
    text: &str,
    value: Option<&Value>,
) -> bool {
    let Attribute { missing, notation, scale, .. } = attribute;
    let is_quantity = matches!(notation, Notation::Number(_) | Notation::Duration(_));
    missing.iter().any(|listed| {
        let plain = Value::from(listed.as_str());
        let Some(value) = value.filter(|_| is_quantity) else {
            return plain.as_number().is_some_and(|it| Value::from(text).as_number() == Some(it));
        };
        let listed = notation.read(&Json::Null, listed, unit).unwrap_or(plain);
        match (scale.level(value), scale.level(&listed)) {
            (Ok(level), Ok(listed)) => level == listed,
            // A number that stands for no value is often outside the scale.
            _ => value.as_double().is_some_and(|double| listed.as_double() == Some(double)),
        }
    })
}
