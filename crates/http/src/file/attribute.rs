//! An `[[attribute]]` as it is written, and the defaults that fill it in.

use std::collections::BTreeMap;

use serde::Deserialize;

use super::{Key, Label, Shorthand, Slot, Text, Texts, get};

#[derive(Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Defaults {
    pub all: Attribute,
    pub number: Attribute,
    pub grades: Attribute,
    pub date: Attribute,
    pub time: Attribute,
    pub timestamp: Attribute,
    pub duration: Attribute,
    pub label: Label,
}

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Attribute {
    pub name: Key<String>,
    pub column: Key<String>,
    pub field: Key<Texts>,
    pub r#type: Key<Type>,
    pub prefer: Key<Prefer>,
    pub step: Key<Text>,
    pub min: Key<Text>,
    pub max: Key<Text>,
    pub unit: Key<String>,
    pub decimal: Key<DecimalMark>,
    pub format: Key<String>,
    pub missing: Key<Texts>,
    pub values: Key<Vec<Text>>,
    pub codes: Key<BTreeMap<String, Text>>,
    pub aliases: Key<BTreeMap<String, Text>>,
    pub filter: Key<bool>,
    pub at_least: Key<Shorthand<Slot>>,
    pub at_most: Key<Shorthand<Slot>>,
    pub between: Key<Shorthand<Slot>>,
    pub equals: Key<Shorthand<Slot>>,
    pub always_bounded: Key<bool>,
    pub slack: Key<Texts>,
    pub bound_step: Key<Text>,
    pub bound_values: Key<Vec<Text>>,
    pub bound_format: Key<String>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Deserialize, serde::Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Type {
    Number,
    Grades,
    Date,
    Time,
    Timestamp,
    Duration,
}

#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Prefer {
    Low,
    High,
}

/// The mark between a number's whole part and its fraction.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Deserialize)]
pub enum DecimalMark {
    #[default]
    #[serde(rename = ".")]
    Point,
    #[serde(rename = ",")]
    Comma,
}

impl Attribute {
    /// The declared type, or the one that follows from the other keys.
    pub fn kind(&self) -> Type {
        let implied = if self.values.is_some() { Type::Grades } else { Type::Number };
        get(&self.r#type).copied().unwrap_or(implied)
    }

    /// The attribute with the defaults of its type filled in, and then those of all types.
    pub fn with_defaults(self, defaults: &Defaults) -> Self {
        let of_type = match self.kind() {
            Type::Number => &defaults.number,
            Type::Grades => &defaults.grades,
            Type::Date => &defaults.date,
            Type::Time => &defaults.time,
            Type::Timestamp => &defaults.timestamp,
            Type::Duration => &defaults.duration,
        };
        self.or(of_type).or(&defaults.all)
    }

    fn or(mut self, defaults: &Self) -> Self {
        macro_rules! inherit {
            ($($key:ident),*) => { $(self.$key = self.$key.or_else(|| defaults.$key.clone());)* };
        }
        // Together these keys say what kind of filter it is, so all are inherited or none.
        let slots = [&self.at_least, &self.at_most, &self.between, &self.equals];
        let is_filtered = get(&self.filter) != Some(&false);
        if slots.iter().all(|slot| slot.is_none()) && is_filtered {
            inherit!(filter, at_least, at_most, between, equals);
        }
        if self.bound_step.is_none() && self.bound_values.is_none() && is_filtered {
            inherit!(bound_step, bound_values);
        }
        inherit!(column, field, prefer, step, min, max, unit, decimal, format, missing);
        inherit!(values, codes, aliases, always_bounded, slack, bound_format);
        self
    }
}
