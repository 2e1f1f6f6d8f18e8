//! How an attribute's bounds go into a request.

use std::collections::BTreeMap;

use minijinja::{Value as Variable, context};
use serde_json::Value as Json;
use skycrawl_core::{Filter, Notation, Prefer, Scale, Term, Value};
use skycrawl_input::Error;
use toml::Spanned;

use super::{Slot, SlotValues};
use crate::file::{self, Key, Shorthand};
use crate::instant::InstantFormat;
use crate::template::{self, Scope};

/// The slots that an attribute names.
pub struct Bounds {
    at_least: Option<Slot>,
    at_most: Option<Slot>,
    between: Option<Slot>,
    equals: Option<Slot>,
    /// What to send for each grade, if not its name.
    codes: BTreeMap<String, String>,
    /// How to write a timestamp.
    format: Option<InstantFormat>,
    pub filter: Filter,
    pub always: bool,
}

impl Bounds {
    pub fn compile(
        scope: &Scope<'_>,
        request: &file::Request,
        declared: &Spanned<file::Attribute>,
        prefer: Prefer,
        format: Option<InstantFormat>,
    ) -> Result<Self, Error> {
        let raw = declared.get_ref();
        let slot = |key: &Key<Shorthand<file::Slot>>, variables: &[&str]| {
            let scope = scope.with(&["column"]).with(variables);
            key.as_ref().map(|slot| Slot::compile(&scope, request, slot)).transpose()
        };
        let codes = file::get(&raw.codes).into_iter().flatten();
        let bounds = Self {
            at_least: slot(&raw.at_least, &["value"])?,
            at_most: slot(&raw.at_most, &["value"])?,
            between: slot(&raw.between, &["min", "max", "values"])?,
            equals: slot(&raw.equals, &["value"])?,
            codes: codes.map(|(grade, code)| (grade.clone(), code.0.clone())).collect(),
            format,
            filter: filter(raw, prefer).map_err(|why| scope.layers.error(declared.span(), why))?,
            always: file::get(&raw.always_bounded) == Some(&true),
        };
        match (&raw.between, &raw.always_bounded) {
            (Some(key), _) if key.get_ref().0.is_bare() => {
                let example = r#"{ query = "price", value = "{{ min }}..{{ max }}" }"#;
                Err(scope.layers.error(key.span(), format!("say how to write both: {example}")))
            }
            (_, Some(key)) if bounds.always && !bounds.is_range() => {
                let message = "this needs a range to send: add `at_least`, `at_most` or `between`";
                Err(scope.layers.error(key.span(), message))
            }
            _ => Ok(bounds),
        }
    }

    fn is_range(&self) -> bool {
        matches!(self.filter, Filter::TwoEnded | Filter::OneEnded)
    }

    /// Whether some bound can be sent only together with the other.
    pub fn are_paired(&self) -> bool {
        self.between.is_some() && (self.at_least.is_none() || self.at_most.is_none())
    }

    /// Adds a term to a request. Where the site needs an end that it lacks, the scale's is sent.
    pub fn fill(
        &self,
        slots: &mut SlotValues,
        scale: &Scale,
        term: Option<&Term>,
        variables: &Variable,
    ) -> Result<(), String> {
        let (lowest, highest) = ends(scale);
        let mut min = term.and_then(|term| term.at_least.as_ref());
        let mut max = term.and_then(|term| term.at_most.as_ref());
        let (has_min, has_max) = (self.at_least.is_some(), self.at_most.is_some());
        let lacks_slot = (min.is_some() && !has_min) || (max.is_some() && !has_max);
        if self.between.is_some() && (self.always || lacks_slot) {
            (min, max) = (min.or(Some(&lowest)), max.or(Some(&highest)));
        } else if self.always {
            (min, max) = (min.or(has_min.then_some(&lowest)), max.or(has_max.then_some(&highest)));
        }
        let written = |bound: Option<&Value>| match (bound, &self.format) {
            (Some(bound), Some(format)) => format.write_bound(bound).map(Some),
            _ => Ok(bound.cloned()),
        };
        let (min, max) = (written(min)?, written(max)?);
        let (min, max) = (min.as_ref(), max.as_ref());
        match (min, max, &self.equals, &self.between) {
            (Some(min), Some(max), Some(_), _) if min == max => {
                self.fill_one(slots, &self.equals, scale, min, variables)
            }
            (Some(min), Some(max), _, Some(between)) => {
                let values = self.grades_between(between, scale, min, max);
                let [min, max] = [min, max].map(|end| self.variable(between, scale, end));
                between.fill(slots, Json::Null, &context! { min, max, values, ..variables.clone() })
            }
            _ => [(&self.at_least, min), (&self.at_most, max)]
                .into_iter()
                .filter_map(|(slot, bound)| Some((slot, bound?)))
                .try_for_each(|(slot, bound)| self.fill_one(slots, slot, scale, bound, variables)),
        }
    }

