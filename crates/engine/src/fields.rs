//! The fields of a row that conditions and formulas read, and names that no row has.

use std::collections::{BTreeMap, BTreeSet};

use serde_json::Value as Json;
use skycrawl_core::{Field, Fields, Selection, Value};

/// The most keys that are kept to compare a name with.
const MAX_KEYS: usize = 1000;

pub(crate) struct RowFields<'a> {
    pub id: &'a str,
    pub title: Option<&'a str>,
    pub labels: &'a BTreeMap<String, String>,
    pub row: &'a Json,
}

impl Fields for RowFields<'_> {
    fn get(&self, field: &Field) -> Vec<Value> {
        let text = match field {
            Field::Id => Some(self.id),
            Field::Title => self.title,
            Field::Label(name) => self.labels.get(name).map(String::as_str),
            Field::Row(path) => return find(self.row, path).into_iter().flat_map(values).collect(),
            _ => None,
        };
        Vec::from_iter(text.map(Value::from))
    }
}

/// What lies at a path. A key may have dots in it, and a list stands for each of its items.
fn find<'a>(json: &'a Json, path: &str) -> Vec<&'a Json> {
    match json {
        Json::Array(items) => items.iter().flat_map(|item| find(item, path)).collect(),
        Json::Object(keys) if keys.contains_key(path) => vec![&keys[path]],
        Json::Object(keys) => {
            let within = |(at, _)| Some(find(keys.get(&path[..at])?, &path[at + 1..]));
            path.match_indices('.').filter_map(within).flatten().collect()
        }
        _ => Vec::new(),
    }
}

fn values(json: &Json) -> Vec<Value> {
    match json {
        Json::Null | Json::Object(_) => Vec::new(),
        Json::Array(items) => items.iter().flat_map(values).collect(),
        Json::String(text) => vec![text.as_str().into()],
        Json::Bool(_) | Json::Number(_) => {
            let text = Value::Text(json.to_string());
            vec![text.as_number().map_or(text, Value::Number)]
        }
    }
}

/// The fields that were asked for, and that no row has had so far.
pub(crate) struct AbsentFields {
    absent: BTreeSet<Field>,
    /// The paths that the rows do have.
    keys: BTreeSet<String>,
    has_rows: bool,
    /// The alternatives of conditions that no row has met, each with its text.
    unmet: Vec<(String, Selection)>,
}

impl AbsentFields {
    pub fn new<'a>(asked: impl IntoIterator<Item = &'a Field>, selection: &Selection) -> Self {
        Self {
            absent: asked.into_iter().cloned().collect(),
            keys: BTreeSet::new(),
            has_rows: false,
            unmet: selection.label_alternatives().collect(),
        }
    }

    pub fn is_empty(&self) -> bool {
        self.absent.is_empty()
    }

    /// A key whose value is null counts as there.
    pub fn note(&mut self, row: &RowFields) {
        self.has_rows = true;
        self.unmet.retain(|(_, alternative)| !alternative.accepts(&[], row));
        self.absent.retain(|field| match field {
            Field::Row(path) => find(row.row, path).is_empty(),
            field => row.get(field).is_empty(),
        });
        if !self.is_empty() {
            self.note_keys("", row.row);
        }
    }

    fn note_keys(&mut self, prefix: &str, json: &Json) {
        for (key, value) in json.as_object().into_iter().flatten() {
            let path = format!("{prefix}{key}");
            self.note_keys(&format!("{path}."), value);
            if self.keys.len() < MAX_KEYS {
                self.keys.insert(path);
            }
        }
    }

    /// An error for the first whose name is near to one that the rows have.
    pub fn misspelt(&self) -> Option<String> {
        self.absent.iter().find_map(|field| {
            let Field::Row(path) = field else { return None };
            // A rare `sale_price` is no misspelling of `price`.
            let keys = self.keys.iter().filter(|key| key.len() + 2 >= path.len());
            let meant = skycrawl_input::nearest(path, keys)?;
            Some(format!("no row has `{field}`: did you mean `row.{meant}`?"))
        })
    }

    /// A warning for the alternatives that no row has met, which may be misspelt.
    pub fn unmet_warning(&self) -> Option<String> {
        let texts = Vec::from_iter(self.unmet.iter().map(|(text, _)| format!("`{text}`")));
        (self.has_rows && !texts.is_empty()).then(|| {
            let texts = texts.join(" or ");
            format!("no row that was seen has {texts}: check the spelling, unless it is rare")
        })
    }

    /// A warning for all of them.
    pub fn warning(&self) -> Option<String> {
        let names = Vec::from_iter(self.absent.iter().map(|field| format!("`{field}`")));
        (self.has_rows && !names.is_empty()).then(|| {
            format!("no row so far has {}: check the name, unless it is rare", names.join(" or "))
        })
    }
}
