//! Parameters: the conditions with no better direction that a user adds to every query.

use std::collections::BTreeMap;

use regex::Regex;
use skycrawl_input::Error;
use toml::Spanned;

use crate::SetupError;
use crate::choices::choices;
use crate::file::{self, Layers};

/// A parameter that a connector declares.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Param {
    /// Its name in `--param NAME=VALUE`.
    pub name: String,
    /// What it means.
    pub help: String,
    /// Its value when the user gives none.
    pub default: Option<String>,
    /// Whether the user must give a value.
    pub required: bool,
    /// The values that it takes. Empty if it takes any.
    pub values: Vec<String>,
    pub(crate) splits: bool,
    pattern: Option<Pattern>,
}

#[derive(Clone, Debug)]
struct Pattern {
    written: String,
    whole: Regex,
}

impl Param {
    pub(crate) fn compile(
        layers: &Layers,
        name: &str,
        declared: &Spanned<file::Param>,
    ) -> Result<Self, Error> {
        let raw = declared.get_ref();
        check_name(layers, name, declared)?;
        if raw.split && raw.values.is_empty() {
            let message = "`split` needs `values`: list every value that a row can have";
            return Err(layers.error(declared.span(), message));
        }
        let pattern = raw.pattern.as_ref().map(|pattern| {
            let written = pattern.get_ref().clone();
            let whole = layers.regex(&format!("^(?:{written})$"), pattern.span())?;
            Ok(Pattern { written, whole })
        });
        let param = Self {
            name: name.to_owned(),
            help: raw.help.clone(),
            default: file::get(&raw.default).map(|text| text.0.clone()),
            required: raw.default.is_none() && !raw.optional && !raw.split,
            values: raw.values.iter().map(|text| text.0.clone()).collect(),
            splits: raw.split,
            pattern: pattern.transpose()?,
        };
        if let Some(default) = &raw.default {
            param.check(&default.get_ref().0).map_err(|why| layers.error(default.span(), why))?;
        }
        Ok(param)
    }

    /// Whether a value is among its `values` and matches its `pattern`.
    pub fn accepts(&self, value: &str) -> bool {
        self.check(value).is_ok()
    }

    fn check(&self, value: &str) -> Result<(), String> {
        let fix = match &self.pattern {
            _ if !self.values.is_empty() && !self.values.iter().any(|known| known == value) => {
                format!("choose from {}", self.values.join(", "))
            }
            Some(pattern) if !pattern.whole.is_match(value) => {
                format!("it must match {}{}", pattern.written, self.help_in_brackets())
            }
            _ => return Ok(()),
        };
        Err(format!("the parameter `{}` cannot be {value:?}: {fix}", self.name))
    }

    fn help_in_brackets(&self) -> String {
        if self.help.is_empty() { String::new() } else { format!(" ({})", self.help) }
    }
}

/// What to do about a required parameter that has no value.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum IfMissing {
    Refuse,
    /// Use its name, in capitals.
    UseName,
}

/// The value of every parameter that has one. An empty value counts as none given.
pub(crate) fn resolve(
    declared: &[Param],
    given: &BTreeMap<String, String>,
    if_missing: IfMissing,
) -> Result<BTreeMap<String, String>, SetupError> {
    let names = || declared.iter().map(|param| param.name.as_str());
    if let Some(unknown) = given.keys().find(|name| !names().any(|known| known == *name)) {
        let choices = choices(unknown, names());
        return Err(SetupError::new(format!("there is no parameter `{unknown}`: {choices}")));
    }
    let mut values = BTreeMap::new();
    let mut missing = String::new();
    for param in declared {
        let value = given.get(&param.name).filter(|value| !value.is_empty());
        match value.or(param.default.as_ref()) {
            Some(value) => {
                param.check(value).map_err(SetupError::new)?;
                values.insert(param.name.clone(), value.clone());
            }
            None if param.required && if_missing == IfMissing::UseName => {
                values.insert(param.name.clone(), param.name.to_uppercase());
            }
            None if param.required => {
                missing += &format!("\n  --param {}=VALUE{}", param.name, param.help_in_brackets());
            }
            None => {}
        }
    }
    if missing.is_empty() {
        return Ok(values);
    }
    Err(SetupError::new(format!("the connector needs more parameters. Add:{missing}")))
}

/// Refuses a name that a template could not spell after a dot.
pub(crate) fn check_name<T>(layers: &Layers, name: &str, at: &Spanned<T>) -> Result<(), Error> {
    let plain = name.chars().all(|c| c.is_ascii_alphanumeric() || c == '_');
    if plain && name.starts_with(|c: char| !c.is_ascii_digit()) {
        return Ok(());
    }
    let message = format!("rename `{name}`: use letters, digits and `_`, with a letter first");
    Err(layers.error(at.span(), message))
}
