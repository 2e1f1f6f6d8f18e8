//! The fields that a sample's rows have, and what kind of value each holds.

use std::collections::{BTreeMap, HashMap};

use serde_json::Value as Json;
use skycrawl_core::Value;

use super::words::{has_one_of, words};
use crate::answer::leaf_text;
use crate::file::{DecimalMark, Format};
use crate::instant::InstantFormat;
use crate::number;

/// How deep in a row its values are looked for.
const DEPTH: usize = 5;
/// The most texts such as "Call us" that may stand among a column's numbers.
const MOST_MISSING: usize = 3;
const MONEY: &str = "price cost fare fee rent amount salary";
/// Numbers that name or place a thing, and do not measure it.
const IDENTIFIERS: &str = "id ids pk uuid sku zip zipcode postcode postal phone lat latitude lng lon \
    long longitude coordinates bbox code version";

/// One plain value in a tree.
pub struct Leaf {
    pub path: String,
    /// The name of the member that holds it.
    pub name: String,
    value: Json,
}

#[derive(Default)]
pub struct Column {
    pub path: String,
    pub name: String,
    /// From the rows that have one, in their order.
    pub texts: Vec<String>,
    pub kind: Option<Kind>,
    /// What the request has for it, under the keys `at_least`, `at_most` and `between`.
    pub slots: BTreeMap<&'static str, Json>,
    /// What the request would have for the bound that it lacks, by the same spelling.
    pub mirrored: BTreeMap<&'static str, Json>,
}

/// The values of a column that can rank.
pub struct Kind {
    /// The keys of an `[[attribute]]` that say how they are written.
    pub keys: Vec<(&'static str, Json)>,
    /// The values, if they are numbers.
    pub numbers: Vec<f64>,
}

impl Leaf {
    pub fn new(path: String, name: &str, value: &Json) -> Self {
        Self { path, name: name.into(), value: value.clone() }
    }

    pub fn text(&self) -> String {
        self.value.as_str().map_or_else(|| self.value.to_string(), |text| text.trim().to_owned())
    }
}

pub fn member_path(parent: &str, name: &str) -> String {
    let is_word = name.starts_with(|c: char| c.is_ascii_alphabetic() || c == '_')
        && name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    match name {
        _ if is_word => format!("{parent}.{name}"),
        _ if name.contains(|c: char| c == '\'' || c == '\\' || c.is_control()) => {
            format!("{parent}[{}]", Json::from(name))
        }
        _ => format!("{parent}['{name}']"),
    }
}

/// The plain values of a tree. Of a list inside it, only the first item is looked at.
pub fn leaves(root: &Json, format: Format) -> Vec<Leaf> {
    let mut found = Vec::new();
    let mut add = |json, path, name: &str| walk(json, path, name, format, DEPTH, &mut found);
    match root {
        Json::Array(cells) => cells.iter().enumerate().for_each(|(at, cell)| {
            add(cell, format!("$[{at}]"), &format!("column_{}", at + 1));
        }),
        other => add(other, "$".into(), ""),
    }
    found
}

fn walk(
    json: &Json,
    path: String,
    name: &str,
    format: Format,
    depth: usize,
    found: &mut Vec<Leaf>,
) {
    let Some(depth) = depth.checked_sub(1) else { return };
    match json {
        Json::Object(members) => {
            if format == Format::Xml && leaf_text(json).is_string() {
                found.push(Leaf { path: path.clone(), name: name.into(), value: leaf_text(json) });
            }
            for (name, member) in members.iter().filter(|(name, _)| *name != "#text") {
                walk(member, member_path(&path, name), name, format, depth, found);
            }
        }
        Json::Array(items) => {
            items
                .iter()
                .take(1)
                .for_each(|it| walk(it, format!("{path}[0]"), name, format, depth, found));
        }
        Json::Null => {}
        value => found.push(Leaf::new(path, name, value)),
    }
}

impl Column {
    pub fn all(rows: &[Json], format: Format) -> Vec<Self> {
        let (mut columns, mut places) = (Vec::<Self>::new(), HashMap::new());
        let filled = rows.iter().flat_map(|row| leaves(row, format));
        for leaf in filled.filter(|leaf| !leaf.text().is_empty()) {
            let at = *places.entry(leaf.path.clone()).or_insert(columns.len());
            if at == columns.len() {
                let (path, name) = (leaf.path.clone(), leaf.name.clone());
                columns.push(Self { path, name, ..Self::default() });
            }
            columns[at].texts.push(leaf.text());
        }
        for column in &mut columns {
            column.kind = Kind::of(&column.name, &column.texts);
        }
        columns
    }

