//! Guesses what a misspelt word was meant to be.

/// Longer words are no typing slips, and comparing them takes quadratic time.
const LONGEST_WORD: usize = 100;

/// The known word that `word` is most likely a misspelling of, if any is close.
///
/// ```
/// assert_eq!(skycrawl_input::nearest("pagesize", ["name", "page_size"]), Some("page_size"));
/// assert_eq!(skycrawl_input::nearest("colour", ["name", "page_size"]), None);
/// ```
pub fn nearest<S: AsRef<str>>(word: &str, known: impl IntoIterator<Item = S>) -> Option<S> {
    let word = word.to_lowercase();
    let close = known.into_iter().filter_map(|candidate| {
        distance_if_close(&word, &candidate.as_ref().to_lowercase()).map(|edits| (edits, candidate))
    });
    close.min_by_key(|(edits, _)| *edits).map(|(_, candidate)| candidate)
}

fn distance_if_close(a: &str, b: &str) -> Option<usize> {
    let (shorter, longer) = if a.len() < b.len() { (a, b) } else { (b, a) };
    if longer.len() > LONGEST_WORD {
        return None;
    }
    let edits = strsim::osa_distance(a, b);
    let abbreviates = shorter.len() >= 3 && longer.contains(shorter);
    (abbreviates || edits <= (longer.len() + 1) / 3).then_some(edits)
}

/// Rewords serde's "unknown field `x`, expected one of `a`, `b`" to lead with the nearest word.
pub(crate) fn reword_unknown(message: &str) -> Option<String> {
    let (what, rest) = [("key", "unknown field `"), ("value", "unknown variant `")]
        .into_iter()
        .find_map(|(what, opening)| Some((what, message.strip_prefix(opening)?)))?;
    let (word, expected) = rest.rsplit_once("`, expected ")?;
    let known: Vec<&str> = expected.split('`').skip(1).step_by(2).collect();
    let choices = known.join(", ");
    Some(match nearest(word, &known) {
        Some(meant) => format!("unknown {what} `{word}`: did you mean `{meant}`?"),
        None => format!("unknown {what} `{word}`: choose from {choices}"),
    })
}

/// Rewords serde's "invalid type: string "x", expected a sequence" to say what to write.
pub(crate) fn reword_type(message: &str) -> Option<String> {
    let (_, expected) = message.strip_prefix("invalid type: ")?.rsplit_once(", expected ")?;
    let fix = match expected {
        "a sequence" => "a list: put it in square brackets",
        "a string" => "text: put it in quotes",
        "a boolean" => "true or false, with no quotes",
        "u32" | "u64" | "usize" | "a nonzero usize" => "a whole number, with no quotes",
        _ => return None,
    };
    Some(format!("this takes {fix}"))
}
