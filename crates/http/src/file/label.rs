//! A `[[label]]` as it is written.

use serde::Deserialize;

use super::{Key, Shorthand, Slot, Text, Texts, get};

#[derive(Clone, Default, Deserialize)]
#[serde(default, deny_unknown_fields)]
pub struct Label {
    pub name: Key<String>,
    pub column: Key<String>,
    pub field: Key<Texts>,
    pub filter: Key<bool>,
    pub one_of: Key<Shorthand<Slot>>,
    pub equals: Key<Shorthand<Slot>>,
    pub ignore_case: Option<bool>,
    pub values: Vec<Text>,
}

impl Label {
    /// The label with the keys that it lacks taken from `[defaults.label]`.
    pub fn with_defaults(mut self, defaults: &Self) -> Self {
        let defaults = defaults.clone();
        if self.one_of.is_none() && self.equals.is_none() && get(&self.filter) != Some(&false) {
            (self.one_of, self.equals) = (defaults.one_of, defaults.equals);
            self.ignore_case = self.ignore_case.or(defaults.ignore_case);
        }
        Self {
            column: self.column.or(defaults.column),
            field: self.field.or(defaults.field),
            ..self
        }
    }
}
