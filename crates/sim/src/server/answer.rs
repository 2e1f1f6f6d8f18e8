//! Builds the document that answers a search, changed by the faults that apply to its content.

use serde_json::Value as Json;
use skycrawl_core::{Bounds, Request, Value};

use super::Fault;
use crate::site::Page;
use crate::wire::{ParsedRequest, ShownRow};
use crate::{Refusal, Site, Wire};

pub(super) fn document(
    site: &Site,
    wire: Wire,
    asked: &ParsedRequest,
    faults: &[Fault],
) -> Result<Json, Refusal> {
    let stock = faults.iter().find_map(|fault| match fault {
        Fault::Stock(site) => Some(site),
        _ => None,
    });
    let mut request = Request::from(());
    request.order.clone_from(&asked.order);
    let site = &*stock.unwrap_or(site).variant(&request)?;
    let Page { rows, total } = page(site, asked, faults)?;
    let mut listings: Vec<_> = rows.iter().map(|&row| ShownRow::new(site.table(), row)).collect();
    for fault in faults {
        if let Fault::Misprint { id, attribute, value } = fault {
            let values = listings.iter_mut().filter(|row| row.id == id).flat_map(|r| &mut r.values);
            for (_, shown) in values.filter(|(name, _)| name == attribute) {
                *shown = Some(Value::Text(value.clone()));
            }
        }
    }
    Ok(wire.write(site.table(), &listings, total))
}

fn page(site: &Site, asked: &ParsedRequest, faults: &[Fault]) -> Result<Page, Refusal> {
    let schema = site.schema();
    let mut query = schema.query(&asked.search).map_err(|error| Refusal(error.to_string()))?;
    for fault in faults {
        if let Fault::IgnoreFilter(name) = fault {
            let position = schema.position(name).map_err(|error| Refusal(error.to_string()))?;
            query.bounds[position] = Bounds::default();
        }
    }
    let mut page = site.page(&query, &asked.parameters)?;
    if faults.iter().any(|fault| matches!(fault, Fault::Promote)) {
        // The row moves within the whole order, so that paging still shows every row once.
        let mut all: Vec<usize> = site.matches(&query.bounds, &asked.parameters)?.collect();
        let promoted = all.pop();
        let order = promoted.into_iter().chain(all);
        page.rows = order.skip(query.offset).take(page.rows.len()).collect();
    }
    for fault in faults {
        if let Fault::Cap(rows) = fault {
            page.rows.truncate(*rows);
        }
    }
    Ok(page)
}

/// Writes the request's target into the document and each of its rows.
pub(super) fn echo(document: &mut Json, target: &str) {
    let rows = document.get_mut("results").and_then(Json::as_array_mut);
    for row in rows.into_iter().flatten() {
        row["request"] = target.into();
    }
    if let Some(Json::String(error)) = document.get_mut("error") {
        *error = format!("{error} ({target})");
    }
    document["request"] = target.into();
}
