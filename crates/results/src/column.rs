//! Attributes of several crawls, matched by name and put on one scale.

use skycrawl_core::{Attribute, Level, Notation, Prefer, Scale};
use skycrawl_engine::Snapshot;

use crate::Error;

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
        coordinate(&crawl.schema.attributes()[position].scale, (*levels.get(position)?)?)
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
fn coordinate(scale: &Scale, level: Level) -> Option<Coordinate> {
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
pub fn columns(crawls: &[Snapshot]) -> Result<Vec<Column<'_>>, Error> {
    let mut chosen: Vec<(&Snapshot, &Attribute)> = Vec::new();
    for crawl in crawls {
        for attribute in crawl.schema.attributes() {
            let Some(known) = chosen.iter_mut().find(|known| known.1.name == attribute.name) else {
                chosen.push((crawl, attribute));
                continue;
            };
            check_agreement(*known, (crawl, attribute))?;
            // An attribute with no unit agrees with any unit. So keep one that has a unit, to
            // check later crawls against.
            if known.1.unit.is_none() && attribute.unit.is_some() {
                *known = (crawl, attribute);
            }
        }
    }
    let columns = chosen.into_iter().map(|(_, attribute)| Column {
        attribute,
        positions: crawls.iter().map(|crawl| position(crawl, &attribute.name)).collect(),
    });
    Ok(columns.collect())
}

/// Where a crawl has the attribute of exactly this name.
pub fn position(crawl: &Snapshot, name: &str) -> Option<usize> {
    crawl.schema.attributes().iter().position(|attribute| attribute.name == name)
}

fn check_agreement(
    first: (&Snapshot, &Attribute),
    second: (&Snapshot, &Attribute),
) -> Result<(), Error> {
    for pair in traits(first.1).into_iter().zip(traits(second.1)) {
        if let (Some(one), Some(other)) = pair
            && one != other
        {
            return Err(Error::Disagreement {
                attribute: first.1.name.clone(),
                first: format!("{one} in {}", first.0.label),
                second: format!("{other} in {}", second.0.label),
            });
        }
    }
    Ok(())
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
