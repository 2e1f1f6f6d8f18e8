//! Web pages.

use std::time::Instant;

use html5ever::tendril::TendrilSink;
use scraper::{ElementRef, Html, HtmlTreeSink};

use super::{ParseError, check_size};
use crate::limits;

/// How much HTML is parsed between two looks at the tree. Depth costs the parser quadratic time.
const PIECE: usize = 1024;

/// The text of an element, with each run of white space as one space.
pub fn text_of(element: ElementRef<'_>) -> String {
    element.text().collect::<String>().split_ascii_whitespace().collect::<Vec<_>>().join(" ")
}

pub fn parse(mut rest: &str) -> Result<Html, ParseError> {
    let sink = HtmlTreeSink::new(Html::new_document());
    let mut parser = html5ever::parse_document(sink, Default::default());
    let (mut checked, start) = (0, Instant::now());
    while !rest.is_empty() {
        let piece;
        (piece, rest) = rest.split_at(rest.floor_char_boundary(PIECE));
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
            return Err(ParseError::PastLimit(why));
        }
    }
    Ok(parser.finish())
}
