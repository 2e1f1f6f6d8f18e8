//! Finds the rows of an answer, and proves that an answer without any is empty.

use std::cell::LazyCell;

use minijinja::{Value, context};
use serde_json::Value as Json;
use skycrawl_engine::{Page, ReadError};
use skycrawl_input::Error;
use toml::Spanned;
use url::Url;

use super::document::Node;
use super::field::{Path, Variables};
use super::{Answer, Document, Fault, Field, Rule, excerpt, number};
use crate::attribute::Attribute;
use crate::file::{self, Format, Key, Meaning, Texts};
use crate::params::{check_name, choices};
use crate::template::{self, Scope};

/// The `[response]` table and the rules: how a site lays out its answers.
pub struct Layout {
    pub format: Format,
    pub rules: Vec<Rule>,
    rows: Vec<Path>,
    rows_place: String,
    marker: Option<(Path, String)>,
    total: Option<Field>,
    columns: Option<Field>,
    pub(super) id: Field,
    pub(super) link: Option<Field>,
    pub(super) find: Vec<(String, Path)>,
}

impl Layout {
    /// The scope of a template that reads one row.
    pub fn row_scope<'a>(scope: &Scope<'a>, response: &file::Response) -> Scope<'a> {
        scope.with(&["row"]).with_members("find", response.find.keys())
    }

    pub fn compile(
        scope: &Scope<'_>,
        declared: &Spanned<file::Response>,
        rules: &[Spanned<file::Rule>],
    ) -> Result<Self, Error> {
        let (raw, layers, format) = (declared.get_ref(), scope.layers, declared.get_ref().format);
        let (whole, row) = (scope.with(&["answer"]), Self::row_scope(scope, raw));
        let path =
            |text: &Spanned<String>| Path::compile(layers, format, text.get_ref(), text.span());
        let field = |scope, key: &Key<Texts>| {
            key.as_ref().map(|texts| Field::compile(scope, format, texts)).transpose()
        };
        let rows = layers.required(&raw.rows, declared.span(), r#"rows = "$.results""#)?;
        let id = layers.required(&raw.id, declared.span(), r#"id = "$.id""#)?;
        if format == Format::Html && raw.marker.is_none() {
            let message = "half a web page would read as a short answer: add `marker`, \
                           a selector of something that follows the last row, such as \"footer\"";
            return Err(layers.error(declared.span(), message));
        }
        let marker = raw.marker.as_ref().map(|text| Ok((path(text)?, layers.place(text.span()))));
        let find = raw.find.iter().map(|(name, text)| {
            check_name(layers, name, text)?;
            Ok((name.clone(), path(text)?))
        });
        let rules = rules.iter().map(|rule| Rule::compile(&whole, format, rule));
        Ok(Self {
            format,
            rules: rules.collect::<Result<_, _>>()?,
            rows: Path::compile_all(layers, format, rows)?,
            rows_place: layers.place(rows.span()),
            marker: marker.transpose()?,
            total: field(&whole, &raw.total)?,
            columns: field(&whole, &raw.columns)?,
            id: Field::compile(&row, format, id)?,
            link: field(&row, &raw.link)?,
            find: find.collect::<Result<_, Error>>()?,
        })
    }
}

/// A layout with what the user's options add to it.
pub struct Reader<'a> {
    pub layout: &'a Layout,
    pub attributes: &'a [Attribute],
    pub schema: &'a skycrawl_core::Schema,
    pub params: Value,
    /// What relative links start from.
    pub address: Option<&'a Url>,
}

