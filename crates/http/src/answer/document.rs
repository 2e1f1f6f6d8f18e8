//! An answer's body as a tree, parsed within limits.

use std::time::Instant;

use html5ever::tendril::TendrilSink;
use scraper::{ElementRef, Html, HtmlTreeSink};
use serde_json::Value as Json;

use crate::file::Format;
use crate::limits;

/// How much HTML is parsed between two looks at the tree. Depth costs the parser quadratic time.
const HTML_PIECE: usize = 1024;

pub enum Document {
    Json(Json),
    Html(Html),
}

/// The whole of a document, or one of its rows.
#[derive(Clone, Copy)]
pub enum Node<'a> {
    Json(&'a Json),
    Html(ElementRef<'a>),
}

/// Why a body is no document.
pub enum Fault {
    Malformed(String),
    PastLimit(String),
}

impl Document {
    pub fn parse(format: Format, body: &str) -> Result<Self, Fault> {
        match format {
            Format::Json => parse_json(body).map(Self::Json),
            Format::Html => parse_html(body).map(Self::Html),
        }
    }

    pub fn root(&self) -> Node<'_> {
        match self {
            Self::Json(json) => Node::Json(json),
            Self::Html(html) => Node::Html(html.root_element()),
        }
    }
}

impl Node<'_> {
    /// The node as JSON. Of an element, that is its text and its markup.
    pub fn record(self) -> Json {
        match self {
            Self::Json(json) => json.clone(),
            Self::Html(element) => {
                serde_json::json!({ "text": text_of(element), "html": element.html() })
            }
        }
    }
}

/// The text of an element, with each run of white space as one space.
pub fn text_of(element: ElementRef<'_>) -> String {
    element.text().collect::<String>().split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

fn check_size(nodes: usize, depth: usize, deepest: usize) -> Result<(), Fault> {
    let excess = match (depth > deepest, nodes > limits::NODES) {
        (true, _) => format!("nests deeper than the limit of {deepest} levels"),
        (_, true) => format!("has more than the limit of {} parts", limits::NODES),
        _ => return Ok(()),
    };
    Err(Fault::PastLimit(format!("the answer {excess}")))
}

fn parse_json(body: &str) -> Result<Json, Fault> {
    let malformed =
        |why: &dyn std::fmt::Display| Fault::Malformed(format!("the answer is not JSON ({why})"));
    if body.trim_start().starts_with('<') {
        return Err(malformed(&"it looks like a web page"));
    }
    // A value takes far more memory than its text, so they are counted before any is made.
    let (mut nodes, mut depth, mut quoted, mut escaped) = (0, 0_usize, false, false);
    for byte in body.bytes() {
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
    serde_json::from_str(body).map_err(|error| malformed(&error))
}

fn parse_html(mut rest: &str) -> Result<Html, Fault> {
    let sink = HtmlTreeSink::new(Html::new_document());
    let mut parser = html5ever::parse_document(sink, Default::default());
    let (mut checked, start) = (0, Instant::now());
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(rest.floor_char_boundary(HTML_PIECE));
        parser.process(piece.into());
        let html = parser.tokenizer.sink.sink.0.borrow();
        let count = html.tree.nodes().len();
        for node in html.tree.nodes().rev().take(count.saturating_sub(checked)) {
            check_size(count, node.ancestors().count(), limits::HTML_DEPTH)?;
        }
        checked = count;
        if start.elapsed().as_secs() >= limits::HTML_SECONDS {
            let limit = limits::HTML_SECONDS;
            let why = format!("the answer takes more than the limit of {limit} seconds to parse");
            return Err(Fault::PastLimit(why));
        }
    }
    Ok(parser.finish())
}
