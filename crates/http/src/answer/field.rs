//! Where a value stands in an answer: a JSONPath, a CSS selector, or a template.

use std::ops::Range;

use minijinja::Value;
use scraper::{ElementRef, Selector};
use serde_json::Value as Json;
use serde_json_path::JsonPath;
use skycrawl_input::Error;
use toml::Spanned;

use super::document::{Node, leaf_text, text_of};
use crate::file::{Format, Layers, Texts};
use crate::limits;
use crate::template::{Escaping, Scope, Template, is_blank};

const JSON_EXAMPLE: &str = r#""$.price", or "$['list price']" for an odd name"#;
const XML_EXAMPLE: &str =
    r#""$.feed.entry" for elements, or "$['@id']" for an attribute. XML is read as JSON"#;

/// A JSONPath, or a CSS selector that may end in `@attribute`.
pub enum Path {
    Json(JsonPath),
    Xml(JsonPath),
    /// With no selector it is the node itself, and with no attribute its text.
    Css(Option<Selector>, Option<String>),
}

impl Path {
    pub fn compile(
        layers: &Layers,
        format: Format,
        text: &str,
        span: Range<usize>,
    ) -> Result<Self, Error> {
        let path = check_size(text).and_then(|()| match format {
            Format::Json | Format::Csv => Self::json(text, JSON_EXAMPLE).map(Self::Json),
            Format::Xml => Self::json(text, XML_EXAMPLE).map(Self::Xml),
            Format::Html => Self::css(text.trim()),
        });
        path.map_err(|why| layers.error(span, why))
    }

    fn json(text: &str, example: &str) -> Result<JsonPath, String> {
        JsonPath::parse(text).map_err(|error| {
            format!("{text:?} is not a JSONPath ({error}): write one such as {example}")
        })
    }

    pub fn css(text: &str) -> Result<Self, String> {
        let is_name = |name: &str| name.chars().all(|c| c.is_alphanumeric() || "-_:".contains(c));
        let (selector, attribute) = match text.rsplit_once('@') {
            Some((selector, name)) if is_name(name) => (selector.trim(), Some(name.to_lowercase())),
            _ => (text, None),
        };
        if selector.is_empty() && attribute.is_some() {
            return Ok(Self::Css(None, attribute));
        }
        let selector = Selector::parse(selector).map_err(|_| {
            format!("{text:?} is not a CSS selector: write one such as \".price\" or \"a @href\"")
        })?;
        Ok(Self::Css(Some(selector), attribute))
    }

    pub fn json_path(&self) -> Option<&JsonPath> {
        match self {
            Self::Json(path) | Self::Xml(path) => Some(path),
            Self::Css(..) => None,
        }
    }

    pub fn nodes<'a>(&self, within: Node<'a>) -> Vec<Node<'a>> {
        match (self, within) {
            (Self::Json(path) | Self::Xml(path), Node::Json(json)) => {
                path.query(json).into_iter().map(Node::Json).collect()
            }
            (_, Node::Cells(by_position, by_name)) => match self.nodes(Node::Json(by_position)) {
                none if none.is_empty() => self.nodes(Node::Json(by_name)),
                found => found,
            },
            (Self::Css(Some(selector), _), Node::Html(element)) => {
                element.select(selector).map(Node::Html).collect()
            }
            (Self::Css(None, _), Node::Html(_)) => vec![within],
            _ => Vec::new(),
        }
    }

    /// Every match, as JSON.
    pub fn values(&self, within: Node<'_>) -> Vec<Json> {
        let read = |element: ElementRef<'_>| match self {
            Self::Css(_, Some(attribute)) => element.attr(attribute).map(Json::from),
            _ => Some(text_of(element).into()),
        };
        let values = self.nodes(within).into_iter().filter_map(|node| match node {
            Node::Json(json) if matches!(self, Self::Xml(_)) => Some(leaf_text(json)),
            Node::Html(element) => read(element),
            other => Some(other.record()),
        });
        values.collect()
    }

    /// The text of each element that a selector finds, with its white space as it stands.
    pub fn texts(&self, within: Node<'_>) -> Vec<String> {
        let texts = self.nodes(within).into_iter().filter_map(|node| match (self, node) {
            (Self::Css(_, Some(name)), Node::Html(element)) => element.attr(name).map(String::from),
            (_, Node::Html(element)) => Some(element.text().collect()),
            _ => None,
        });
        texts.collect()
    }
}

/// A valid JSONPath in its parts: `$`, `.hits`, `[?!@.ad]`.
pub fn segments(path: &str) -> Vec<&str> {
    let mut starts = vec![0];
    let (mut depth, mut quote, mut escaped, mut previous) = (0_usize, None, false, '$');
    for (at, c) in path.char_indices() {
        match (quote, c) {
            _ if escaped => escaped = false,
            (Some(_), '\\') => escaped = true,
            (Some(open), _) => quote = quote.filter(|_| c != open),
            (None, '\'' | '"') => quote = Some(c),
            (None, ']') => depth = depth.saturating_sub(1),
            (None, '.' | '[') => {
                starts.extend((depth == 0 && previous != '.').then_some(at));
                depth += usize::from(c == '[');
            }
            _ => {}
        }
        previous = c;
    }
    let ends = starts.iter().skip(1).copied().chain([path.len()]);
    starts.iter().zip(ends).map(|(&start, end)| &path[start..end]).collect()
}

