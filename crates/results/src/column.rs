//! Attributes of several crawls, matched by name and put on one scale.

use skycrawl_core::{Attribute, Decimal, Level, Notation, Prefer, Scale};
use skycrawl_engine::Snapshot;

use crate::{Error, Exchange, is_currency};

/// A value in the attribute's units (days, seconds, grades), with the sign that makes lower better.
///
/// Unlike a level, it does not depend on a site's step.
pub type Coordinate = f64;

/// A timestamp's levels are microseconds, and its coordinate counts days.
pub const MICROSECONDS_A_DAY: i64 = 86_400_000_000;

/// One attribute name, over all crawls.
#[derive(Debug)]
pub struct Column<'a> {
    /// A declaration that all the others agree with.
    pub attribute: &'a Attribute,
    /// Its position in each crawl's schema.
    pub positions: Vec<Option<usize>>,
    /// For each crawl that has it in another unit, what one of that is worth in this column's.
    pub rates: Vec<Option<Decimal>>,
}

impl Column<'_> {
    /// Whether every crawl has it.
    pub fn is_shared(&self) -> bool {
        self.positions.iter().all(Option::is_some)
    }

    /// Whether this crawl ranks by it.
    pub fn ranks(&self, source: usize, crawl: &Snapshot) -> bool {
        self.positions[source].is_some_and(|position| crawl.ranked.contains(&position))
    }

    /// Where one of this crawl's rows lies, if it has the value.
    pub fn coordinate(
        &self,
        source: usize,
        crawl: &Snapshot,
        levels: &[Option<Level>],
    ) -> Option<Coordinate> {
        let position = self.positions[source]?;
        let own =
            coordinate(&crawl.schema.attributes()[position].scale, (*levels.get(position)?)?)?;
        self.rates[source].map_or(Some(own), |rate| Some(own * f64::try_from(rate).ok()?))
    }

    /// What a difference between two coordinates is measured in, if that has a name.
    pub fn unit(&self) -> Option<&str> {
        unit_of(self.attribute)
    }
}

/// The unit of a numeric attribute. A date or a grade has none that a number could carry.
pub fn unit_of(attribute: &Attribute) -> Option<&str> {
    match attribute.scale.notation() {
        Notation::Number { .. } | Notation::Double => attribute.unit.as_deref(),
        _ => None,
    }
}

/// The double nearest to the exact value, so that equal values are equal whatever the step.
pub fn coordinate(scale: &Scale, level: Level) -> Option<Coordinate> {
    if *scale.notation() == Notation::Double {
        let sign = if scale.prefer() == Prefer::Low { 1.0 } else { -1.0 };
        // Adding zero turns -0 into 0.
        return Some(sign * scale.value(level).as_double()? + 0.0);
    }
    if *scale.notation() == Notation::Timestamp {
        return Some(level as f64 / MICROSECONDS_A_DAY as f64);
    }
    let (digits, decimals) = digits(scale, level);
    match (i32::try_from(digits), 10_u32.checked_pow(decimals)) {
        // Both are exact as doubles, and a division rounds to the nearest.
        (Ok(digits), Some(power)) => Some(f64::from(digits) / f64::from(power)),
        _ => format!("{digits}e-{decimals}").parse().ok(),
    }
}

/// A whole number that sorts as a coordinate does.
pub fn sort_key(coordinate: Coordinate) -> Level {
    // The bits of positive doubles are in the order of their values.
    let size = coordinate.abs().to_bits().cast_signed();
    if coordinate < 0.0 { -size } else { size }
}

/// The exact coordinate on a scale with a step: its digits, and how many of them are decimals.
pub fn digits(scale: &Scale, level: Level) -> (i128, u32) {
    let (step, decimals) = match scale.notation() {
        Notation::Number { step } => (step.mantissa(), step.scale()),
        Notation::Time { step } => (i128::from(*step), 0),
        _ => (1, 0),
    };
    (step * i128::from(level), decimals)
}

