//! Takes everything that looks like a key out of a request, and leaves a template in its place.

use std::sync::LazyLock;

use regex::Regex;
use serde_json::Value as Json;

use super::words::{has_one_of, is_one_of, words};

/// The template that sends a null.
pub const NULL: &str = "{{ null }}";
const KEY_WORDS: &str = "key apikey token secret password passwd pass pwd auth authorization \
    signature sig session sessionid sid phpsessid jsessionid csrf csrftoken xsrf jwt credential \
    credentials appid appkey accesskey accesstoken authtoken apitoken";
const KEY_NAMES: &str = "clientid applicationid";
/// With one of these, a `key` or a `token` says which rows are wanted, and not who asks.
const OTHER_WORDS: &str = "page next sort order continuation";
const SCHEMES: &str = "bearer basic token apikey clientid";
/// A variable of the shell, a parameter inside a longer text, or a long run of characters.
const INSIDE: &str = r"(?xi) \$\{?(?<variable>(?-i)[A-Z][A-Z0-9_]{2,})\}?
    | (?:key|token|secret|password)\x22?\s*[=:]\s*\x22?(?<value>[\w.~+/-]{8,}=*)
    | (?<run>[a-z0-9_-]{16,}(?:\.[a-z0-9_-]{8,})*=*)";

/// The secrets of a draft.
pub struct SecretFinder {
    /// What each variable's name starts with.
    prefix: String,
    pub found: Vec<Key>,
}

pub struct Key {
    pub name: String,
    pub variable: String,
    /// What it was called in the request.
    pub source: String,
    value: String,
}

impl SecretFinder {
    pub fn new(site: &str) -> Self {
        Self { prefix: identifier(site).to_uppercase(), found: Vec::new() }
    }

    /// Turns each text in a tree into a template that holds no key.
    pub fn hide_keys_in_tree(&mut self, name: &str, tree: &mut Json) {
        match tree {
            Json::String(text) => *text = self.hide_keys(name, text),
            Json::Number(number) if is_key_name(name) => {
                *tree = self.hide(name, number.as_str()).into();
            }
            // TOML can write neither null nor a whole number past 64 bits.
            Json::Null => *tree = NULL.into(),
            Json::Number(number) if !number.is_i64() && !number.is_f64() => {
                *tree = format!("{{{{ {number} }}}}").into();
            }
            Json::Array(items) => {
                items.iter_mut().for_each(|item| self.hide_keys_in_tree(name, item))
            }
            Json::Object(members) => {
                // As in `{"key": "price", "value": 5}`, where a key is a column.
                let is_pair = members.len() > 1 && name != "query" && members.contains_key("value");
                for (inner, member) in members {
                    let name = match inner.as_str() {
                        // All that stands under a name such as `auth` is secret.
                        _ if is_key_name(name) && !is_key_name(inner) => name,
                        "key" if is_pair => "",
                        _ => inner,
                    };
                    self.hide_keys_in_tree(name, member);
                }
            }
            _ => {}
        }
    }

    /// A template that gives this text, once the secrets are set.
    pub fn hide_keys(&mut self, name: &str, text: &str) -> String {
        static PATTERN: LazyLock<Option<Regex>> = LazyLock::new(|| Regex::new(INSIDE).ok());
        if is_key_name(name) && !text.is_empty() {
            return match text.split_once(' ').filter(|(word, _)| is_one_of(word, SCHEMES)) {
                Some((scheme, key)) => format!("{} {}", literal(scheme), self.hide("token", key)),
                None => self.hide(name, text),
            };
        }
        let (mut template, mut done) = (String::new(), 0);
        for found in PATTERN.iter().flat_map(|pattern| pattern.captures_iter(text)) {
            let run = found.name("run").filter(|run| is_random(run.as_str()));
            let variable = found.name("variable").and(found.get(0));
            if let Some(key) = variable.or(found.name("value")).or(run) {
                template += &(escaped(&text[done..key.start()]) + &self.hide(name, key.as_str()));
                done = key.end();
            }
        }
        if done == 0 { literal(text) } else { template + &escaped(&text[done..]) }
    }

    /// The template that stands for a key.
    pub fn hide(&mut self, source: &str, value: &str) -> String {
        let known = self.found.iter().find(|key| key.value == value).map(|key| key.name.clone());
        let name = known.unwrap_or_else(|| {
            let stem = identifier(source.trim_start_matches("X-").trim_start_matches("x-"));
            let numbered = (self.found.len().max(1) + 1..).map(|number| format!("{stem}_{number}"));
            let is_free = |name: &String| self.found.iter().all(|key| key.name != *name);
            let name =
                [stem.clone()].into_iter().chain(numbered).find(is_free).unwrap_or(stem.clone());
            let of_shell = value.strip_prefix('$').map(|name| name.trim_matches(['{', '}']));
            let is_variable = |name: &&str| identifier(name).to_uppercase() == *name;
            let variable = of_shell.filter(is_variable).map(String::from);
            self.found.push(Key {
                variable: variable.unwrap_or(format!("{}_{}", self.prefix, name.to_uppercase())),
                name: name.clone(),
                source: source.to_owned(),
                value: value.to_owned(),
            });
            name
        });
        format!("{{{{ secrets.{name} }}}}")
    }
}

fn is_key_name(name: &str) -> bool {
    (has_one_of(name, KEY_WORDS) && !has_one_of(name, OTHER_WORDS)) || is_one_of(name, KEY_NAMES)
}

/// Whether digits, capitals and small letters alternate more often than they do in words.
fn is_random(run: &str) -> bool {
    let class = |c: u8| (c.is_ascii_digit(), c.is_ascii_uppercase());
    let marks = Vec::from_iter(run.bytes().filter(u8::is_ascii_alphanumeric).map(class));
    let changes = marks.windows(2).filter(|pair| pair[0] != pair[1]).count();
    let has_digits = marks.iter().any(|(is_digit, _)| *is_digit);
    changes * if has_digits { 6 } else { 2 } >= marks.len()
}

/// A name that a template and a shell can both spell.
fn identifier(name: &str) -> String {
    let mut words = words(name);
    words.retain(|word| word.is_ascii());
    match words.join("_") {
        name if name.starts_with(|c: char| c.is_ascii_alphabetic()) => name,
        other => format!("key_{other}").trim_end_matches('_').to_owned(),
    }
}

/// Text that stays text where a template may stand.
pub fn literal(text: &str) -> String {
    if text.contains("{{") || text.contains("{%") { escaped(text) } else { text.to_owned() }
}

fn escaped(text: &str) -> String {
    let mut template = String::new();
    let mut rest = text.chars().peekable();
    while let Some(c) = rest.next() {
        match (c, rest.peek()) {
            ('{', None | Some('{' | '%' | '#')) => template += "{{ '{' | safe }}",
            // A template loses its last line end.
            ('\n', None) => template += "{{ '\\n' | safe }}",
            _ => template.push(c),
        }
    }
    template
}