    /// A column that only the request knows of, with the kind of the bound that it sends.
    pub fn of_bound(name: &str, bound: &str) -> Self {
        let mut kind = Kind::of("", &[bound.to_owned()]);
        // One bound says nothing about the step of the rows.
        kind.iter_mut().for_each(|kind| kind.keys.retain(|(key, _)| *key != "step"));
        Self { path: member_path("$", name), name: name.into(), kind, ..Self::default() }
    }

    pub fn is_identifier(&self) -> bool {
        words(&self.name).last().is_some_and(|word| has_one_of(word, IDENTIFIERS))
    }

    /// Whether a search engine added it to the row, as it does `_score` and the values it sorted by.
    pub fn is_metadata(&self) -> bool {
        self.name.starts_with('_') || self.path == "$.sort[0]"
    }

    pub fn is_number(&self) -> bool {
        self.kind.as_ref().is_some_and(|kind| !kind.numbers.is_empty())
    }

    /// How many members and items lie between the row and the value.
    pub fn depth(&self) -> usize {
        self.path.matches(['.', '[']).count()
    }
}

impl Kind {
    pub fn of(name: &str, texts: &[String]) -> Option<Self> {
        let first = texts.first()?;
        let typed = |keys: &[(&'static str, &str)]| Self {
            keys: keys.iter().map(|&(key, value)| (key, value.into())).collect(),
            numbers: Vec::new(),
        };
        let all = |fits: &dyn Fn(&str) -> bool| texts.iter().all(|text| fits(text));
        let is_duration = |text: &str| text.parse::<jiff::SignedDuration>().is_ok();
        if all(&|text| jiff::civil::Date::strptime("%F", text).is_ok()) {
            return Some(typed(&[("type", "date")]));
        }
        if all(&|text| is_duration(text) && !text.contains(':')) {
            return Some(typed(&[("type", "duration"), ("step", "any")]));
        }
        match InstantFormat::guess(first).filter(|_| first.contains(':')) {
            Some(format) if !all(&|text| InstantFormat::new(format).read(text).is_some()) => None,
            Some("rfc3339") => Some(typed(&[("type", "timestamp")])),
            Some(format) => Some(typed(&[("type", "timestamp"), ("format", format)])),
            None => [DecimalMark::Point, DecimalMark::Comma]
                .into_iter()
                .find_map(|mark| numbers(name, texts, mark)),
        }
    }
}

fn numbers(name: &str, texts: &[String], mark: DecimalMark) -> Option<Kind> {
    let has_digit = |text: &&String| text.contains(|c: char| c.is_ascii_digit());
    let (figures, mut missing): (Vec<_>, Vec<_>) = texts.iter().partition(has_digit);
    let is_code = |text: &&String| matches!(text.as_bytes(), [b'0', b'0'..=b'9', ..]);
    if missing.len() > figures.len() || figures.iter().any(is_code) {
        return None;
    }
    missing.sort();
    missing.dedup();
    let unit = unit_of(figures.first()?);
    let read = |text: &&String| {
        let double = || Some(Value::from(text.as_str())).filter(|it| it.as_double().is_some());
        number::read(text, mark, unit).ok().map(Value::Number).or_else(double)
    };
    let values: Vec<Value> = figures.iter().map(read).collect::<Option<_>>()?;
    let places = |value: &Value| {
        let small = value.as_number().filter(|number| number.abs() < 10_i64.pow(12).into());
        small.map_or(u32::MAX, |number| number.scale())
    };
    // A number with no step takes any value, so a step is guessed only where it is likely.
    let step = match (values.iter().map(places).max()?, has_one_of(name, MONEY)) {
        (0, _) => Some("1"),
        (1 | 2, true) => Some("0.01"),
        _ => None,
    };
    let keys = [
        ("step", step.map(Json::from)),
        ("unit", unit.map(Json::from)),
        ("decimal", (mark == DecimalMark::Comma).then(|| ",".into())),
        ("missing", (!missing.is_empty()).then(|| missing.iter().map(|it| it.as_str()).collect())),
    ];
    (missing.len() <= MOST_MISSING).then(|| Kind {
        keys: keys.into_iter().filter_map(|(key, value)| Some((key, value?))).collect(),
        numbers: values.iter().filter_map(Value::as_double).collect(),
    })
}

/// The word after a number, as in `12,000 mi`, or the currency's code before it.
fn unit_of(text: &str) -> Option<&str> {
    let code = text.get(..3).filter(|code| code.bytes().all(|byte| byte.is_ascii_uppercase()));
    let word = text.rsplit_once(' ').map(|(_, word)| word);
    code.or(word.filter(|word| word.len() <= 5 && word.chars().all(char::is_alphabetic)))
}
