//! Values as people type them.

use crate::schema::spelt_like;
use crate::{Notation, Scale, Value};

const CURRENCIES: [char; 8] = ['$', '€', '£', '¥', '₹', '₩', '₽', '₺'];

/// The value that a person means, where there is only one. Anything else stays as it is.
pub(crate) fn as_meant(value: &Value, scale: &Scale) -> Value {
    let text = value.to_string();
    let meant = match scale.notation() {
        Notation::Grades(grades) => spelt_like(&text, grades.iter()).map(|at| grades[at].clone()),
        Notation::Number { .. } | Notation::Double => plain_number(&text),
        _ => None,
    };
    meant.map_or_else(|| value.clone(), Value::Text)
}

/// Drops a currency sign, and commas that can only stand between thousands.
fn plain_number(text: &str) -> Option<String> {
    let number = text.trim_matches(CURRENCIES).trim();
    let whole = number.trim_start_matches('-').split('.').next()?;
    let mut groups = whole.split(',');
    let first = groups.next()?;
    let is_grouped = (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && groups.all(|group| group.len() == 3);
    let commas = number.matches(',').count();
    let is_plain = commas == 0 || (is_grouped && commas == whole.matches(',').count());
    let plain = number.replace(',', "");
    (is_plain && Value::from(plain.as_str()).as_double().is_some()).then_some(plain)
}

/// What to write in place of an unknown name: the nearest known one, or else any of them.
pub(crate) fn suggestion(name: &str, known: &[impl AsRef<str>]) -> String {
    let known = Vec::from_iter(known.iter().map(AsRef::as_ref));
    let edits = |other: &&&str| strsim::osa_distance(&name.to_lowercase(), &other.to_lowercase());
    match known.iter().min_by_key(edits).filter(|it| 3 * edits(it) <= name.len().max(it.len()) + 1)
    {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("choose from {}", known.join(", ")),
    }
}
