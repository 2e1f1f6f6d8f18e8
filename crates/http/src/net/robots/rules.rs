//! The text of a robots.txt, read as RFC 9309 says.
//!
//! The crates for this compare paths as they are spelt, or end a group at `Crawl-delay`, and so
//! allow what the standard forbids.

use std::time::Duration;

use percent_encoding::percent_decode_str;
use url::Url;

use crate::net::AGENT;

/// What the standard asks a crawler to read at least.
const READ_BYTES: usize = 500 * 1024;
/// In a path, only these mean something else when they are escaped.
const DELIMITERS: &[u8] = b"/?";

/// The rules for skycrawl. A site with no robots.txt has none.
#[derive(Default)]
pub struct Rules {
    paths: Vec<Rule>,
    pub delay: Option<Duration>,
}

#[derive(Clone)]
struct Rule {
    allows: bool,
    /// What stands between the wildcards. The last piece must end the path.
    pieces: Vec<String>,
    /// Of two rules that match, the longer decides.
    length: usize,
}

impl Rules {
    pub fn parse(text: &str) -> Self {
        // The groups that name skycrawl count together. Those for `*` count only if there is none.
        let (mut ours, mut for_all) = (None::<Self>, Self::default());
        let (mut names_us, mut names_all, mut has_rules) = (false, false, false);
        for (key, value) in records(text) {
            if key == "user-agent" {
                if std::mem::take(&mut has_rules) {
                    (names_us, names_all) = (false, false);
                }
                let is_name = |c: char| c.is_ascii_alphabetic() || matches!(c, '_' | '-');
                let name = value.split(|c| !is_name(c)).next().unwrap_or_default();
                names_us |= name.eq_ignore_ascii_case(AGENT);
                names_all |= value.split_whitespace().next() == Some("*");
            }
            has_rules |= matches!(key.as_str(), "allow" | "disallow");
            if names_us {
                ours.get_or_insert_default().add(&key, value);
            } else if names_all {
                for_all.add(&key, value);
            }
        }
        ours.unwrap_or(for_all)
    }

    fn add(&mut self, key: &str, value: &str) {
        match key {
            "allow" | "disallow" if !value.is_empty() => {
                self.paths.push(Rule::new(key == "allow", value));
            }
            "crawl-delay" => {
                let seconds = value.parse().ok().filter(|seconds| *seconds > 0.0);
                let delay =
                    seconds.map(|s| Duration::try_from_secs_f64(s).unwrap_or(Duration::MAX));
                self.delay = self.delay.max(delay);
            }
            _ => {}
        }
    }

    pub fn allows(&self, url: &Url) -> bool {
        // In a query, `/` and `?` mean the same escaped or not, and a rule may have either form.
        let query = url.query().map(|query| escape(query, b""));
        let bare = url.query().map(|query| escape(query, DELIMITERS));
        let paths = [query, bare].map(|query| {
            normalise(url.path()) + &query.map(|query| format!("?{query}")).unwrap_or_default()
        });
        let matching = self.paths.iter().filter(|rule| paths.iter().any(|it| rule.matches(it)));
        matching.max_by_key(|rule| (rule.length, rule.allows)).is_none_or(|rule| rule.allows)
    }
}

impl Rule {
    fn new(allows: bool, pattern: &str) -> Self {
        let closed = pattern.strip_suffix('$');
        let mut pieces: Vec<String> = closed.unwrap_or(pattern).split('*').map(normalise).collect();
        let length = pieces.join("*").len() + usize::from(closed.is_some());
        pieces.extend(closed.is_none().then(String::new));
        Self { allows, pieces, length }
    }

    fn matches(&self, path: &str) -> bool {
        let [first, middle @ .., last] = self.pieces.as_slice() else {
            return self.pieces == [path];
        };
        let rest = path.strip_prefix(first.as_str()).and_then(|rest| {
            middle.iter().try_fold(rest, |rest, piece| Some(rest.split_once(piece.as_str())?.1))
        });
        rest.is_some_and(|rest| rest.ends_with(last.as_str()))
    }
}

/// Each line's key in lower case, and its value.
fn records(text: &str) -> impl Iterator<Item = (String, &str)> {
    // A line that the limit cuts in two would be another rule than the site wrote.
    let end = text.ceil_char_boundary(READ_BYTES);
    let end = text[end..].find(['\r', '\n']).map_or(text.len(), |more| end + more);
    text[..end].split(['\r', '\n']).filter_map(|line| {
        let (key, value) = line.split('#').next()?.split_once(':')?;
        Some((key.trim().to_ascii_lowercase(), value.trim()))
    })
}

/// One spelling for a path, or for a piece of a rule.
fn normalise(path: &str) -> String {
    let is_delimiter = |c: char| DELIMITERS.iter().any(|byte| char::from(*byte) == c);
    let parts = path.split_inclusive(is_delimiter).map(|part| {
        let text = part.trim_end_matches(is_delimiter);
        escape(text, b"") + &part[text.len()..]
    });
    parts.collect()
}

/// Decodes text, and escapes every byte again but those of `kept` and those that never need it.
fn escape(text: &str, kept: &[u8]) -> String {
    let bytes = percent_decode_str(text).map(|byte| {
        let is_bare =
            byte.is_ascii_alphanumeric() || b"-._~".contains(&byte) || kept.contains(&byte);
        if is_bare { char::from(byte).to_string() } else { format!("%{byte:02X}") }
    });
    bytes.collect()
}
