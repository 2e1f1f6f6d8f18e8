//! Finds what may be a key or a password in a file, so that no error repeats it.
//!
//! It reads line by line, as a file with a pasted key is often no valid TOML. A wrong guess only
//! hides a word of a message, so it leans towards hiding.

use std::ops::Range;
use std::sync::LazyLock;

use regex::Regex;

/// A shorter key is hidden in its own line only, as it could be any word or number of a message.
const SHORTEST_REPEATED: usize = 4;
/// No word in the name of a variable is longer.
const LONGEST_WORD: usize = 14;

struct Patterns {
    /// A table whose values are credentials, or may be.
    table: Regex,
    /// A name that a credential goes by, up to where its value begins.
    name: Regex,
    /// The text between quotes, which may lack their end.
    quoted: Regex,
    /// Parts of a value that are not secret: a template, or a scheme such as `Bearer`.
    not_a_key: Regex,
    password_in_address: Regex,
    word: Regex,
}

static PATTERNS: LazyLock<Option<Patterns>> = LazyLock::new(|| {
    let names = "key|token|secrets?|pass(?:word|wd|phrase)?|pwd|bearer|basic|auth(?:orization)?\
                 |credentials?|cookies?|signature|client_id|hook|^\\s*run";
    Some(Patterns {
        table: Regex::new(r"^\s*\[+\s*(?:[\w-]+\.)*(?:secrets?|basic|bearer|cookies|auth)\b")
            .ok()?,
        name: Regex::new(&format!(r#"(?i)(?:{names})(?:\.[\w-]+)*["']?\s*[=:]\s*"#)).ok()?,
        quoted: Regex::new(r#""+((?:[^"\\]|\\.)*)"*|'+([^']*)'*"#).ok()?,
        not_a_key: Regex::new(r"(?i)\{[{%].*?(?:[}%]\}|$)|^(?:bearer|basic|token)(?: +|$)").ok()?,
        password_in_address: Regex::new(r"://[^/:@\s]*:(\S+)@").ok()?,
        word: Regex::new(r"[A-Za-z0-9_+-]+").ok()?,
    })
});

/// The keys of one text.
pub(crate) struct SuspectedKeys<'a> {
    text: &'a str,
    spans: Vec<Range<usize>>,
}

impl<'a> SuspectedKeys<'a> {
    pub fn find(text: &'a str) -> Self {
        let mut spans = Vec::new();
        let Some(patterns) = &*PATTERNS else { return Self { text, spans } };
        let (mut start, mut in_secret_table) = (0, false);
        for line in text.split('\n') {
            let is_heading = line.trim_start().starts_with('[');
            if is_heading {
                in_secret_table = patterns.table.is_match(line);
            }
            let found = patterns.in_line(line, in_secret_table && !is_heading);
            spans.extend(found.into_iter().map(|span| start + span.start..start + span.end));
            start += line.len() + 1;
        }
        Self { text, spans }
    }

    /// The text with a `*` for each byte of a key, so that every span stays where it was.
    pub fn masked(&self) -> String {
        let mut text = self.text.as_bytes().to_vec();
        self.spans.iter().for_each(|span| text[span.clone()].fill(b'*'));
        String::from_utf8_lossy(&text).into_owned()
    }

    /// A message without the keys. A key that is also a plain word is hidden only if it lies
    /// `within` the span that the message is about, as the message may use that word by chance.
    pub fn hide(&self, message: &str, within: &Range<usize>) -> String {
        let mut keys: Vec<&str> = (self.spans.iter())
            .filter(|span| {
                let is_meant = within.start < span.end && span.start < within.end;
                is_meant || !is_plain(&self.text[(*span).clone()])
            })
            .map(|span| &self.text[span.clone()])
            .filter(|key| key.len() >= SHORTEST_REPEATED)
            .collect();
        keys.sort_by_key(|key| std::cmp::Reverse(key.len()));
        keys.into_iter().fold(message.to_owned(), |message, key| message.replace(key, "****"))
    }
}

impl Patterns {
    fn in_line(&self, line: &str, in_secret_table: bool) -> Vec<Range<usize>> {
        let mut values: Vec<usize> = self.name.find_iter(line).map(|name| name.end()).collect();
        if in_secret_table && !line.trim_start().starts_with('#') {
            let value = line.split_once('=').map_or(line, |(_, value)| value);
            values.push(line.len() - value.trim_start().len());
        }
        let values = values.into_iter().flat_map(|start| self.value_at(line, start));
        let mut spans: Vec<_> =
            values.flat_map(|value| self.without_templates(line, value)).collect();
        spans.retain(|span| !is_setting(&line[span.clone()]));
        let passwords = self.password_in_address.captures_iter(line);
        spans.extend(passwords.filter_map(|found| Some(found.get(1)?.range())));
        let words = self.word.find_iter(line).filter(|word| looks_random(word.as_str()));
        spans.extend(words.map(|word| word.range()));
        spans
    }

    /// The value that begins here. Of a table or a list, every text that it holds.
    fn value_at(&self, line: &str, start: usize) -> Vec<Range<usize>> {
        let rest = &line[start..];
        let texts = self.quoted.captures_iter(rest).filter_map(|it| it.get(1).or(it.get(2)));
        let texts = texts.map(|text| start + text.start()..start + text.end());
        match rest.chars().next() {
            Some('"' | '\'') => texts.take(1).collect(),
            Some('{' | '[') if !rest.starts_with("{{") => texts.collect(),
            _ => {
                let length = rest.find(['"', '\'', '&', ',', '#', '}']).unwrap_or(rest.len());
                Vec::from_iter(Some(start..start + rest[..length].trim_end().len()))
            }
        }
    }

    /// The parts of a value that are neither a template nor the name of a scheme.
    fn without_templates(&self, line: &str, value: Range<usize>) -> Vec<Range<usize>> {
        let frames = self.not_a_key.find_iter(&line[value.clone()]);
        let frames =
            frames.map(|not_a_key| value.start + not_a_key.start()..value.start + not_a_key.end());
        let mut from = value.start;
        let parts = frames.chain(Some(value.end..value.end));
        let parts =
            parts.map(|not_a_key| std::mem::replace(&mut from, not_a_key.end)..not_a_key.start);
        parts.filter(|part| line[part.clone()].contains(char::is_alphanumeric)).collect()
    }
}

/// Whether a value is harmless after a name such as `key`: a boolean, a JSONPath or a variable.
fn is_setting(text: &str) -> bool {
    let is_capital = |c: char| c.is_ascii_uppercase() || c.is_ascii_digit();
    let is_word = |word: &str| word.len() <= LONGEST_WORD && word.chars().all(is_capital);
    let is_variable = text.starts_with(|c: char| c.is_ascii_uppercase())
        && text.split('_').all(is_word)
        && (text.contains('_') || !text.contains(|c: char| c.is_ascii_digit()));
    is_variable || matches!(text, "true" | "false") || text.starts_with("$.")
}

fn is_plain(text: &str) -> bool {
    text.len() <= LONGEST_WORD && text.chars().all(|c| c.is_ascii_lowercase() || c == '_')
}

/// Whether letters and digits, or small and capital letters, alternate more than in any name.
fn looks_random(word: &str) -> bool {
    let pairs = || word.as_bytes().windows(2).filter(|it| it.iter().all(u8::is_ascii_alphanumeric));
    let digits = pairs().filter(|it| it[0].is_ascii_digit() != it[1].is_ascii_digit()).count();
    let cases = pairs().filter(|it| it[0].is_ascii_lowercase() && it[1].is_ascii_uppercase());
    let unbroken = word.split(['_', '-', '+']).map(str::len).max().unwrap_or(0);
    match word.len() {
        ..12 => false,
        12..16 => digits >= 4,
        _ => digits >= 3 || unbroken >= 32 || (unbroken >= 20 && cases.count() * 5 >= unbroken),
    }
}