    fn fill_one(
        &self,
        slots: &mut SlotValues,
        slot: &Option<Slot>,
        scale: &Scale,
        bound: &Value,
        variables: &Variable,
    ) -> Result<(), String> {
        let slot = slot.as_ref().ok_or_else(|| format!("the connector cannot send {bound}"))?;
        let text = bound.to_string();
        let plain = match text.parse() {
            Ok(number) if is_number(scale, bound) => Json::Number(number),
            _ => self.code(&text).into(),
        };
        let value = self.variable(slot, scale, bound);
        slot.fill(slots, plain, &context! { value, ..variables.clone() })
    }

    fn code<'a>(&'a self, grade: &'a str) -> &'a str {
        self.codes.get(grade).map_or(grade, String::as_str)
    }

    /// A bound as a template variable. A decimal such as 19.90 is text, so that no float rounds it.
    fn variable(&self, slot: &Slot, scale: &Scale, bound: &Value) -> Variable {
        let text = bound.to_string();
        let has_places = matches!(bound, Value::Number(number) if number.scale() > 0);
        let is_double = matches!(scale.notation(), Notation::Double);
        if is_number(scale, bound) && (is_double || !has_places || slot.adds_json_to_list()) {
            return template::from_bound(&text);
        }
        slot.unescaped(self.code(&text).to_owned())
    }

    /// The grades within two bounds, best first.
    fn grades_between(&self, slot: &Slot, scale: &Scale, min: &Value, max: &Value) -> Variable {
        match (scale.notation(), scale.level(max), scale.level(min)) {
            (Notation::Grades(_), Ok(best), Ok(worst)) => (best..=worst)
                .map(|level| self.variable(slot, scale, &scale.value(level)))
                .collect(),
            _ => Variable::UNDEFINED,
        }
    }
}

/// A double that no decimal can hold is a number too, though it comes as text.
fn is_number(scale: &Scale, bound: &Value) -> bool {
    match (bound, scale.notation()) {
        (Value::Number(_), _) => true,
        (_, Notation::Grades(_) | Notation::Timestamp) => false,
        (Value::Text(text), _) => text.parse::<f64>().is_ok(),
    }
}

/// The lowest and the highest value of a scale.
fn ends(scale: &Scale) -> (Value, Value) {
    let (best, worst) = (scale.value(scale.best()), scale.value(scale.worst()));
    if scale.prefer() == Prefer::Low { (best, worst) } else { (worst, best) }
}

/// The kind of an attribute, which follows from the slots that it names.
fn filter(raw: &file::Attribute, prefer: Prefer) -> Result<Filter, String> {
    let (at_least, at_most) = (raw.at_least.is_some(), raw.at_most.is_some());
    let (shuts_out_worse, needed) =
        if prefer == Prefer::Low { (at_most, "at_most") } else { (at_least, "at_least") };
    let filter = if raw.between.is_some() || (at_least && at_most) {
        Filter::TwoEnded
    } else if shuts_out_worse {
        Filter::OneEnded
    } else if raw.equals.is_some() {
        Filter::Point
    } else if at_least || at_most {
        return Err(format!(
            "this attribute's one bound shuts out its better values, which helps no crawl: \
             add `{needed}`, check `prefer`, or remove the bound"
        ));
    } else {
        Filter::None
    };
    if filter != Filter::None && file::get(&raw.filter) == Some(&false) {
        return Err("this attribute has bounds and `filter = false`: remove either".to_owned());
    }
    Ok(filter)
}
