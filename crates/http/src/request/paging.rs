//! How a request asks for the rows after the first page.

use minijinja::{Value, context};
use skycrawl_core::Search;
use skycrawl_input::Error;
use toml::Spanned;

use super::{Draft, Slot};
use crate::file;
use crate::template::Scope;

pub struct Paging {
    slot: Slot,
    /// What the site calls its first row, or its first page.
    first: usize,
    pub declared: skycrawl_core::Paging,
}

impl Paging {
    pub fn compile(
        scope: &Scope<'_>,
        request: &file::Request,
        declared: &Spanned<file::Paging>,
    ) -> Result<Self, Error> {
        let raw = declared.get_ref();
        let (slot, whole_pages) = match (&raw.offset, &raw.page) {
            (Some(offset), None) => (offset, false),
            (None, Some(page)) => (page, true),
            _ => {
                let message = "name the site's parameter in exactly one of `offset` and `page`";
                return Err(scope.layers.error(declared.span(), message));
            }
        };
        let max_rows = raw.max_rows.map(usize::from);
        Ok(Self {
            slot: Slot::compile(&scope.with(&["value"]), request, slot)?,
            first: raw.first.map_or(usize::from(whole_pages), usize::from),
            declared: skycrawl_core::Paging { whole_pages, max_rows },
        })
    }

    pub fn fill(
        &self,
        draft: &mut Draft<'_>,
        search: &Search,
        variables: &Value,
    ) -> Result<(), String> {
        let Search { offset, limit, .. } = *search;
        let rows_each = if self.declared.whole_pages { limit.max(1) } else { 1 };
        if offset % rows_each != 0 {
            return Err(format!("row {offset} does not begin a page of {limit} rows"));
        }
        let value = (offset / rows_each).saturating_add(self.first);
        self.slot.fill(draft, value.into(), &context! { value, ..variables.clone() })
    }
}
