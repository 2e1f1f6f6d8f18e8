//! Blue Nile's diamond search, REST v2, as it answered from 2016 to about 2021.

use std::num::NonZeroUsize;

use serde_json::{Value as Json, json};
use skycrawl_core::{Filter, Paging, Prefer, Search, Split, Value};
use skycrawl_input::{Error, Sheet};

use super::{Parameters, ParsedRequest, ShownRow, term};
use crate::{AttributeSpec, Better, Ranking, Refusal, Site, Table};

pub(super) const PATH: &str = "/api/public/diamond-search-grid/v2";
/// The largest page, and the end of paging.
const MAX_ROWS: NonZeroUsize = NonZeroUsize::new(1000).unwrap();
const SHAPE: &str = "shape";
const SHAPES: [&str; 10] = ["RD", "PR", "EC", "AS", "CU", "MQ", "RA", "OV", "PS", "HS"];
const CUTS: [&str; 4] = ["Astor Ideal", "Ideal", "Very Good", "Good"];
const COLORS: [&str; 8] = ["D", "E", "F", "G", "H", "I", "J", "K"];
const CLARITIES: [&str; 8] = ["FL", "IF", "VVS1", "VVS2", "VS1", "VS2", "SI1", "SI2"];
/// Each attribute's name, and its spelling after `min` and `max`.
const FILTERS: [(&str, &str); 5] = [
    ("price", "Price"),
    ("carat", "Carat"),
    ("cut", "Cut"),
    ("color", "Color"),
    ("clarity", "Clarity"),
];
const ALWAYS_SENT: [(&str, &str); 5] = [
    ("sortColumn", "price"),
    ("sortDirection", "asc"),
    ("country", "USA"),
    ("language", "en-us"),
    ("currency", "USD"),
];

impl Site {
    /// Blue Nile's interface: by price, counted, with pages of up to 1,000 rows that end there.
    ///
    /// The sheet has the columns `price`, `carat`, `cut`, `color` and `clarity`, in Blue Nile's
    /// grades. Without a column `shape`, the ten shapes are dealt out by id.
    pub fn blue_nile(sheet: &Sheet, seed: u64) -> Result<Self, Error> {
        let mut table = Table::from_sheet(sheet, &attributes())?;
        if table.detail(SHAPE).is_none() {
            let shapes: Vec<_> = table.rows().iter().map(|row| shape_of(&row.id)).collect();
            table = table.with_detail(SHAPE, |row| shapes[row].to_owned());
        }
        let schema = (table.schema(MAX_ROWS).and_then(|schema| schema.with_order_by("price")))
            .map_err(|error| sheet.error(error))?
            .with_paging(Paging { whole_pages: false, max_rows: Some(MAX_ROWS.get()) })
            .with_split(Split { parameter: SHAPE.into(), values: SHAPES.map(Into::into).into() });
        let site = Self::new(table, schema, &Ranking::By("price".into()), seed);
        Ok(site.map_err(|error| sheet.error(error))?.with_count(true))
    }
}

fn attributes() -> Vec<AttributeSpec> {
    let grades = |grades: &[&str]| Better::Grades(grades.iter().map(|&g| g.into()).collect());
    let [low, high] = [Prefer::Low, Prefer::High].map(Better::Towards);
    let better = [low, high, grades(&CUTS), grades(&COLORS), grades(&CLARITIES)];
    let spec = |((name, _), better): ((&str, _), _)| AttributeSpec {
        name: name.into(),
        better,
        filter: Filter::TwoEnded,
    };
    FILTERS.into_iter().zip(better).map(spec).collect()
}

fn shape_of(id: &str) -> &'static str {
    SHAPES[id.bytes().map(usize::from).sum::<usize>() % SHAPES.len()]
}

pub(super) fn read(site: &Site, sent: &mut Parameters) -> Result<ParsedRequest, Refusal> {
    for (name, value) in ALWAYS_SENT {
        if sent.take(name).as_deref() != Some(value) {
            return Err(Refusal(format!("every search needs {name}={value}")));
        }
    }
    let mut required =
        |name| sent.take_count(name)?.ok_or_else(|| Refusal(format!("every search needs {name}")));
    let (offset, limit) = (required("startIndex")?, required("pageSize")?);
    if limit > site.schema().page_size() {
        return Err(Refusal(format!("pageSize is at most {}", site.schema().page_size())));
    }
    let terms = FILTERS.into_iter().filter_map(|(name, word)| {
        term(name, sent.take(&format!("min{word}")), sent.take(&format!("max{word}")))
    });
    let search = Search { terms: terms.collect(), part: None, offset, limit };
    match sent.take_part(SHAPE) {
        Some(shape) if !SHAPES.contains(&shape.value.as_str()) => {
            Err(Refusal(format!("shape is one of {}", SHAPES.join(", "))))
        }
        shape => Ok(ParsedRequest { search, parameters: Vec::from_iter(shape), order: None }),
    }
}

pub(super) fn write(rows: &[ShownRow], total: Option<u64>) -> Json {
    let mut document = json!({ "countRaw": total });
    document["results"] = rows.iter().map(record).collect();
    document
}

fn record(row: &ShownRow) -> Json {
    let mut record = json!({ "id": row.id });
    for (name, value) in &row.values {
        let Some(value) = value else { continue };
        record[name] = match (*name, value) {
            ("price", Value::Number(price)) => json!([dollars(&price.to_string())]),
            ("carat", Value::Number(carat)) if carat.scale() < 2 => json!([format!("{carat:.2}")]),
            ("cut", cut) => json!([{ "label": cut.to_string(), "labelSmall": cut.to_string() }]),
            _ => json!([value.to_string()]),
        };
    }
    if let Some((_, shape)) = row.details.iter().find(|(name, _)| *name == SHAPE) {
        record["shapeCode"] = json!([shape]);
    }
    record["detailsPageUrl"] = format!("./diamond-details/{}", row.id).into();
    record
}

/// `2473` as `$2,473`.
fn dollars(number: &str) -> String {
    let mut text = number.to_owned();
    let mut at = number.find('.').unwrap_or(number.len());
    while at > 3 + usize::from(number.starts_with('-')) {
        at -= 3;
        text.insert(at, ',');
    }
    format!("${text}")
}
