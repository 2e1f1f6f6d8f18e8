//! Which attribute holds money, and so which currency a cost is in.

use skycrawl_core::{Attribute, Decimal, Formula, Prefer, Schema, Top};

use crate::column::unit_of;
use crate::readable::is_currency;

/// What an attribute that holds money is likely to have in its name.
const MONEY_WORDS: [&str; 5] = ["price", "cost", "fare", "rent", "fee"];

/// What the costs of a top are measured in: the unit of a price that counts as it stands.
pub fn cost_currency<'a>(schema: &'a Schema, top: &Top) -> Option<&'a str> {
    currency(top, |name| {
        let position = schema.position(name).ok()?;
        Some((position, &schema.attributes()[position]))
    })
}

/// The same for any list of attributes. `find` gives the one with a name, and its position.
pub fn currency<'a>(
    top: &Top,
    find: impl Fn(&str) -> Option<(usize, &'a Attribute)>,
) -> Option<&'a str> {
    let worth_one = top.worths.iter().filter(|(_, worth)| *worth == Decimal::ONE).map(|it| it.0);
    let terms = top.formula().into_iter().flat_map(Formula::terms).map(|it| it.trim_matches('`'));
    let prices = worth_one.chain(terms).filter_map(find).filter(|(_, it)| is_money(it));
    unit_of(prices.min_by_key(|(position, _)| *position)?.1)
}

/// Whether an attribute is something that the user pays, to judge by its name or its unit.
pub fn is_money(attribute: &Attribute) -> bool {
    let name = attribute.name.to_lowercase();
    let is_named = name.split(|c: char| !c.is_alphabetic()).any(|word| MONEY_WORDS.contains(&word));
    attribute.scale.prefer() == Prefer::Low
        && (is_named || unit_of(attribute).is_some_and(is_currency))
}
