//! Recognises the bounds in a query language's text: `price <= 5 AND (year >= 2020)`.

use std::sync::LazyLock;

use regex::{Captures, Regex};
use serde_json::{Value as Json, json};

use super::bounds::{BoundName, Columns};

const COMPARISON: &str = r"(?x) (?<start> \b(?<column>[A-Za-z_][\w./]*) (?:\s*|:) )
    (?<operator> [<>]=? | \b(?:ge|le|gt|lt)\b ) (?<gap>\s*) (?<bound> -?\d[\d.:TZ-]* )";
/// Lucene's `price:[5 TO 9]`, Meilisearch's `price 5 TO 9`, and Typesense's `price:[5..9]`.
const RANGE: &str = r"(?x) (?<start> \b(?<column>[A-Za-z_][\w.]*) (?: :\s*\[ | \s+ ) )
    (?<min> \* | -?\d+(?:\.\d+)? ) (?<to> \s+TO\s+ | \.\. ) (?<max> \* | -?\d+(?:\.\d+)? ) (?<end>\]?)";
const AND: &str = r"(?i)\s+and\s+|\s*&&\s*";
const OR: &str = r"(?i)\bor\b|\|\|";
const NOT: &str = r"(?i)\bnot\b|^[!-]|\s[!-][A-Za-z_(]|&!";
/// Brackets are looked into only this deep.
const DEPTH: usize = 8;

static PATTERNS: LazyLock<[Option<Regex>; 5]> =
    LazyLock::new(|| [COMPARISON, RANGE, AND, OR, NOT].map(|pattern| Regex::new(pattern).ok()));

/// What remains of a text whose bounds were given to their columns.
#[derive(Default)]
pub struct Clauses {
    /// The conditions that are no bounds.
    pub others: Vec<Json>,
    /// How the text itself says "and".
    and: Option<String>,
    /// A bound as it was written, if there was one.
    example: Option<String>,
}

impl Clauses {
    /// `None` if the text has no bound that holds whatever its other conditions are.
    pub fn take(text: &str, list: &str, columns: &mut Columns) -> Option<Self> {
        let mut clauses = Self::default();
        clauses.take_all(text, list, columns, DEPTH)?;
        clauses.example.is_some().then_some(clauses)
    }

    /// What joins the conditions in the parameter `name`. With one condition, that is a guess.
    pub fn joint(&self, name: &str, path: &str) -> String {
        let example = self.example.as_deref().unwrap_or_default();
        let is_groonga = path.trim_end_matches(".json").ends_with("/d/select");
        let and = match &self.and {
            Some(and) => and,
            None if name == "filter_by" || (is_groonga && name == "filter") => "&&",
            // Lucene reads a space as "or", and other search boxes as "and".
            None if example.contains(" TO ") || path.ends_with("/_search") => "AND",
            None if example.contains(":<") || example.contains(":>") => return " ".to_owned(),
            // OData has words for operators and wants lower case. Meilisearch wants capitals.
            None if example.contains(['<', '>']) => "AND",
            None => "and",
        };
        format!(" {and} ")
    }

    /// Splits the text at each "and" outside its brackets. `None` if it has an "or" there.
    fn take_all(
        &mut self,
        text: &str,
        list: &str,
        columns: &mut Columns,
        depth: usize,
    ) -> Option<()> {
        let [_, _, Some(and), Some(or), Some(not)] = &*PATTERNS else { return None };
        let outline = outline(text);
        if or.is_match(&outline) {
            return None;
        }
        let joints = Vec::from_iter(and.find_iter(&outline));
        self.and = self.and.take().or(joints.first().map(|it| it.as_str().trim().to_owned()));
        let starts = [0].into_iter().chain(joints.iter().map(|joint| joint.end()));
        let ends = joints.iter().map(|joint| joint.start()).chain([text.len()]);
        for span in starts.zip(ends).map(|(start, end)| start..end) {
            let (part, shape) = (text[span.clone()].trim(), outline[span].trim());
            let is_bracketed = shape.starts_with('(') && shape.find(')') == Some(shape.len() - 1);
            let is_taken = match is_bracketed {
                true => {
                    depth > 0
                        && self
                            .take_all(&part[1..part.len() - 1], list, columns, depth - 1)
                            .is_some()
                }
                false => {
                    !not.is_match(shape) && self.take_bounds(part, shape, list, columns).is_some()
                }
            };
            self.others.extend((!is_taken && !part.is_empty()).then(|| part.into()));
        }
        Some(())
    }

