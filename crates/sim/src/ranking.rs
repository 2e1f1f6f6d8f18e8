//! The order in which a simulated site shows its rows.

use std::convert::Infallible;
use std::fmt;
use std::str::FromStr;

use skycrawl_core::{Attribute, Decimal, Level, Notation, Prefer, Row, Scale, UnknownAttribute};

use crate::Table;

/// A site's fixed order. Ties fall in a seeded random order, and rows that lack a needed value last.
///
/// As text: `sum`, `random`, `listed`, or an attribute's name, which may follow `by:`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Ranking {
    /// Best first by one attribute.
    By(String),
    /// By the sum of the attributes in the site's units, with the high ones negated: the paper's.
    /// A grade counts as its place in the list. A row comes before the rows that it dominates.
    Sum,
    /// At random, whatever the values.
    Random,
    /// In the table's own order.
    Listed,
}

impl Ranking {
    /// The positions of a table's rows, first shown first.
    pub(crate) fn order(&self, table: &Table, seed: u64) -> Result<Vec<usize>, UnknownAttribute> {
        let mut order = table.shuffled(seed);
        let rows = table.rows();
        match self {
            Self::By(name) => {
                let position = table.position(name)?;
                order.sort_by_cached_key(|&row| missing_last(rows[row].levels[position]));
            }
            Self::Sum if table.attributes().iter().any(|it| is_dense(&it.scale)) => {
                let sums =
                    Vec::from_iter(rows.iter().map(|row| float_sum(row, table.attributes())));
                order.sort_by(|&a, &b| match (sums[a], sums[b]) {
                    (Some(a), Some(b)) => a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)),
                    (a, b) => a.is_none().cmp(&b.is_none()),
                });
            }
            Self::Sum => {
                let steps: Vec<Decimal> = table.attributes().iter().map(step).collect();
                order.sort_by_cached_key(|&row| missing_last(sum(&rows[row], &steps)));
            }
            Self::Random => {}
            Self::Listed => order.sort_unstable(),
        }
        Ok(order)
    }
}

fn missing_last<T>(key: Option<T>) -> (bool, Option<T>) {
    (key.is_none(), key)
}

fn step(attribute: &Attribute) -> Decimal {
    match attribute.scale.notation() {
        Notation::Number { step } => *step,
        Notation::Time { step } => (*step).into(),
        _ => Decimal::ONE,
    }
}

/// A level times its step is the value, already negated if high is better.
fn sum(row: &Row, steps: &[Decimal]) -> Option<Decimal> {
    let mut terms = row.levels.iter().zip(steps);
    terms.try_fold(Decimal::ZERO, |sum, (level, step)| {
        Some(sum.saturating_add(step.saturating_mul((*level)?.into())))
    })
}

fn is_dense(scale: &Scale) -> bool {
    matches!(scale.notation(), Notation::Double | Notation::Timestamp)
}

/// The sum in doubles, with an instant in days. Rounding can make a row tie with one that it
/// dominates, so the sum of its levels comes with it to settle that.
fn float_sum(row: &Row, attributes: &[Attribute]) -> Option<(f64, i128)> {
    const MICROSECONDS_A_DAY: f64 = 86_400e6;
    let term = |level: Level, attribute: &Attribute| match attribute.scale.notation() {
        Notation::Double => {
            let value = attribute.scale.value(level).as_double()?;
            Some(if attribute.scale.prefer() == Prefer::Low { value } else { -value })
        }
        Notation::Timestamp => Some(level as f64 / MICROSECONDS_A_DAY),
        _ => Some(level as f64 * f64::try_from(step(attribute)).ok()?),
    };
    row.levels.iter().zip(attributes).try_fold((0.0, 0), |(sum, levels), (level, attribute)| {
        Some((sum + term((*level)?, attribute)?, levels + i128::from((*level)?)))
    })
}

impl FromStr for Ranking {
    type Err = Infallible;

    fn from_str(text: &str) -> Result<Self, Infallible> {
        Ok(match text {
            "sum" => Self::Sum,
            "random" => Self::Random,
            "listed" => Self::Listed,
            name => Self::By(name.strip_prefix("by:").unwrap_or(name).to_owned()),
        })
    }
}

impl fmt::Display for Ranking {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::By(name) => write!(f, "by:{name}"),
            Self::Sum => f.write_str("sum"),
            Self::Random => f.write_str("random"),
            Self::Listed => f.write_str("listed"),
        }
    }
}
