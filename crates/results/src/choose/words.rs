//! Questions and findings as people read them.

use std::cmp::Ordering;

use serde::Serialize;
use skycrawl_core::{Attribute, Notation, Prefer, Schema};
use skycrawl_engine::Listing;

use super::Reply;
use crate::Readable;
use crate::column::{coordinate, unit_of};
use crate::money::is_money;

/// How two rows compare in one attribute or label.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Contrast {
    /// The name of the attribute or the label.
    pub name: String,
    /// Each row's value.
    pub values: [String; 2],
    /// Which is better. A label has no better value, and says `Same`.
    pub better: Reply,
    /// By how much, such as `2 grades better`. It is empty if neither is better.
    pub lead: String,
}

pub fn contrasts(
    schema: &Schema,
    positions: &[usize],
    rows: [&Listing; 2],
    readable: &Readable,
) -> Vec<Contrast> {
    let attributes = positions.iter().map(|&at| {
        let (attribute, levels) = (&schema.attributes()[at], rows.map(|row| row.levels[at]));
        let better = match levels[0].cmp(&levels[1]) {
            Ordering::Less => Reply::A,
            Ordering::Equal => Reply::Same,
            Ordering::Greater => Reply::B,
        };
        let [a, b] = levels.map(|level| coordinate(&attribute.scale, level?));
        let gap = a.zip(b).map(|(a, b)| (a - b).abs()).filter(|_| better != Reply::Same);
        Contrast {
            name: attribute.name.clone(),
            values: levels.map(|level| readable.value(attribute, level)),
            better,
            lead: gap.map(|gap| improvement(attribute, gap)).unwrap_or_default(),
        }
    });
    let labels = schema.labels().iter().map(|name| Contrast {
        name: name.clone(),
        values: rows.map(|row| row.labels.get(name).map_or("-".into(), |it| Readable::title(it))),
        better: Reply::Same,
        lead: String::new(),
    });
    attributes.chain(labels).collect()
}

/// What a round step of an attribute is worth.
pub fn finding(price: &Attribute, attribute: &Attribute, spread: f64, worth: f64) -> String {
    let round = 10_f64.powf(spread.log10().floor());
    let step = if matches!(attribute.scale.notation(), Notation::Grades(_)) { 1.0 } else { round };
    let (gain, amount) = (improvement(attribute, step), two_digits(worth * step));
    let (name, paid) = (&attribute.name, Readable::cost(amount, unit_of(price)));
    if is_money(price) {
        return format!("{name}: {gain} is worth about {paid} to you");
    }
    format!(
        "{name}: {gain} matters about as much as {} in {}",
        improvement(price, amount),
        price.name
    )
}

pub fn two_digits(number: f64) -> f64 {
    format!("{number:.1e}").parse().unwrap_or(number)
}

/// A change for the better, such as `10,000 mi less`.
fn improvement(attribute: &Attribute, size: f64) -> String {
    let is_low = attribute.scale.prefer() == Prefer::Low;
    let when = if is_low { "earlier" } else { "later" };
    let (noun, direction) = match attribute.scale.notation() {
        Notation::Grades(_) => ("grade", "better"),
        Notation::Date | Notation::Timestamp => ("day", when),
        Notation::Time { .. } => ("second", when),
        _ => {
            let direction = if is_low { "less" } else { "more" };
            return format!("{} {direction}", Readable::cost(size, unit_of(attribute)));
        }
    };
    let plural = if size == 1.0 { "" } else { "s" };
    format!("{} {noun}{plural} {direction}", Readable::cost(size, None))
}
