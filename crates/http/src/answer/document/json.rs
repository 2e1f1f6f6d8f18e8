//! JSON as sites really write it.
//!
//! Only faults with one possible meaning are repaired. A document that was cut is never closed.

use std::sync::LazyLock;

use regex::{Captures, Regex};
use serde_json::Value as Json;

use super::{ParseError, check_size};
use crate::limits;

/// What may stand before the JSON: guards that keep a browser from running it, comments, and the
/// start of a call or an assignment. Other words may be an error message, so they are not skipped.
const BEFORE: &str = r"(?x)^
    (?: [\s\x{feff})\]}',;]
      | while\s*\(\s*(?:1|true)\s*\) | for\s*\(;;\) | \{\}\s*&& | &&&START&&& | </x>
      | throw\s[^;\n]*; (?:\s*<[^>\n]*>)?
      | /\*-secure- | /\*[^*]*\*/ | //[^\n]*\n | <!-- | <!\[CDATA\[
    )*
    (?: (?:(?:var|let|const)\s+)? [A-Za-z_$][0-9A-Za-z_$.]* (?:\[[^\]\n]*\])? \s*(?<opens>[=(]) )?";
/// What may stand after it: the other ends of those, and comments.
const AFTER: &str = r"^(?:[\s);\x00]|\*/|/\*[^*]*\*/|<!--[^>]*-->|(?://\s*)?(?:--|\]\])>)*$";
/// A string, or else something outside strings that JSON does not allow.
const TOKEN: &str = r#"(?s)"(?:[^"\\]|\\.)*"?|-?(?:NaN|Infinity)|undefined|,\s*(?<closes>[\]}])"#;
/// Inside a string: a whole surrogate pair, half of one, another escape, or a control character.
const ESCAPE: &str = r"(?xs)
    \\u[dD][89abAB][[:xdigit:]]{2} \\u[dD][c-fC-F][[:xdigit:]]{2}
    | (?<half> \\u[dD][89a-fA-F][[:xdigit:]]{2} )
    | \\x(?<byte> [[:xdigit:]]{2} )
    | \\. | [\x00-\x1f]";

struct Patterns {
    before: Regex,
    after: Regex,
    token: Regex,
    escape: Regex,
}

static PATTERNS: LazyLock<Option<Patterns>> = LazyLock::new(|| {
    let [before, after, token, escape] = [BEFORE, AFTER, TOKEN, ESCAPE].map(Regex::new);
    Some(Patterns {
        before: before.ok()?,
        after: after.ok()?,
        token: token.ok()?,
        escape: escape.ok()?,
    })
});

pub fn parse(body: &str) -> Result<Json, ParseError> {
    check_limits(body)?;
    let error = match serde_json::from_str(body) {
        Ok(json) => return Ok(json),
        Err(error) => error.to_string(),
    };
    if let Some(json) =
        PATTERNS.as_ref().map(|patterns| patterns.repair(body)).transpose()?.flatten()
    {
        return Ok(json);
    }
    let why = match body.trim_start() {
        start if start.starts_with("<?xml") => "it is XML: set format = \"xml\"",
        start if start.starts_with('<') => "it looks like a web page",
        _ => &error,
    };
    Err(ParseError::Malformed(format!("the answer is not JSON ({why})")))
}

/// Parsed values take far more memory than their text, so they are counted before parsing.
fn check_limits(text: &str) -> Result<(), ParseError> {
    if text.trim_start().starts_with('<') {
        return Ok(());
    }
    let (mut nodes, mut depth, mut quoted, mut escaped) = (0, 0_usize, false, false);
    for byte in text.bytes() {
        match byte {
            _ if escaped => escaped = false,
            b'\\' => escaped = quoted,
            b'"' => quoted = !quoted,
            _ if quoted => {}
            b']' | b'}' => depth = depth.saturating_sub(1),
            b'[' | b'{' | b',' => {
                (nodes, depth) = (nodes + 1, depth + usize::from(byte != b','));
                check_size(nodes, depth, limits::JSON_DEPTH)?;
            }
            _ => {}
        }
    }
    Ok(())
}

impl Patterns {
    /// The array or object in a text that is not quite JSON, if there is a whole one.
    fn repair(&self, body: &str) -> Result<Option<Json>, ParseError> {
        let Some(before) = self.before.captures(body) else { return Ok(None) };
        let text = body[before[0].len()..].trim_start();
        if !text.starts_with(['{', '[']) {
            return Ok(None);
        }
        check_limits(text)?;
        let text = self.token.replace_all(text, |token: &Captures<'_>| self.repair_token(token));
        let mut values = serde_json::Deserializer::from_str(&text).into_iter::<Json>();
        let Some(Ok(json)) = values.next() else { return Ok(None) };
        let rest = text[values.byte_offset()..].trim_start();
        // A script may go on after the statement that holds the data.
        let is_assigned = before.name("opens").is_some_and(|opens| opens.as_str() == "=");
        Ok((self.after.is_match(rest) || (is_assigned && rest.starts_with(';'))).then_some(json))
    }

    fn repair_token(&self, token: &Captures<'_>) -> String {
        match token.name("closes") {
            Some(bracket) => bracket.as_str().to_owned(),
            None if token[0].starts_with('"') => {
                self.escape.replace_all(&token[0], repair_escape).into_owned()
            }
            None => "null".to_owned(),
        }
    }
}

fn repair_escape(found: &Captures<'_>) -> String {
    match (found.name("byte"), found[0].as_bytes()) {
        _ if found.name("half").is_some() => char::REPLACEMENT_CHARACTER.to_string(),
        (Some(byte), _) => format!("\\u00{}", byte.as_str()),
        (_, [control]) => format!("\\u{control:04x}"),
        (_, b"\\'") => "'".to_owned(),
        _ => found[0].to_owned(),
    }
}
