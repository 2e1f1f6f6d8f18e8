//! Which attribute holds money, and so which currency a cost is in.

use skycrawl_core::{Attribute, Decimal, Prefer, Schema, Worths};

use crate::column::unit_of;
use crate::readable::is_currency;

/// What an attribute that holds money is likely to have in its name.
const MONEY_WORDS: [&str; 5] = ["price", "cost", "fare", "rent", "fee"];

/// What a site's costs are measured in: the unit of its price, if one of that is worth 1.
pub fn cost_currency<'a>(schema: &'a Schema, worths: &Worths) -> Option<&'a str> {
    currency(worths, |name| {
        let position = schema.position(name).ok()?;
        Some((position, &schema.attributes()[position]))
    })
}

/// The same for any list of attributes. `find` gives the one with a name, and its position.
pub fn currency<'a>(
    worths: &Worths,
    find: impl Fn(&str) -> Option<(usize, &'a Attribute)>,
) -> Option<&'a str> {
    let worth_one = worths.iter().filter(|(_, worth)| *worth == Decimal::ONE);
    let prices = worth_one.filter_map(|(name, _)| find(name)).filter(|(_, it)| is_money(it));
    unit_of(prices.min_by_key(|(position, _)| *position)?.1)
}

/// Whether an attribute is something that the user pays, to judge by its name or its unit.
pub fn is_money(attribute: &Attribute) -> bool {
    let name = attribute.name.to_lowercase();
    let is_named = name.split(|c: char| !c.is_alphabetic()).any(|word| MONEY_WORDS.contains(&word));
    attribute.scale.prefer() == Prefer::Low
        && (is_named || unit_of(attribute).is_some_and(is_currency))
}
