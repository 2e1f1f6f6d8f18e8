//! An `[[attribute]]`: its scale, how it is read, and how it is filtered.

use std::collections::BTreeMap;
use std::ops::Range;

use skycrawl_core::{Prefer, Scale, Value};
use skycrawl_input::Error;
use toml::Spanned;

use crate::answer::{Field, Layout, Notation};
use crate::file::{self, Key, Layers, Text, Type, get};
use crate::params::choices;
use crate::request::Bounds;
use crate::template::{Scope, Template, Within};

pub struct Attribute {
    pub name: String,
    /// The site's own name for it.
    pub column: String,
    pub kind: Type,
    pub scale: Scale,
    pub unit: Option<Template>,
    pub field: Field,
    pub notation: Notation,
    /// The texts that stand for no value.
    pub missing: Vec<String>,
    pub bounds: Bounds,
    /// Where it is declared, as `file:line`.
    pub place: String,
    pub places: Places,
}

/// The lines to change when a value does not fit the scale.
pub struct Places {
    pub step: String,
    pub ends: String,
    pub values: String,
}

/// The rest of the file, as an attribute needs it.
pub struct Surroundings<'a> {
    /// The variables that every template has.
    pub common: &'a Scope<'a>,
    /// The variables of a request's templates.
    pub sending: &'a Scope<'a>,
    pub request: &'a file::Request,
    pub response: &'a file::Response,
}

impl Attribute {
    pub fn compile(
        around: &Surroundings<'_>,
        declared: &Spanned<file::Attribute>,
    ) -> Result<Self, Error> {
        let (raw, layers) = (declared.get_ref(), around.common.layers);
        let name = layers.required(&raw.name, declared.span(), r#"name = "price""#)?;
        if name.get_ref().trim().is_empty() || name.get_ref().contains([',', '=', '<', '>']) {
            let message = "`--where` and `--only` could not spell this name: leave out , = < and >";
            return Err(layers.error(name.span(), message));
        }
        check_keys_fit_type(layers, declared)?;
        let field = layers.required(&raw.field, declared.span(), r#"field = "$.price""#)?;
        let reading = Layout::row_scope(around.common, around.response).with(&["column"]);
        let scale = scale(layers, declared)?;
        let unit = raw.unit.as_ref().map(|unit| {
            Template::compile(around.common, unit.get_ref(), unit.span(), Within::Text)
        });
        let place = |span: Option<Range<usize>>| layers.place(span.unwrap_or(declared.span()));
        Ok(Self {
            name: name.get_ref().clone(),
            column: raw.column.as_ref().unwrap_or(name).get_ref().clone(),
            kind: raw.kind(),
            unit: unit.transpose()?,
            field: Field::compile(&reading, around.response.data_format(), field)?,
            notation: notation(layers, declared)?,
            missing: get(&raw.missing).map(|texts| texts.0.clone()).unwrap_or_default(),
            bounds: Bounds::compile(around.sending, around.request, declared, scale.prefer())?,
            scale,
            place: place(None),
            places: Places {
                step: place(span(&raw.step)),
                ends: place(span(&raw.max).or(span(&raw.min))),
                values: place(span(&raw.values)),
            },
        })
    }

    /// The attribute as a schema has it.
    pub fn declare(&self, unit: Option<String>) -> skycrawl_core::Attribute {
        let mut declared =
            skycrawl_core::Attribute::new(&self.name, self.scale.clone(), self.bounds.filter);
        declared.unit = unit;
        declared.always_bounded = self.bounds.always;
        declared
    }
}

fn span<T>(key: &Key<T>) -> Option<Range<usize>> {
    key.as_ref().map(Spanned::span)
}

/// A key that would be ignored is refused, as its writer expects it to do something.
fn check_keys_fit_type(layers: &Layers, declared: &Spanned<file::Attribute>) -> Result<(), Error> {
    use Type::{Date, Duration, Grades, Number, Time};
    let raw = declared.get_ref();
    let ordered = [Number, Date, Time, Duration];
    let keys = [
        ("prefer", span(&raw.prefer), ordered.as_slice()),
        ("min", span(&raw.min), &ordered),
        ("max", span(&raw.max), &ordered),
        ("step", span(&raw.step), &[Number, Time, Duration]),
        ("decimal", span(&raw.decimal), &[Number]),
        ("format", span(&raw.format), &[Date, Time]),
        ("values", span(&raw.values), &[Grades]),
        ("codes", span(&raw.codes), &[Grades]),
        ("aliases", span(&raw.aliases), &[Grades]),
    ];
    let kind = raw.kind();
    let stray = keys.into_iter().find_map(|(key, span, types)| {
        span.filter(|_| !types.contains(&kind)).map(|span| (key, span))
    });
    let Some((key, span)) = stray else { return Ok(()) };
    let message = match kind {
        Grades => format!("grades are listed best first, and take no `{key}`: remove it"),
        _ => format!("a {kind:?} takes no `{key}`: remove it, or change `type`").to_lowercase(),
    };
    Err(layers.error(span, message))
}

fn scale(layers: &Layers, declared: &Spanned<file::Attribute>) -> Result<Scale, Error> {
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
        kind @ (Type::Number | Type::Duration) => {
            if kind == Type::Number {
                layers.required(&raw.step, table.clone(), r#"step = "0.01""#)?;
            }
            let step = Value::from(step("1")).as_number();
            let step = step.ok_or_else(|| at_step("write a number, such as \"0.01\"".into()))?;
            Scale::number(step, prefer()?)
        }
    };
    let scale = scale.map_err(|error| at_step(error.to_string()))?;
    let end = |key: &Key<Text>| {
        let Some(end) = key else { return Ok(None) };
        let value = Value::from(end.get_ref().0.as_str());
        scale.level(&value).map(|_| Some(value)).map_err(|error| layers.error(end.span(), error))
    };
    let (min, max) = (end(&raw.min)?, end(&raw.max)?);
    let scale = scale.within(min.as_ref(), max.as_ref());
    scale.map_err(|error| layers.error(span(&raw.min).unwrap_or(table), error))
}

fn notation(layers: &Layers, declared: &Spanned<file::Attribute>) -> Result<Notation, Error> {
    let raw = declared.get_ref();
    let format = get(&raw.format).cloned();
    Ok(match raw.kind() {
        Type::Number => Notation::Number(get(&raw.decimal).copied().unwrap_or_default()),
        Type::Grades => Notation::Grades(other_names(layers, raw)?),
        Type::Date => Notation::Date(format),
        Type::Time => Notation::Time(format),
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
