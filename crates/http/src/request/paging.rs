//! How a request asks for the rows after the first page.

use minijinja::{Value, context};
use skycrawl_core::Search;
use skycrawl_input::Error;
use toml::Spanned;

use super::{Draft, Slot};
use crate::file;
use crate::template::Scope;

pub struct Paging {
    way: Way,
    /// What the site calls its first row, or its first page.
    first: usize,
    pub declared: skycrawl_core::Paging,
}

enum Way {
    Offset(Slot),
    Page(Slot),
    /// The request's own templates use `offset` or `page`.
    Templates,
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
        let way = match (&raw.offset, &raw.page) {
            (Some(offset), None) => Way::Offset(slot(offset)?),
            (None, Some(page)) => Way::Page(slot(page)?),
            (None, None) if scope.is_used("page") => Way::Templates,
            (None, None) if scope.is_used("offset") && raw.first.is_none() => Way::Templates,
            (None, None) if scope.is_used("offset") => {
                return refuse(
                    "`offset` counts from 0: remove `first`, and write {{ offset + 1 }}",
                );
            }
            _ => return refuse("name the site's parameter in exactly one of `offset` and `page`"),
        };
        let whole_pages = matches!(way, Way::Page(_)) || scope.is_used("page");
        let usual_first = usize::from(!matches!(way, Way::Offset(_)));
        Ok(Self {
            first: raw.first.map_or(usual_first, usize::from),
            declared: skycrawl_core::Paging {
                whole_pages,
                max_rows: raw.max_rows.map(usize::from),
            },
            way,
        })
    }

    /// The site's number for the page that a search asks for.
    pub fn page(&self, search: &Search) -> usize {
        let first = if matches!(self.way, Way::Offset(_)) { 1 } else { self.first };
        (search.offset / search.limit.max(1)).saturating_add(first)
    }

    pub fn fill(
        &self,
        draft: &mut Draft,
        search: &Search,
        variables: &Value,
    ) -> Result<(), String> {
        let Search { offset, limit, .. } = *search;
        if self.declared.whole_pages && offset % limit.max(1) != 0 {
            return Err(format!("row {offset} does not begin a page of {limit} rows"));
        }
        let (slot, value) = match &self.way {
            Way::Offset(slot) => (slot, offset.saturating_add(self.first)),
            Way::Page(slot) => (slot, self.page(search)),
            Way::Templates => return Ok(()),
        };
        slot.fill(draft, value.into(), &context! { value, ..variables.clone() })
    }
}
