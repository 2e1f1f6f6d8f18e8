//! What to advise when an answer has nothing at `rows`.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value as Json;

use crate::answer::Node;

/// The advice for an answer in which `rows`, declared at `place`, finds nothing.
///
/// An `empty` rule for an error would turn each failure into proof that nothing matches, and so
/// into a false result. It is offered only where the answer shows no sign of being one.
pub fn advice(place: &str, root: Node<'_>, total: Option<u64>) -> String {
    let start = format!("the answer has nothing at `rows` ({place})");
    let complains = match (root, root.record()) {
        // Words such as "error" are common in markup and scripts, so only the page's text counts.
        (Node::Html(_), page) => page["text"].as_str().is_some_and(mentions_failure),
        (_, json) => reports_failure("", &json),
    };
    match total {
        Some(total @ 1..) => format!("{start}, though it counts {total} matches: mend `rows`"),
        _ if complains => format!(
            "{start}, and reads like an error. If it is about the request, mend that. Otherwise \
             add a [[rule]] for it, with means = \"retry\", \"too_fast\" or \"fatal\""
        ),
        _ => format!(
            "{start}. Mend it or, if the site says \"no match\" in this way and in no other case, \
             add a [[rule]] for it with means = \"empty\""
        ),
    }
}

type Words = LazyLock<Option<Regex>>;

fn words(pattern: &str) -> Option<Regex> {
    Regex::new(&format!("(?i){pattern}")).ok()
}

fn has(words: &Words, text: &str) -> bool {
    words.as_ref().is_some_and(|words| words.is_match(text))
}

fn mentions_failure(text: &str) -> bool {
    static FAILURE: Words = LazyLock::new(|| {
        words(
            "error|fail|invalid|exception|denied|forbidden|unauthori|unavailable|exceeded|too many\
             |timed? ?out|expired|maintenance|captcha|went wrong|try again later",
        )
    });
    has(&FAILURE, text)
}

/// Whether the value of a member with this name, or anything in it, reports a failure.
fn reports_failure(name: &str, value: &Json) -> bool {
    static ERROR: Words = LazyLock::new(|| words("^err|error|fault$|exception"));
    static REMARK: Words =
        LazyLock::new(|| words("^(message|msg|detail|reason|note|information)$"));
    static SUCCESS: Words = LazyLock::new(|| words("^(ok|success|status)$"));
    static CODE: Words = LazyLock::new(|| words("^(status|code|status_?code)$"));
    static NOT_A_FAILURE: Words = LazyLock::new(|| {
        words(
            r"^(ok|success\w*|none|false|0)?$|\b(no|any|zero)[ _](\w+ )?(result|match|hit|row|record|item)|nothing",
        )
    });
    let name = name.trim_start_matches('@');
    let is_error = has(&ERROR, name) && !name.to_lowercase().ends_with("default");
    match value {
        Json::Null => false,
        Json::Bool(true) => is_error,
        Json::Bool(false) => has(&SUCCESS, name),
        Json::Number(number) => {
            let number = number.as_u64().unwrap_or(u64::MAX);
            (is_error && number > 0) || (has(&CODE, name) && number >= 400)
        }
        Json::String(text) if has(&NOT_A_FAILURE, text) => false,
        Json::String(text) => is_error || has(&REMARK, name) || mentions_failure(text),
        Json::Array(items) => items.iter().any(|item| reports_failure(name, item)),
        Json::Object(members) => {
            (is_error && !members.is_empty())
                || members.iter().any(|(name, it)| reports_failure(name, it))
        }
    }
}
