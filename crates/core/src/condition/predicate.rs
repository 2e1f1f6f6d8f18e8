//! What one condition means on one site.

use std::ops::{Bound, RangeBounds, RangeInclusive};

use super::{Condition, Field, Fields, Sign};
use crate::typed::as_meant;
use crate::{GoalError, Level, Prefer, Scale, Schema, Value};

#[derive(Clone, Debug, PartialEq)]
pub(crate) enum Predicate {
    /// The attribute at a position lies in one of some ranges.
    Levels(usize, Vec<RangeInclusive<Level>>),
    /// A field holds a number between two ends.
    Number(Field, (Bound<f64>, Bound<f64>)),
    /// A field is or has one of some texts, or none of them. They are as the user wrote them.
    Text(Field, Sign, Vec<String>),
}

impl Predicate {
    pub fn new(schema: &Schema, condition: &Condition) -> Result<Self, GoalError> {
        if let Ok(at) = schema.position(&condition.name) {
            return Ok(Self::Levels(at, condition.ranges(&schema.attributes()[at].scale)?));
        }
        let (field, sign) = (Field::named(&condition.name, schema)?, condition.sign);
        if !sign.is_inequality() {
            return Ok(Self::Text(field, sign, condition.alternatives()?));
        }
        let bound = as_meant(&condition.value.as_str().into(), &Scale::double(Prefer::Low));
        let problem = "only a number can be more or less: compare a text with =, !=, ~ or !~";
        let bound = bound.as_double().ok_or_else(|| condition.misfit(problem))?;
        Ok(Self::Number(field, sign.ends(bound)))
    }

    pub fn field(&self) -> Option<&Field> {
        match self {
            Self::Levels(..) => None,
            Self::Number(field, _) | Self::Text(field, ..) => Some(field),
        }
    }

    /// If it is an `=` on a label, the label's name and the texts that pass.
    pub fn wanted_label(&self) -> Option<(&str, &[String])> {
        match self {
            Self::Text(Field::Label(name), Sign::Is, texts) => Some((name, texts)),
            _ => None,
        }
    }

    /// A row that lacks the value passes only a text's `!=` and `!~`. Of a list, any item counts.
    pub fn holds(&self, levels: &[Option<Level>], fields: &dyn Fields) -> bool {
        match self {
            Self::Levels(at, ranges) => {
                let level = levels.get(*at).copied().flatten();
                level.is_some_and(|level| ranges.iter().any(|range| range.contains(&level)))
            }
            Self::Number(field, ends) => {
                fields.get(field).iter().filter_map(Value::as_double).any(|it| ends.contains(&it))
            }
            Self::Text(field, sign, texts) => {
                let is_match = |value: &Value| texts.iter().any(|it| matches(*sign, value, it));
                fields.get(field).iter().any(is_match) != sign.is_negated()
            }
        }
    }

    /// Whether every row that passes this passes another. It may say no in error.
    pub fn implies(&self, other: &Self) -> bool {
        match (self, other) {
            (Self::Levels(at, own), Self::Levels(other_at, others)) if at == other_at => {
                let within = |own: &RangeInclusive<Level>| {
                    others.iter().any(|it| it.contains(own.start()) && it.contains(own.end()))
                };
                own.iter().all(within)
            }
            (Self::Number(field, own), Self::Number(other_field, others)) => {
                let ((low, high), (other_low, other_high)) = (closed(*own), closed(*others));
                field == other_field && other_low <= low && high <= other_high
            }
            (Self::Text(field, sign, own), Self::Text(other_field, other_sign, others))
                if field == other_field && sign == other_sign =>
            {
                let (few, many) = if sign.is_negated() { (others, own) } else { (own, others) };
                few.iter()
                    .all(|text| many.iter().any(|it| matches(*sign, &text.as_str().into(), it)))
            }
            _ => false,
        }
    }
}

fn closed((low, high): (Bound<f64>, Bound<f64>)) -> (f64, f64) {
    let end = |bound, inwards: fn(f64) -> f64, open| match bound {
        Bound::Included(end) => end,
        Bound::Excluded(end) => inwards(end),
        Bound::Unbounded => open,
    };
    (end(low, f64::next_up, f64::MIN), end(high, f64::next_down, f64::MAX))
}

/// Whether a value is a text, or has it, with no regard to a `!` in the sign.
fn matches(sign: Sign, value: &Value, text: &str) -> bool {
    match (sign, value) {
        (Sign::Has | Sign::Lacks, _) => folded(&value.to_string()).contains(&folded(text)),
        (_, Value::Number(number)) => Value::from(text).as_number() == Some(*number),
        (_, Value::Text(own)) => folded(own) == folded(text),
    }
}

/// In lower case, a Greek sigma is written by its place in the word.
fn folded(text: &str) -> String {
    text.trim().to_lowercase().replace('ς', "σ")
}
