//! The values that an attribute can have, and how the site writes them.

use std::collections::BTreeMap;
use std::ops::Range;

use skycrawl_core::{Prefer, Scale, Value, ValueError};
use skycrawl_input::Error;
use toml::Spanned;

use crate::answer::Notation;
use crate::choices::choices;
use crate::file::{self, Key, Layers, Text, Type, get, span};
use crate::instant::InstantFormat;

/// The `step` of a number that may be any double, for a file whose defaults give it another.
const ANY_STEP: &str = "any";

/// The advice for values that fit no step.
pub fn without_step(raw: &file::Attribute) -> &'static str {
    match raw.kind() {
        Type::Number => "remove `step` (or set step = \"any\") to take any number",
        Type::Duration => "set step = \"any\" to take any number",
        _ => "set step = 1 to take any whole second",
    }
}

pub fn scale(layers: &Layers, declared: &Spanned<file::Attribute>) -> Result<Scale, Error> {
    let (raw, table) = (declared.get_ref(), declared.span());
    let prefer = || {
        let prefer = layers.required(&raw.prefer, table.clone(), r#"prefer = "low""#)?;
        Ok(match prefer.get_ref() {
            file::Prefer::Low => Prefer::Low,
            file::Prefer::High => Prefer::High,
        })
    };
    let at_step = |message| layers.error(span(&raw.step).unwrap_or(table.clone()), message);
    let step = |default| get(&raw.step).map_or(default, |step| step.0.as_str());
    let scale = match raw.kind() {
        Type::Grades => {
            let example = r#"values = ["Best", "Worst"]"#;
            let grades = layers.required(&raw.values, table.clone(), example)?;
            let scale = Scale::grades(grades.get_ref().iter().map(|grade| &grade.0));
            return scale.map_err(|error| layers.error(grades.span(), error));
        }
        Type::Date => Ok(Scale::date(prefer()?)),
        Type::Time => {
            let seconds = step("60").parse().map_err(|_| at_step("write whole seconds".into()))?;
            Scale::time(seconds, prefer()?)
        }
        Type::Timestamp => Ok(Scale::timestamp(prefer()?)),
        Type::Number if step(ANY_STEP) == ANY_STEP => Ok(Scale::double(prefer()?)),
        Type::Duration if step("1") == ANY_STEP => Ok(Scale::double(prefer()?)),
        Type::Number | Type::Duration => {
            let step = Value::from(step("1")).as_number();
            let step = step.ok_or_else(|| at_step("write a number, such as \"0.01\"".into()))?;
            Scale::number(step, prefer()?)
        }
    };
    let scale =
        scale.map_err(|error| at_step(format!("{error}: mend it, or {}", without_step(raw))))?;
    let end = |key: &Key<Text>| {
        let Some(end) = key else { return Ok(None) };
        let value = Value::from(end.get_ref().0.as_str());
        let why = match scale.level(&value) {
            Ok(_) => return Ok(Some(value)),
            Err(error @ (ValueError::OffStep { .. } | ValueError::OutOfRange { .. }))
                if raw.step.is_some() =>
            {
                format!("{error}: mend it, or {}", without_step(raw))
            }
            Err(error) => error.to_string(),
        };
        Err(layers.error(end.span(), why))
    };
    let (min, max) = (end(&raw.min)?, end(&raw.max)?);
    let scale = scale.within(min.as_ref(), max.as_ref());
    scale.map_err(|error| layers.error(span(&raw.min).unwrap_or(table), error))
}

pub fn notation(layers: &Layers, declared: &Spanned<file::Attribute>) -> Result<Notation, Error> {
    let raw = declared.get_ref();
    let format = get(&raw.format).cloned();
    Ok(match raw.kind() {
        Type::Number => Notation::Number(get(&raw.decimal).copied().unwrap_or_default()),
        Type::Grades => Notation::Grades(other_names(layers, raw)?),
        Type::Date => Notation::Date(format),
        Type::Time => Notation::Time(format),
        Type::Timestamp => Notation::Timestamp {
            format: instant_format(layers, &raw.format)?,
            has_slack: raw.slack.is_some(),
        },
        Type::Duration => Notation::Duration(match get(&raw.unit).map_or("min", String::as_str) {
            "s" => 1,
            "min" => 60,
            "h" => 3600,
            "d" => 86_400,
            _ => {
                let at = span(&raw.unit).unwrap_or(declared.span());
                return Err(layers.error(at, "choose a duration's unit from s, min, h and d"));
            }
        }),
    })
}

/// How a timestamp's bounds are written. `None` for any other type.
pub fn bound_format(
    layers: &Layers,
    raw: &file::Attribute,
) -> Result<Option<InstantFormat>, Error> {
    let key = if raw.bound_format.is_some() { &raw.bound_format } else { &raw.format };
    (raw.kind() == Type::Timestamp).then(|| instant_format(layers, key)).transpose()
}

fn instant_format(layers: &Layers, key: &Key<String>) -> Result<InstantFormat, Error> {
    let Some(name) = key else { return Ok(InstantFormat::default()) };
    let message = "write \"rfc3339\", \"unix\", \"unix_ms\", or a format with the year, the month \
                   and the day, such as \"%Y-%m-%d %H:%M:%S\"";
    let format = Some(InstantFormat::new(name.get_ref())).filter(|it| it.precision().is_some());
    format.ok_or_else(|| layers.error(name.span(), message))
}

/// Each code and alias, with its grade. A grade's own name always means that grade.
fn other_names(layers: &Layers, raw: &file::Attribute) -> Result<BTreeMap<String, String>, Error> {
    let grades: Vec<&str> = get(&raw.values).into_iter().flatten().map(|g| g.0.as_str()).collect();
    let mut names = BTreeMap::new();
    let mut add = |name: &str, grade: &str, at: Range<usize>| {
        let fault = if !grades.contains(&grade) {
            format!("{grade:?} is not in `values`: {}", choices(grade, grades.iter().copied()))
        } else if names.insert(name.to_owned(), grade.to_owned()).is_some_and(|old| old != grade) {
            format!("{name:?} stands for two grades: keep one")
        } else {
            return Ok(());
        };
        Err(layers.error(at, fault))
    };
    if let Some(codes) = &raw.codes {
        codes.get_ref().iter().try_for_each(|(grade, code)| add(&code.0, grade, codes.span()))?;
        if let Some(grade) = grades.iter().find(|grade| !codes.get_ref().contains_key(**grade)) {
            return Err(layers.error(codes.span(), format!("add a code for {grade:?}")));
        }
    }
    if let Some(aliases) = &raw.aliases {
        aliases
            .get_ref()
            .iter()
            .try_for_each(|(name, grade)| add(name, &grade.0, aliases.span()))?;
    }
    names.retain(|name, _| !grades.contains(&name.as_str()));
    Ok(names)
}
