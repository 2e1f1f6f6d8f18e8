//! Guesses what each column of a sample is for.

use std::collections::HashSet;

use serde_json::Value as Json;

use super::column::Column;
use super::words::{has_one_of, is_one_of, rank};

const IDS: &str = "id uuid pk sku vin objectid listingid itemid productid key slug url link";
const TITLES: &str = "title fullname heading headline displayname name formattedaddress address \
    productname label model";
const LINKS: &str = "htmlurl weburl permalink link url href";
const IMAGES: &str = "image images img photo photos picture thumbnail thumb poster avatar logo";
const LABELS: &str = "make model brand manufacturer category type kind color colour city town \
    region state country condition fuel transmission body airline language seller shape material";
/// The longest text that is still taken for a label, and not for a description.
const LONGEST_LABEL: usize = 40;
const LOW: &str = "price cost fare fee rent mileage miles km odometer distance duration stops \
    weight age delay emissions issues tax taxes";
const HIGH: &str = "rating score stars stargazers votes vote reviews year area sqft bedrooms beds \
    bathrooms baths rooms carat popularity forks ram memory capacity speed reliability salary";

/// The field that has another value in every row. A row's own field comes before an inner one.
pub fn id(columns: &[Column], rows: usize) -> Option<&Column> {
    let is_distinct = |column: &&Column| HashSet::<&String>::from_iter(&column.texts).len() == rows;
    let ranked = columns.iter().filter(is_distinct).filter_map(|column| {
        let is_name = column.kind.is_none() && !has_one_of(&column.name, "token");
        let by_name =
            rank(&column.name, IDS).or(has_one_of(&column.name, "id").then_some(IDS.len()));
        Some(((by_name.is_none(), column.depth(), by_name), column))
            .filter(|_| by_name.is_some() || is_name)
    });
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, column)| column)
}

pub fn title(columns: &[Column]) -> Option<Json> {
    let texts = || columns.iter().filter(|column| column.kind.is_none() && !is_address(column));
    let named = |name| texts().find(|column| column.name == name);
    let ranked = texts().filter_map(|column| {
        let by_word = has_one_of(&column.name, "title name airline").then_some(TITLES.len());
        Some(((column.depth(), rank(&column.name, TITLES).or(by_word)?), column))
    });
    let (_, best) = ranked.min_by_key(|(rank, _)| *rank)?;
    match named("make").and_then(|make| make.path.strip_suffix(".make")) {
        Some(around) if best.name == "model" => Some(format!("{around}['make', 'model']").into()),
        _ => Some(best.path.as_str().into()),
    }
}

pub fn link(columns: &[Column]) -> Option<&Column> {
    let addresses = columns.iter().filter(|it| is_address(it) && !has_one_of(&it.name, IMAGES));
    let ranked = addresses.filter_map(|column| {
        let by_word = has_one_of(&column.name, "url link").then_some(LINKS.len());
        Some(((column.depth(), rank(&column.name, LINKS).or(by_word)?), column))
    });
    ranked.min_by_key(|(rank, _)| *rank).map(|(_, column)| column)
}

/// A picture's address must be whole, as one that is not often belongs to another server.
pub fn image(columns: &[Column]) -> Option<&Column> {
    let is_whole = |column: &&Column| column.texts.iter().all(|text| text.contains("//"));
    let pictures = columns.iter().filter(|column| has_one_of(&column.path, IMAGES));
    pictures.filter(is_whole).min_by_key(|column| column.depth())
}

/// The short texts that rows share, or that have a usual name for such a text. Those come first.
pub fn labels(columns: &[Column]) -> Vec<&Column> {
    let is_short = |text: &String| text.chars().count() <= LONGEST_LABEL;
    let is_text = |it: &&Column| {
        // The first item of a list says nothing about the others.
        let is_in_list = it.path.get(2..).is_some_and(|rest| rest.contains("[0]"));
        it.kind.is_none() && it.texts.iter().all(is_short) && !is_address(it) && !is_in_list
    };
    // Formats such as GeoJSON give every row the same `type`.
    let is_markup = |it: &Column| it.name == "type" && it.texts.iter().all(|t| *t == it.texts[0]);
    let is_named = |column: &Column| has_one_of(&column.name, LABELS) && !is_markup(column);
    let is_shared =
        |it: &Column| (2..it.texts.len()).contains(&HashSet::<&String>::from_iter(&it.texts).len());
    let texts =
        columns.iter().filter(is_text).filter(|it| !it.is_metadata() && !it.is_identifier());
    let mut labels = Vec::from_iter(texts.filter(|it| is_named(it) || is_shared(it)));
    labels.sort_by_key(|column| (!is_named(column), column.depth()));
    labels
}

fn is_address(column: &Column) -> bool {
    let starts = ["http://", "https://", "/", "./"];
    column.texts.iter().all(|text| starts.iter().any(|start| text.starts_with(start)))
}

/// Whether low is better, if the column's name, its bounds or a currency suggest either.
pub fn is_low_better(column: &Column) -> Option<bool> {
    let by_name = [(LOW, true), (HIGH, false)].into_iter();
    let mut by_name = by_name.filter(|(words, _)| has_one_of(&column.name, words));
    let by_bound = match Vec::from_iter(column.slots.keys().copied())[..] {
        ["at_most"] => Some(true),
        ["at_least"] => Some(false),
        _ => None,
    };
    let is_money = |text: &String| {
        text.contains(['$', '€', '£', '¥', '₹'])
            || text.starts_with(|c: char| c.is_ascii_uppercase())
    };
    let by_unit = (column.is_number() && column.texts.iter().all(is_money)).then_some(true);
    by_name
        .next()
        .map(|(_, is_low)| is_low)
        .or(by_bound)
        .or(by_unit.filter(|_| !column.texts.is_empty()))
}

/// Whether a request asks for the order of a column, and the sample's rows are best first by it.
pub fn is_sorted_by(column: &Column, sorting: &[String], is_low_better: bool) -> bool {
    let name = super::words::words(&column.name).concat();
    let is_named = |text: &String| {
        let mut words = super::words::words(text);
        words.retain(|word| !is_one_of(word, "asc desc ascending descending"));
        words.concat() == name || words.first() == Some(&name)
    };
    let numbers = column.kind.as_ref().map_or(&[][..], |kind| &kind.numbers);
    let is_in_order = numbers.is_sorted_by(|a, b| if is_low_better { a <= b } else { a >= b });
    sorting.iter().any(is_named) && is_in_order && numbers.first() != numbers.last()
}