impl<'a> Reader<'a> {
    /// The rules that hold for an answer, in the file's order.
    pub fn rules(
        &self,
        answer: &Answer<'_>,
        document: Option<&Document>,
    ) -> Result<Vec<&'a Rule>, String> {
        let variables = LazyCell::new(|| self.variables(document));
        let holding = self.layout.rules.iter().filter_map(|rule| {
            let holds = rule.holds(answer, document, &|| variables.clone());
            holds.map(|holds| holds.then_some(rule)).transpose()
        });
        holding.collect()
    }

    fn variables(&self, document: Option<&Document>) -> Value {
        let answer = document.map(|document| template::from_json(&document.root().record()));
        context! { params => self.params.clone(), answer }
    }

    pub fn page(&self, answer: &Answer<'_>) -> Result<Page, ReadError> {
        let no_answer = |why| ReadError::NotAnAnswer(format!("{why}. {}", beginning(answer.body)));
        let document = Document::parse(self.layout.format, answer.body);
        let rules = self.rules(answer, document.as_ref().ok()).map_err(ReadError::Mismatch)?;
        let means = |meaning| rules.iter().filter(move |rule| rule.means == meaning);
        let mut page =
            Page { incomplete: means(Meaning::Incomplete).next().is_some(), ..Page::default() };

        let document = document.map_err(|(Fault::Malformed(why) | Fault::PastLimit(why))| why);
        let document = match document.and_then(|document| self.whole(document)) {
            Ok(document) => document,
            // A 204 or a 404 may say "no rows" in any words. A 200 may be half a page of them.
            Err(_) if answer.status != 200 && means(Meaning::Empty).next().is_some() => {
                return Ok(page);
            }
            Err(why) => return Err(no_answer(why)),
        };
        let root = document.root();
        let variables = LazyCell::new(|| self.variables(Some(&document)));
        let variables = &|| variables.clone();
        let rows = self.rows(root).map_err(no_answer)?;
        page.total = self.total(root, variables).map_err(ReadError::Mismatch)?;
        // An element that is absent looks like a list that is empty, so a count may speak for it.
        let counts_none = self.layout.format == Format::Html && page.total == Some(0);
        if rows.is_none() && !counts_none && means(Meaning::Empty).next().is_none() {
            return Err(no_answer(format!(
                "the answer has nothing at `rows` ({}). Mend it or, if the site says \"no match\" \
                 in this way, add a [[rule]] for it with means = \"empty\"",
                self.layout.rows_place
            )));
        }
        self.check_columns(root, variables).map_err(ReadError::Mismatch)?;
        page.records = self.records(&rows.unwrap_or_default()).map_err(ReadError::Mismatch)?;
        Ok(page)
    }

    fn whole(&self, document: Document) -> Result<Document, String> {
        match &self.layout.marker {
            Some((marker, place)) if marker.nodes(document.root()).is_empty() => Err(format!(
                "the answer lacks its `marker` ({place}), so it is no whole page of results"
            )),
            _ => Ok(document),
        }
    }

    /// The rows of every path, or `None` if no path finds any list of them.
    fn rows<'d>(&self, root: Node<'d>) -> Result<Option<Vec<Node<'d>>>, String> {
        let mut rows: Option<Vec<_>> = None;
        for node in self.layout.rows.iter().flat_map(|path| path.nodes(root)) {
            match node {
                Node::Html(_) => rows.get_or_insert_default().push(node),
                Node::Json(Json::Array(items)) => {
                    rows.get_or_insert_default().extend(items.iter().map(Node::Json));
                }
                Node::Json(Json::Null) => {}
                Node::Json(_) => {
                    let place = &self.layout.rows_place;
                    return Err(format!("`rows` ({place}) finds something that is not an array"));
                }
            }
        }
        Ok(rows)
    }

    pub fn has_total(&self) -> bool {
        self.layout.total.is_some()
    }

    fn total(&self, root: Node<'_>, variables: Variables<'_>) -> Result<Option<u64>, String> {
        let Some(field) = &self.layout.total else { return Ok(None) };
        let Some((found, text)) = field.one(root, variables)? else { return Ok(None) };
        number::count(&text, found.is_number()).map(Some).ok_or_else(|| {
            let (place, text) = (&field.place, excerpt(&text));
            format!("{place}: `total` finds {text:?}, which is not a count: mend or remove it")
        })
    }

    /// Holds each attribute's column against the names that the answer lists, if it lists any.
    fn check_columns(&self, root: Node<'_>, variables: Variables<'_>) -> Result<(), String> {
        let Some(field) = &self.layout.columns else { return Ok(()) };
        let found = field.first(root, variables)?;
        let names = found.iter().flat_map(|json| match json {
            Json::Object(row) => row.keys().map(String::as_str).collect(),
            name => Vec::from_iter(name.as_str()),
        });
        let names: Vec<&str> = names.collect();
        let unknown = self.attributes.iter().find(|a| !names.contains(&a.column.as_str()));
        match unknown.filter(|_| !names.is_empty()) {
            Some(Attribute { place, column, .. }) => Err(format!(
                "{place}: the site has no column `{column}`: {}",
                choices(column, names)
            )),
            None => Ok(()),
        }
    }
}

fn beginning(body: &str) -> String {
    match excerpt(body) {
        start if start.is_empty() => "Its body is empty".to_owned(),
        start => format!("It begins: {start}"),
    }
}