    /// Takes the bounds among words that have only spaces between them. `shape` is their outline.
    fn take_bounds(
        &mut self,
        text: &str,
        shape: &str,
        list: &str,
        columns: &mut Columns,
    ) -> Option<()> {
        let [Some(comparison), Some(range), ..] = &*PATTERNS else { return None };
        // Arithmetic beside a match, as in `price * 2 - tax <= 5`, makes it something else.
        let stands_alone = |found: &Captures<'_>| {
            let Some(span) = found.get(0) else { return false };
            let (before, after) = (&shape[..span.start()], &shape[span.end()..]);
            let is_operator = |c: char| "+-*/%".contains(c);
            !before.trim_end().ends_with(is_operator)
                && !after.trim_start().starts_with(is_operator)
                && after.chars().next().is_none_or(char::is_whitespace)
        };
        let found = comparison.captures_iter(shape).chain(range.captures_iter(shape));
        let taken = found.filter(stands_alone).filter(|it| assign(it, list, columns).is_some());
        let mut spans = Vec::from_iter(taken.filter_map(|found| Some(found.get(0)?.range())));
        spans.sort_by_key(|span| span.start);
        self.example = Some(text[spans.first()?.clone()].to_owned());
        let starts = [0].into_iter().chain(spans.iter().map(|span| span.end));
        let ends = spans.iter().map(|span| span.start).chain([text.len()]);
        let rest = starts.zip(ends).filter_map(|(start, end)| text.get(start..end)).map(str::trim);
        let rest = Vec::from_iter(rest.filter(|words| !words.is_empty())).join(" ");
        self.others.extend((!rest.is_empty()).then(|| rest.into()));
        Some(())
    }
}

/// Gives a comparison or a range to its column, if it has one.
fn assign(found: &Captures<'_>, list: &str, columns: &mut Columns) -> Option<()> {
    let slot =
        |value: String| json!({ "list": list, "value": format!("{}{value}", &found["start"]) });
    if let Some(operator) = found.name("operator") {
        let side = BoundName::of_operator(&found["column"], operator.as_str())?;
        let column = columns.find(&side.column_words, &found["bound"])?;
        side.assign_to(column, |spelt| slot(format!("{spelt}{}{{{{ value }}}}", &found["gap"])));
        return Some(());
    }
    let column = columns.find(&super::words::words(&found["column"]), "")?;
    let (name, to, end) = (&found["column"], &found["to"], &found["end"]);
    let ends = match (end.is_empty(), to) {
        (true, "..") => return None,
        (true, _) => [">=", "<="]
            .map(|it| json!({ "list": list, "value": format!("{name} {it} {{{{ value }}}}") })),
        (false, "..") => [">=", "<="]
            .map(|it| json!({ "list": list, "value": format!("{name}:{it}{{{{ value }}}}") })),
        (false, _) => {
            [slot(format!("{{{{ value }}}}{to}*]")), slot(format!("*{to}{{{{ value }}}}]"))]
        }
    };
    column.slots.extend(["at_least", "at_most"].into_iter().zip(ends));
    Some(())
}

/// The text with `_` for each byte inside quotes or round brackets, so that offsets stay the same.
fn outline(text: &str) -> String {
    let (mut outline, mut depth, mut quote, mut escaped) = (String::new(), 0_usize, None, false);
    for c in text.chars() {
        let was_hidden = depth > 0 || quote.is_some();
        match (quote, c) {
            _ if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(open), _) => quote = quote.filter(|_| c != open),
            // An apostrophe inside a word opens nothing.
            (None, '\'' | '"') if depth > 0 || !outline.ends_with(char::is_alphanumeric) => {
                quote = Some(c)
            }
            (None, '(') => depth += 1,
            (None, ')') => depth = depth.saturating_sub(1),
            _ => {}
        }
        match was_hidden && (depth > 0 || quote.is_some()) {
            true => outline += &"_".repeat(c.len_utf8()),
            false => outline.push(c),
        }
    }
    outline
}
