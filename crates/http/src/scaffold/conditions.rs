//! Recognises bounds in a list of conditions that must all hold, and makes it one of `lists`.
//!
//! The list is a text such as `price le 5 and year ge 2020`, or a JSON array of texts or objects.

use serde_json::{Map, Value as Json, json};

use super::bounds::{BoundName, Columns};
use super::clauses::Clauses;
use super::words::{is_one_of, words};

/// Whether a member such as `should` or `must_not` keeps a bound inside it from being a filter.
pub fn changes_meaning(name: &str) -> bool {
    is_one_of(name, "or any anyof should not mustnot nor none exclude aggs aggregations functions")
}

/// The lists of a draft.
pub struct Lists {
    /// The request's path, which tells some servers' query languages apart.
    path: String,
    /// Each list's name, with the conditions that are no bounds.
    constants: Map<String, Json>,
}

impl Lists {
    pub fn new(path: &str) -> Self {
        Self { path: path.to_owned(), constants: Map::new() }
    }

    pub fn into_table(self) -> Option<Json> {
        (!self.constants.is_empty()).then(|| self.constants.into())
    }

    /// Gives the bounds in the value of `name` to their columns, and leaves templates in place of
    /// the lists that held them.
    pub fn take_from(&mut self, name: &str, value: &mut Json, columns: &mut Columns) {
        let list = match self.constants.len() {
            0 => "where".to_owned(),
            count => format!("where_{}", count + 1),
        };
        let (template, constants) = match value {
            _ if changes_meaning(name) => return,
            Json::Object(members) => {
                return members.iter_mut().for_each(|(name, it)| self.take_from(name, it, columns));
            }
            Json::Array(items) => {
                let left = Vec::from_iter(items.iter().map(|it| take_item(it, &list, columns)));
                if left.iter().all(Option::is_none) {
                    // An array inside an array holds alternatives, so it is not looked into.
                    let inner = items.iter_mut().filter(|item| !item.is_array());
                    return inner.for_each(|item| self.take_from(name, item, columns));
                }
                let kept = left
                    .into_iter()
                    .zip(items)
                    .flat_map(|(left, it)| left.unwrap_or(vec![it.take()]));
                (format!("{{{{ lists.{list} }}}}"), kept.collect())
            }
            Json::String(text)
                if text.starts_with(['{', '[']) && serde_json::from_str::<Json>(text).is_ok() =>
            {
                let (mut inner, before) =
                    (serde_json::from_str(text).unwrap_or_default(), self.constants.len());
                self.take_from(name, &mut inner, columns);
                if self.constants.len() > before {
                    *value = inner;
                }
                return;
            }
            Json::String(text) => {
                let Some(clauses) = Clauses::take(text, &list, columns) else { return };
                let joint = clauses.joint(name, &self.path);
                (format!("{{{{ lists.{list} | join('{joint}') }}}}"), clauses.others)
            }
            _ => return,
        };
        *value = template.into();
        self.constants.insert(list, constants.into());
    }
}

/// Takes the bounds out of an array's item, and gives what is left of it. `None` if it has none.
fn take_item(item: &Json, list: &str, columns: &mut Columns) -> Option<Vec<Json>> {
    match item {
        Json::String(text) => Clauses::take(text, list, columns).map(|clauses| clauses.others),
        // One alternative is no alternative.
        Json::Array(only) if only.len() == 1 && only[0].is_string() => {
            take_item(&only[0], list, columns)
        }
        _ => take_triple(item, list, columns)
            .or_else(|| take_range(item, list, columns))
            .map(|()| Vec::new()),
    }
}

fn text(json: &Json) -> String {
    json.as_str().map_or_else(|| json.to_string(), String::from)
}

/// An object such as `{"name": "price", "op": "le", "val": 5}`.
fn take_triple(item: &Json, list: &str, columns: &mut Columns) -> Option<()> {
    let members = item.as_object().filter(|members| members.len() == 3)?;
    let named = |wanted: &dyn Fn(&str, &str) -> bool| {
        members.iter().find(|(name, json)| wanted(name, &text(json))).map(|(name, _)| name)
    };
    let operator = named(&|_, text| BoundName::of_operator("", text).is_some())?;
    let bound = named(&|name, _| name.to_lowercase().starts_with("val"))?;
    let column = named(&|name, _| name != operator && name != bound)?;
    let side = BoundName::of_operator(&text(&item[column]), &text(&item[operator]))?;
    side.assign_to(columns.find(&side.column_words, &text(&item[bound]))?, |spelt| {
        let mut value = item.clone();
        (value[operator], value[bound]) = (spelt.into(), "{{ value }}".into());
        json!({ "list": list, "value": value })
    });
    Some(())
}

/// An object such as `{"range": {"price": {"gte": 5, "lte": 9}}}` or `{"price": {"$lte": 9}}`.
fn take_range(item: &Json, list: &str, columns: &mut Columns) -> Option<()> {
    let (mut names, mut inner) = (Vec::new(), item.as_object()?);
    while let (1, Some((name, Json::Object(members)))) = (inner.len(), inner.iter().next()) {
        names.push(name);
        inner = members;
    }
    let column_words = words(names.last().filter(|_| !names.iter().any(|it| changes_meaning(it)))?);
    let (options, bounds): (Vec<_>, Vec<_>) =
        inner.iter().partition(|(name, _)| is_one_of(name, "boost format timezone"));
    let bare = |name: &str| BoundName::of_name(name).filter(|it| it.column_words.is_empty());
    let sides: Vec<_> = bounds.iter().map(|(name, _)| bare(name)).collect::<Option<_>>()?;
    let column = columns.find(&column_words, &text(bounds.first()?.1))?;
    for side in sides {
        side.assign_to(column, |spelt| {
            let mut range =
                Json::from_iter(options.iter().map(|(name, it)| (*name, (*it).clone())));
            range[spelt] = "{{ value }}".into();
            let value = names.iter().rev().fold(range, |inner, name| json!({ *name: inner }));
            json!({ "list": list, "value": value })
        });
    }
    Some(())
}
