//! Finds the rows of an answer, and proves that an answer without any is empty.

mod currencies;
mod no_rows;
mod record;

use std::cell::LazyCell;
use std::sync::Mutex;

use minijinja::{Value, context};
use serde_json::Value as Json;
use skycrawl_core::{Filter, Schema};
use skycrawl_engine::{Extras, Page, ReadError};
use url::Url;

pub use self::currencies::SeenCurrencies;
use crate::answer::{
    Answer, Document, Layout, Node, PAST_THE_END, ParseError, ParsedAnswer, Rows, Rule, excerpt,
};
use crate::attribute::Attribute;
use crate::choices::choices;
use crate::file::{Format, Meaning, Type};
use crate::label::Label;
use crate::{number, template};

/// A layout with what the user's options add to it.
pub struct Reader<'a> {
    pub layout: &'a Layout,
    pub attributes: &'a [Attribute],
    pub labels: &'a [Label],
    pub schema: &'a Schema,
    pub params: Value,
    /// What relative links start from.
    pub address: Option<&'a Url>,
    /// For each attribute, over all the answers that were read.
    pub currencies: &'a Mutex<Vec<SeenCurrencies>>,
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

    pub fn page(&self, answer: &Answer<'_>) -> Result<(Page, Extras), ReadError> {
        if answer.headers_named(PAST_THE_END).next().is_some() {
            return Ok(Default::default());
        }
        let no_answer =
            |why| ReadError::NotAnAnswer(format!("{why}. {}", describe_start(answer.body)));
        let document = self.layout.parse(answer.body);
        let rules = self.rules(answer, document.as_ref().ok()).map_err(ReadError::Mismatch)?;
        let means = |meaning| rules.iter().any(|rule| rule.means == meaning);
        let mut page = Page { incomplete: means(Meaning::Incomplete), ..Page::default() };
        let mut extras = Extras::default();

        let document = document.map_err(ParseError::into_reason);
        let mut document = match document.and_then(|document| self.check_complete(document)) {
            Ok(document) => document,
            // An `empty` 204 or 404 may have any body. A 200 that does not parse may be cut short.
            Err(_) if answer.status != 200 && means(Meaning::Empty) => return Ok((page, extras)),
            Err(why) => return Err(no_answer(why)),
        };
        // Their errors are reported later, as "this is no answer at all" is the better message.
        let (total, columns, next) = {
            let variables = LazyCell::new(|| self.variables(Some(&document)));
            let variables = &|| variables.clone();
            let parsed = ParsedAnswer { answer, document: Some(&document), variables };
            let next = self.layout.next.as_ref().map(|next| next.read(parsed, self.address));
            (self.total(parsed), self.columns(parsed), next.unwrap_or(Ok(None)))
        };
        let is_row = |json: &Json| self.is_row(json, total == Ok(Some(1)));
        self.layout.rows.wrap_lone_rows(&mut document, &is_row);
        let rows = self.layout.rows.rows(document.root(), &is_row);
        let says_empty = answer.status != 200 && means(Meaning::Empty);
        let rows = rows.or_else(|why| if says_empty { Ok(None) } else { Err(no_answer(why)) })?;
        page.total = total.map_err(ReadError::Mismatch)?;
        if rows.is_none() && !self.zero_count_means_empty(page.total) && !means(Meaning::Empty) {
            let place = &self.layout.rows.place;
            return Err(no_answer(no_rows::advice(place, document.root(), page.total)));
        }
        let columns = columns.map_err(ReadError::Mismatch)?;
        let Rows { nodes, left_out } = rows.unwrap_or_default();
        (page.records, extras.captions) =
            self.records(&nodes, &columns).map_err(ReadError::Mismatch)?;
        extras.blank = self.blank_attributes(&nodes, &columns, &page.records);
        // A header that names the columns has taken no row's place on the page.
        let header = if columns.is_empty() { 0 } else { self.layout.rows.skipped() };
        extras.left_out = left_out.saturating_sub(header);
        extras.next = next.map_err(ReadError::Mismatch)?;
        Ok((page, extras))
    }

    /// HTML, XML and CSV cannot tell an empty list from a missing one, so a count of 0 decides.
    fn zero_count_means_empty(&self, total: Option<u64>) -> bool {
        total == Some(0) && self.layout.data_format != Format::Json
    }

    fn check_complete(&self, document: Document) -> Result<Document, String> {
        if let Some((marker, place)) = &self.layout.marker
            && marker.nodes(document.root()).is_empty()
        {
            return Err(format!(
                "the answer lacks its `marker` ({place}), so it is no whole page of results"
            ));
        }
        // Any one line of text, such as an error message, is CSV with no rows.
        if let Document::Table(Json::Array(_), names) = &document
            && !self.has_id(&names.iter().map(|name| (name, "1")).collect())
        {
            let place = &self.layout.id.place;
            return Err(format!("the answer's first line has no column for `id` ({place})"));
        }
        Ok(document)
    }

    pub fn has_total(&self) -> bool {
        self.layout.total.is_some()
    }

    fn total(&self, parsed: ParsedAnswer<'_>) -> Result<Option<u64>, String> {
        let Some(total) = &self.layout.total else { return Ok(None) };
        let Some((found, text)) = total.one(parsed)? else { return Ok(None) };
        let count = match (total.header(), text.rsplit_once('/')) {
            // As in `items 0-9/360`, where `*` says that the site did not count.
            (Some("content-range"), Some((_, "*"))) => return Ok(None),
            (Some("content-range"), Some((_, count))) => count,
            _ => &text,
        };
        number::count(count, found.is_number()).map(Some).ok_or_else(|| {
            let (place, text) = (&total.field.place, excerpt(&text));
            format!("{place}: `total` finds {text:?}, which is not a count: mend or remove it")
        })
    }

    /// The names that the answer lists for its columns. Each attribute's and label's must be there.
    fn columns(&self, parsed: ParsedAnswer<'_>) -> Result<Vec<String>, String> {
        if let Some(types) = &self.layout.column_types {
            self.check_text_columns(&types.text_columns(parsed)?)?;
        }
        let Some(field) = &self.layout.columns else { return Ok(Vec::new()) };
        let names = field.all(parsed)?.into_iter().flat_map(|json| match json {
            Json::Object(row) => row.into_iter().map(|(name, _)| name).collect(),
            Json::String(name) => vec![name],
            _ => Vec::new(),
        });
        let names: Vec<String> = names.collect();
        let of_labels = self.labels.iter().map(|it| (&it.place, &it.column));
        let mut used = self.attributes.iter().map(|it| (&it.place, &it.column)).chain(of_labels);
        let unknown = used.find(|(_, column)| !names.contains(column));
        match unknown.filter(|_| !names.is_empty()) {
            Some((place, column)) => Err(format!(
                "{place}: the site has no column `{column}`: {}",
                choices(column, names.iter().map(String::as_str))
            )),
            None => Ok(names),
        }
    }

    /// Refuses a column that the site holds as text, where a proof needs it compared by value.
    fn check_text_columns(&self, names: &[Json]) -> Result<(), String> {
        for (at, attribute @ Attribute { place, column, .. }) in self.attributes.iter().enumerate()
        {
            let is_compared =
                attribute.bounds.filter != Filter::None || self.schema.order_by() == Some(at);
            if names.iter().any(|name| name == column)
                && attribute.kind != Type::Grades
                && is_compared
            {
                return Err(format!(
                    "{place}: the site holds `{column}` as text, which it sorts and filters by \
                     spelling, so that 95 comes after 150. Give this attribute `filter = false`, \
                     and do not name it in [order]"
                ));
            }
        }
        Ok(())
    }

    /// An error can have an `id` too, so a row must also have a value, or be the one that is counted.
    fn is_row(&self, json: &Json, is_counted: bool) -> bool {
        self.has_id(json) && (is_counted || self.has_a_value(Node::Json(json)))
    }
}

fn describe_start(body: &str) -> String {
    match excerpt(body) {
        start if start.is_empty() => "Its body is empty".to_owned(),
        start => format!("It begins: {start}"),
    }
}
