//! How a request asks for the rows after the first page.

use minijinja::{Value, context};
use serde_json::Value as Json;
use skycrawl_core::Search;
use skycrawl_input::Error;
use toml::Spanned;

use super::{Slot, SlotValues};
use crate::file;
use crate::template::{self, Scope};

pub struct Paging {
    style: Style,
    /// What the site calls its first row, or its first page.
    first: usize,
    pub declared: skycrawl_core::Paging,
}

enum Style {
    Offset(Slot),
    Page(Slot),
    /// The request's own templates use `offset` or `page`.
    Templates,
    /// Each answer gives the next page's address.
    Link,
    /// Each answer gives a token to send for the next page.
    Cursor(Slot),
}

impl Paging {
    /// The request and the attributes must have been compiled, to show what their templates use.
    pub fn compile(
        scope: &Scope<'_>,
        request: &file::Request,
        declared: &Spanned<file::Paging>,
    ) -> Result<Self, Error> {
        let raw = declared.get_ref();
        let refuse = |message| Err(scope.layers.error(declared.span(), message));
        let slot = |slot| Slot::compile(&scope.with(&["value"]), request, slot);
        let style = match (&raw.offset, &raw.page) {
            (None, None) if raw.next.is_some() && raw.first.is_none() => match &raw.cursor {
                Some(cursor) => Style::Cursor(slot(cursor)?.escaped(scope, cursor.span())?),
                None => Style::Link,
            },
            _ if raw.next.is_some() => {
                return refuse(
                    "with `next`, the site numbers the pages: remove `offset`, `page` and `first`",
                );
            }
            _ if raw.cursor.is_some() => {
                return refuse(
                    "say where an answer has the cursor, as in next = \"$.next_cursor\"",
                );
            }
            (Some(offset), None) => Style::Offset(slot(offset)?),
            (None, Some(page)) => Style::Page(slot(page)?),
            (None, None) if scope.is_used("page") => Style::Templates,
            (None, None) if scope.is_used("offset") && raw.first.is_none() => Style::Templates,
            (None, None) if scope.is_used("offset") => {
                return refuse(
                    "`offset` counts from 0: remove `first`, and write {{ offset + 1 }}",
                );
            }
            _ => {
                return refuse(
                    "say how the site pages, with exactly one of `offset`, `page` and `next`",
                );
            }
        };
        let whole_pages = matches!(style, Style::Page(_)) || scope.is_used("page");
        let usual_first = usize::from(!matches!(style, Style::Offset(_)));
        Ok(Self {
            first: raw.first.map_or(usual_first, usize::from),
            declared: skycrawl_core::Paging {
                whole_pages,
                max_rows: raw.max_rows.map(usize::from),
            },
            style,
        })
    }

    /// Whether a page is reached only from the one before it.
    pub fn is_linked(&self) -> bool {
        matches!(self.style, Style::Link | Style::Cursor(_))
    }

    /// Whether a link replaces the request's path and query, rather than fill a slot.
    pub fn pages_by_address(&self) -> bool {
        matches!(self.style, Style::Link)
    }

    /// The site's number for the page that a search asks for.
    pub fn page(&self, search: &Search) -> usize {
        let first = if matches!(self.style, Style::Offset(_)) { 1 } else { self.first };
        (search.offset / search.limit.max(1)).saturating_add(first)
    }

    pub fn fill(
        &self,
        slots: &mut SlotValues,
        search: &Search,
        cursor: Option<Json>,
        variables: &Value,
    ) -> Result<(), String> {
        let Search { offset, limit, .. } = *search;
        if self.declared.whole_pages && offset % limit.max(1) != 0 {
            return Err(format!("row {offset} does not begin a page of {limit} rows"));
        }
        let (slot, plain) = match (&self.style, cursor) {
            (Style::Offset(slot), _) => (slot, offset.saturating_add(self.first).into()),
            (Style::Page(slot), _) => (slot, self.page(search).into()),
            (Style::Cursor(slot), Some(cursor)) => (slot, cursor),
            _ => return Ok(()),
        };
        let value = template::from_json(&plain);
        slot.fill(slots, plain, &context! { value, ..variables.clone() })
    }
}
