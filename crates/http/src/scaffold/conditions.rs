//! Recognises bounds in a list of conditions: as text, as `price le 5 and year ge 2020` is, or as
//! JSON objects that each name a column, an operator and a value.

use std::sync::LazyLock;

use regex::{Captures, Regex};
use serde_json::{Value as Json, json};

use super::bounds::{BoundName, Columns};

/// The name of the one list that a draft may have.
pub const LIST: &str = "where";
const CLAUSE: &str = r"(?x) (?<start> \b(?<column>[A-Za-z_][\w./]*) (?:\s*|:) )
    (?<operator> [<>]=? | \b(?:ge|le|gt|lt)\b ) (?<gap>\s*) (?<bound> -?\d[\d.:TZ-]* )";
const AND: &str = r"(?i)\s+and\s+";
/// With either of these, one condition is not simply added to the others.
const NOT_PLAIN: &str = r"(?i)[()]|\b(?:or|not)\b";

static PATTERNS: LazyLock<[Option<Regex>; 3]> =
    LazyLock::new(|| [CLAUSE, AND, NOT_PLAIN].map(|pattern| Regex::new(pattern).ok()));

/// Gives the bounds in a value to their columns, and puts the list's template in its place.
///
/// Returns the conditions that remain, or `None` if it holds no bound and is unchanged.
pub fn take(value: &mut Json, columns: &mut Columns) -> Option<Vec<Json>> {
    match value {
        Json::Array(items) => {
            let others = items.iter().filter(|item| take_object(item, columns).is_none());
            let others = Vec::from_iter(others.cloned());
            if others.len() == items.len() {
                return items.iter_mut().find_map(|item| take(item, columns));
            }
            *value = format!("{{{{ lists.{LIST} }}}}").into();
            Some(others)
        }
        Json::Object(members) => members.values_mut().find_map(|member| take(member, columns)),
        Json::String(text) => {
            let inner = serde_json::from_str(text).ok();
            let Some(mut inner) = inner.filter(|it: &Json| it.is_array() || it.is_object()) else {
                return take_text(text, columns);
            };
            take(&mut inner, columns).inspect(|_| *value = inner)
        }
        _ => None,
    }
}

fn take_object(item: &Json, columns: &mut Columns) -> Option<()> {
    let members = item.as_object().filter(|members| members.len() == 3)?;
    let text = |json: &Json| json.as_str().map_or_else(|| json.to_string(), String::from);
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
        json!({ "list": LIST, "value": value })
    });
    Some(())
}

fn take_text(text: &mut String, columns: &mut Columns) -> Option<Vec<Json>> {
    let [Some(clause), Some(and), Some(not_plain)] = &*PATTERNS else { return None };
    if not_plain.is_match(text) {
        return None;
    }
    let (mut is_taken, mut is_search_box) = (false, false);
    let rest = clause.replace_all(text, |found: &Captures<'_>| {
        let side = BoundName::of_operator(&found["column"], &found["operator"]);
        let column =
            side.as_ref().and_then(|side| columns.find(&side.column_words, &found["bound"]));
        let (Some(side), Some(column)) = (&side, column) else { return found[0].to_owned() };
        let (start, gap) = (&found["start"], &found["gap"]);
        side.assign_to(
            column,
            |spelt| json!({ "list": LIST, "value": format!("{start}{spelt}{gap}{{{{ value }}}}") }),
        );
        (is_taken, is_search_box) = (true, start.ends_with(':'));
        String::new()
    });
    let joint = match and.find(text) {
        Some(word) => format!(" {} ", word.as_str().trim()),
        None => if is_search_box { " " } else { " and " }.to_owned(),
    };
    let parts = and.split(&rest).map(|part| {
        let words = part.split_whitespace().filter(|word| !word.eq_ignore_ascii_case("and"));
        Vec::from_iter(words).join(" ")
    });
    let others = parts.filter(|part| !part.is_empty()).map(Json::from).collect();
    is_taken.then(|| {
        *text = format!("{{{{ lists.{LIST} | join('{joint}') }}}}");
        others
    })
}
