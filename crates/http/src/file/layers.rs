//! A file laid over the one that it `extends`, and errors that point into either.

use std::fmt::Display;
use std::ops::Range;

use regex::Regex;
use serde::Deserialize;
use skycrawl_input::{Error, Source};
use toml::Spanned;
use toml::de::{DeTable, DeValue, Deserializer};

use super::File;
use crate::choices::choices;

/// The texts behind a [`File`]. Spans are offsets into the top text followed by the base's.
#[derive(Clone, Debug)]
pub struct Layers {
    top: Source,
    base: Option<Source>,
}

impl Layers {
    /// Reads a file, together with the one of `bases` that it extends.
    pub fn read(top: &Source, bases: &[(&str, Source)]) -> Result<(Self, File), Error> {
        let file: File = top.parse_toml()?;
        let Some(extends) = &file.extends else {
            return Ok((Self { top: top.clone(), base: None }, file));
        };
        let wanted = extends.get_ref();
        let Some((_, base)) = bases.iter().find(|(name, _)| name == wanted) else {
            let choices = choices(wanted, bases.iter().map(|(name, _)| *name));
            let message = format!("there is no built-in connector `{wanted}`: {choices}");
            return Err(top.error_at(extends.span(), message));
        };
        let layers = Self { top: top.clone(), base: Some(base.clone()) };
        let file = layers.merged(base).map_err(|error| {
            layers.error(error.span().unwrap_or_else(|| extends.span()), error.message())
        })?;
        Ok((layers, file))
    }

    fn merged(&self, base: &Source) -> Result<File, toml::de::Error> {
        let padded = " ".repeat(self.base_start()) + base.text();
        let mut merged = DeTable::parse(&padded)?;
        let top = DeTable::parse(self.top.text())?.into_inner();
        if top.contains_key("base_url") {
            merged.get_mut().remove("retired");
        }
        // Each of these is one claim: half of it cannot be inherited.
        for claim in ["order", "changes"].into_iter().filter(|key| top.contains_key(*key)) {
            merged.get_mut().remove(claim);
        }
        merge(merged.get_mut(), top);
        File::deserialize(Deserializer::from(merged))
    }

    fn base_start(&self) -> usize {
        self.top.text().len() + 1
    }

    fn locate(&self, span: Range<usize>) -> (&Source, Range<usize>) {
        let start = self.base_start();
        match &self.base {
            Some(base) if span.start >= start => (base, span.start - start..span.end - start),
            _ => (&self.top, span),
        }
    }

    /// The file that the user named.
    pub fn top(&self) -> &Source {
        &self.top
    }

    /// Whether a span lies in the built-in connector that the file extends.
    pub fn is_inherited(&self, span: Range<usize>) -> bool {
        self.base.is_some() && span.start >= self.base_start()
    }

    /// An error that shows the line of a span.
    pub fn error(&self, span: Range<usize>, message: impl Display) -> Error {
        let (source, span) = self.locate(span);
        source.error_at(span, message)
    }

    /// Where a span stands, as `file:line`.
    pub fn place(&self, span: Range<usize>) -> String {
        let (source, span) = self.locate(span);
        format!("{}:{}", source.name(), source.line_of(span))
    }

    /// The value of a required key, or an error on its table that shows what to add.
    pub fn required<'a, T>(
        &self,
        key: &'a Option<T>,
        table: Range<usize>,
        example: &str,
    ) -> Result<&'a T, Error> {
        let name = example.split(" = ").next().unwrap_or(example);
        let message = || format!("`{name}` is missing: add a line such as {example}");
        key.as_ref().ok_or_else(|| self.error(table, message()))
    }

    /// Compiles a regular expression of the file.
    pub fn regex(&self, pattern: &str, span: Range<usize>) -> Result<Regex, Error> {
        Regex::new(pattern).map_err(|error| {
            let error = error.to_string();
            let cause = error.lines().last().unwrap_or_default().trim_start_matches("error: ");
            self.error(span, format!("mend this regular expression: {cause}"))
        })
    }
}

/// Tables merge by key, and attributes and labels by name. The top's rules come first. All else is
/// replaced.
fn merge<'a>(base: &mut DeTable<'a>, top: DeTable<'a>) {
    for (key, value) in top {
        let span = value.span();
        let below = base.get_mut(&key).map(Spanned::get_mut);
        match (key.get_ref().as_ref(), below, value.into_inner()) {
            (_, Some(DeValue::Table(below)), DeValue::Table(above)) => merge(below, above),
            ("rule", Some(DeValue::Array(below)), DeValue::Array(above)) => {
                *below = above.into_iter().chain(below.iter().cloned()).collect();
            }
            ("attribute" | "label", Some(DeValue::Array(below)), DeValue::Array(above)) => {
                for attribute in above {
                    let same = below.iter_mut().find(|other| name_of(other) == name_of(&attribute));
                    match (same.map(Spanned::get_mut), attribute.get_ref()) {
                        (Some(DeValue::Table(same)), DeValue::Table(keys)) => {
                            same.extend(keys.clone());
                        }
                        _ => below.push(attribute),
                    }
                }
            }
            (_, _, value) => drop(base.insert(key, Spanned::new(span, value))),
        }
    }
}

fn name_of<'a>(attribute: &'a Spanned<DeValue<'_>>) -> Option<&'a str> {
    attribute.get_ref().get("name")?.get_ref().as_str()
}
