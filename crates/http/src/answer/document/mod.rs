//! An answer's body as a tree, parsed within limits.
//!
//! XML and CSV become JSON, so that one language of paths reads all three.

mod csv;
mod html;
pub mod json;
mod xml;

use scraper::{ElementRef, Html};
use serde_json::map::Entry;
use serde_json::{Map, Value as Json};

pub use html::text_of;
pub use xml::leaf_text;

use crate::file::Format;
use crate::limits;

pub enum Document {
    Json(Json),
    Html(Html),
    /// The lines of CSV as a list of objects, and the names in its first line.
    Table(Json, Vec<String>),
}

/// The whole of a document, or one of its rows.
#[derive(Clone, Copy)]
pub enum Node<'a> {
    Json(&'a Json),
    Html(ElementRef<'a>),
    /// A row that is an array, and the same cells as an object, under the names of their columns.
    Cells(&'a Json, &'a Json),
}

/// Why a body cannot be parsed.
pub enum ParseError {
    Malformed(String),
    PastLimit(String),
}

impl ParseError {
    pub fn into_reason(self) -> String {
        let (Self::Malformed(why) | Self::PastLimit(why)) = self;
        why
    }
}

impl Document {
    pub fn parse(format: Format, body: &str) -> Result<Self, ParseError> {
        match format {
            Format::Json => json::parse(body).map(Self::Json),
            Format::Html => html::parse(body).map(Self::Html),
            Format::Xml => xml::parse(body).map(Self::Json),
            Format::Csv => csv::parse(body).map(|(rows, names)| Self::Table(rows, names)),
        }
    }

    pub fn root(&self) -> Node<'_> {
        match self {
            Self::Json(json) | Self::Table(json, _) => Node::Json(json),
            Self::Html(html) => Node::Html(html.root_element()),
        }
    }
}

impl Node<'_> {
    /// The node as JSON. Of an element, that is its text and its markup.
    pub fn record(self) -> Json {
        match self {
            Self::Json(json) | Self::Cells(json, _) => json.clone(),
            Self::Html(element) => {
                serde_json::json!({ "text": text_of(element), "html": element.html() })
            }
        }
    }
}

fn check_size(nodes: usize, depth: usize, deepest: usize) -> Result<(), ParseError> {
    let excess = match (depth > deepest, nodes > limits::NODES) {
        (true, _) => format!("nests deeper than the limit of {deepest} levels"),
        (_, true) => format!("has more than the limit of {} parts", limits::NODES),
        _ => return Ok(()),
    };
    Err(ParseError::PastLimit(format!("the answer {excess}")))
}

/// Adds a member. The values of a repeated name go into an array, so `value` must not be one.
pub fn add_member(object: &mut Map<String, Json>, name: &str, value: Json) {
    match object.entry(name) {
        Entry::Vacant(place) => drop(place.insert(value)),
        Entry::Occupied(place) => match place.into_mut() {
            Json::Array(earlier) => earlier.push(value),
            only => *only = Json::Array(vec![only.take(), value]),
        },
    }
}