/// The paths to the objects and arrays that a JSONPath leads through.
fn parents(path: &str) -> Vec<Path> {
    let segments = segments(path);
    (2..segments.len())
        .filter_map(|count| JsonPath::parse(&segments[..count].concat()).ok())
        .map(Path::Json)
        .collect()
}

fn check_size(text: &str) -> Result<(), String> {
    let mut depth = 0_usize;
    let too_deep = text.bytes().any(|byte| {
        depth += usize::from(matches!(byte, b'(' | b'['));
        depth = depth.saturating_sub(matches!(byte, b')' | b']').into());
        depth > limits::BRACKET_DEPTH
    });
    if too_deep || text.len() > limits::SOURCE_BYTES {
        let (bytes, depth) = (limits::SOURCE_BYTES, limits::BRACKET_DEPTH);
        return Err(format!("keep a path to {bytes} bytes, and its brackets to {depth} levels"));
    }
    Ok(())
}

/// One or more paths and templates under one key.
pub struct Field {
    sources: Vec<Source>,
    /// Where it was written, as `file:line`.
    pub place: String,
}

enum Source {
    /// With its [`parents`].
    Path(Path, Vec<Path>),
    Template(Template),
}

/// Builds the variables for templates. It is lazy, as that is slow and most fields are plain paths.
pub type Variables<'a> = &'a dyn Fn() -> Value;

impl Field {
    pub fn compile(
        scope: &Scope<'_>,
        format: Format,
        texts: &Spanned<Texts>,
    ) -> Result<Self, Error> {
        let compile = |text: &String| match Template::is_one(text) {
            true => {
                Template::compile(scope, text, texts.span(), Escaping::Data).map(Source::Template)
            }
            false => Path::compile(scope.layers, format, text, texts.span()).map(|path| {
                let parents = path.json_path().map(|_| parents(text)).unwrap_or_default();
                Source::Path(path, parents)
            }),
        };
        let sources = texts.get_ref().0.iter().map(compile).collect::<Result<_, _>>()?;
        Ok(Self { sources, place: scope.layers.place(texts.span()) })
    }

    /// What each source finds. An array gives its items, and a null or a blank gives nothing.
    pub fn each<'a>(
        &'a self,
        node: Node<'a>,
        variables: Variables<'a>,
    ) -> impl Iterator<Item = Result<Vec<Json>, String>> + 'a {
        self.sources.iter().map(move |source| {
            let found = match source {
                Source::Path(path, _) => path.values(node),
                Source::Template(template) => Vec::from_iter(template.json(&variables())?),
            };
            let items = found.into_iter().flat_map(|json| match json {
                Json::Array(items) => items,
                other => vec![other],
            });
            let blank = |json: &Json| json.as_str().is_some_and(|text| text.trim().is_empty());
            Ok(items.filter(|json| !json.is_null() && !blank(json)).collect())
        })
    }

    /// Whether a path finds an element of HTML or XML, even one with no text.
    pub fn finds_element(&self, node: Node<'_>) -> bool {
        self.sources.iter().any(|source| match source {
            Source::Path(path @ Path::Css(..), _) => !path.values(node).is_empty(),
            Source::Path(path @ Path::Xml(_), _) => {
                path.values(node).iter().any(|found| found != "false")
            }
            _ => false,
        })
    }

    /// Whether a row has the field's key, if only with a null or a blank. A key inside a null
    /// counts too, since nothing shows it to be misspelt.
    ///
    /// In `variables`, each blank must be [marked](crate::template::with_blanks_marked).
    pub fn has_key(&self, node: Node<'_>, variables: Variables<'_>) -> bool {
        self.sources.iter().any(|source| match source {
            Source::Path(path, parents) => {
                let ends_early = |parent: &Path| parent.values(node).iter().any(is_blank);
                !path.values(node).is_empty() || parents.iter().any(ends_early)
            }
            // An error shows that the template has met a mark.
            Source::Template(template) => !matches!(template.value(&variables()), Ok(None)),
        })
    }

    /// What the first source that finds anything finds.
    pub fn first(&self, node: Node<'_>, variables: Variables<'_>) -> Result<Vec<Json>, String> {
        let found =
            self.each(node, variables).find(|found| !found.as_ref().is_ok_and(Vec::is_empty));
        found.unwrap_or(Ok(Vec::new()))
    }

    /// The field's one value, if it has any, and that value as text.
    pub fn one(
        &self,
        node: Node<'_>,
        variables: Variables<'_>,
    ) -> Result<Option<(Json, String)>, String> {
        self.only(self.first(node, variables)?)
    }

    /// The one value among those that the field found, and that value as text.
    pub fn only(&self, mut found: Vec<Json>) -> Result<Option<(Json, String)>, String> {
        found.dedup();
        if let [first, second, ..] = found.as_slice() {
            let (first, second) =
                (super::excerpt(&first.to_string()), super::excerpt(&second.to_string()));
            return Err(format!("{}: this finds both {first} and {second}: narrow it", self.place));
        }
        found.pop().map(|json| self.text(&json).map(|text| (json, text))).transpose()
    }

    pub fn text(&self, json: &Json) -> Result<String, String> {
        match json {
            Json::String(text) => Ok(text.trim().to_owned()),
            Json::Array(_) | Json::Object(_) => Err(format!(
                "{}: this finds {}, not one value: name the part that holds it",
                self.place,
                super::excerpt(&json.to_string())
            )),
            plain => Ok(plain.to_string()),
        }
    }
}
