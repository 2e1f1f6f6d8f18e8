//! What to advise for a name that is not known.

use skycrawl_input::nearest;

/// The fix for an unknown name: the nearest known one, or else all of them.
pub fn choices<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<&str> = known.into_iter().collect();
    match nearest(word, &known) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None if known.is_empty() => "none is declared".to_owned(),
        None => format!("choose from {}", known.join(", ")),
    }
}