/// Every attribute name, in order of first appearance.
pub fn columns<'a>(
    crawls: &'a [Snapshot],
    exchanges: &[Exchange],
) -> Result<Vec<Column<'a>>, Error> {
    let mut columns: Vec<Column> = Vec::new();
    for attribute in crawls.iter().flat_map(|crawl| crawl.schema.attributes()) {
        if columns.iter().all(|column| column.attribute.name != attribute.name) {
            columns.push(column(crawls, attribute, exchanges)?);
        }
    }
    for Exchange { from, rate, to } in exchanges {
        let uses = |it: &Column| it.unit() == Some(to) && it.rates.contains(&Some(*rate));
        if !columns.iter().any(uses) {
            return Err(Error::UnusedExchange { from: from.clone(), to: to.clone() });
        }
    }
    Ok(columns)
}

fn column<'a>(
    crawls: &'a [Snapshot],
    first: &'a Attribute,
    exchanges: &[Exchange],
) -> Result<Column<'a>, Error> {
    let positions = Vec::from_iter(crawls.iter().map(|crawl| position(crawl, &first.name)));
    let declared = crawls.iter().zip(&positions);
    let declared = declared.map(|(crawl, at)| Some((crawl, &crawl.schema.attributes()[(*at)?])));
    // An attribute with no unit agrees with any unit. So the others are held against one that has
    // a unit, and best one that a rate converts to.
    let model = declared.clone().flatten().min_by_key(|(_, it)| {
        (it.unit.is_none(), exchanges.iter().all(|rate| Some(&rate.to) != it.unit.as_ref()))
    });
    let rates = declared.map(|other| match model.zip(other) {
        Some((model, other)) => rate_between(model, other, exchanges),
        None => Ok(None),
    });
    let rates = rates.collect::<Result<_, _>>()?;
    Ok(Column { attribute: model.map_or(first, |(_, it)| it), positions, rates })
}

/// Where a crawl has the attribute of exactly this name.
pub fn position(crawl: &Snapshot, name: &str) -> Option<usize> {
    crawl.schema.attributes().iter().position(|attribute| attribute.name == name)
}

/// Checks that two declarations agree, and gives the rate from the second's unit if that differs.
fn rate_between(
    first: (&Snapshot, &Attribute),
    second: (&Snapshot, &Attribute),
    exchanges: &[Exchange],
) -> Result<Option<Decimal>, Error> {
    let (attribute, units) = (first.1.name.clone(), unit_of(first.1).zip(unit_of(second.1)));
    let exchange = exchanges.iter().find(|it| units == Some((&it.to, &it.from)));
    let [kind, direction, unit] = traits(second.1);
    let others = [kind, direction, unit.filter(|_| exchange.is_none())];
    let mut pairs =
        traits(first.1).into_iter().zip(others).filter_map(|(one, other)| one.zip(other));
    let Some((one, other)) = pairs.find(|(one, other)| one != other) else {
        return Ok(exchange.map(|it| it.rate));
    };
    let [first_crawl, second_crawl] = [first, second].map(|(crawl, _)| crawl.label.clone());
    Err(match units.filter(|(a, b)| a != b && is_currency(a) && is_currency(b)) {
        Some((first, second)) => {
            let (first, second) = (first.to_owned(), second.to_owned());
            Error::Currencies { attribute, first, first_crawl, second, second_crawl }
        }
        None => Error::Disagreement {
            attribute,
            first: format!("{one} in {first_crawl}"),
            second: format!("{other} in {second_crawl}"),
        },
    })
}

/// What must be the same wherever a name is used. The step and the ends may differ.
fn traits(attribute: &Attribute) -> [Option<String>; 3] {
    let kind = match attribute.scale.notation() {
        Notation::Grades(grades) => format!("has the grades {grades:?}"),
        Notation::Date => "is a date".to_owned(),
        Notation::Time { .. } => "is a time of day".to_owned(),
        Notation::Timestamp => "is a timestamp".to_owned(),
        _ => "is a number".to_owned(),
    };
    let direction = match attribute.scale.prefer() {
        Prefer::Low => "is better low",
        Prefer::High => "is better high",
    };
    let unit = attribute.unit.as_ref().map(|unit| format!("has the unit {unit}"));
    [Some(kind), Some(direction.to_owned()), unit]
}
