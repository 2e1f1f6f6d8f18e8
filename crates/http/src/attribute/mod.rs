//! An `[[attribute]]`: its scale, how it is read, and how it is filtered.

mod inexact;
mod values;

use std::ops::Range;

use skycrawl_core::{Filter, Scale, Slack, Stops};
use skycrawl_input::Error;
use toml::Spanned;

use crate::answer::{Field, Layout, Notation};
use crate::file::{self, Layers, Type, get, span};
use crate::request::Bounds;
use crate::template::{Escaping, Scope, Template};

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
    slack: Slack,
    stops: Stops,
    /// Where it is declared, as `file:line`.
    pub place: String,
    pub fixes: Fixes,
}

/// What to change when a value does not fit the scale, each with its line.
pub struct Fixes {
    pub off_step: Fix,
    pub out_of_range: Fix,
    pub unknown_grade: Fix,
}

pub struct Fix {
    pub place: String,
    pub advice: String,
}

/// The rest of the file, as an attribute needs it.
pub struct FileContext<'a> {
    /// The variables that every template has.
    pub common: &'a Scope<'a>,
    /// The variables of a request's templates.
    pub sending: &'a Scope<'a>,
    pub request: &'a file::Request,
    pub response: &'a file::Response,
}

impl Attribute {
    pub fn compile(
        context: &FileContext<'_>,
        declared: &Spanned<file::Attribute>,
    ) -> Result<Self, Error> {
        let (raw, layers) = (declared.get_ref(), context.common.layers);
        let name = layers.required(&raw.name, declared.span(), r#"name = "price""#)?;
        if name.get_ref().trim().is_empty() || name.get_ref().contains([',', '=', '<', '>']) {
            let message = "`--where` and `--only` could not spell this name: leave out , = < and >";
            return Err(layers.error(name.span(), message));
        }
        check_keys_fit_type(layers, declared)?;
        let field = layers.required(&raw.field, declared.span(), r#"field = "$.price""#)?;
        let reading = Layout::row_scope(context.common, context.response).with(&["column"]);
        let scale = values::scale(layers, declared)?;
        let unit = raw.unit.as_ref().map(|unit| {
            Template::compile(context.common, unit.get_ref(), unit.span(), Escaping::Text)
        });
        let format = values::bound_format(layers, raw)?;
        let stops = inexact::stops(layers, raw, &scale, format.as_ref())?;
        let bounds =
            Bounds::compile(context.sending, context.request, declared, scale.prefer(), format)?;
        check_keys_fit_filter(layers, declared, &scale, bounds.filter)?;
        Ok(Self {
            name: name.get_ref().clone(),
            column: raw.column.as_ref().unwrap_or(name).get_ref().clone(),
            kind: raw.kind(),
            unit: unit.transpose()?,
            field: Field::compile(&reading, context.response.data_format(), field)?,
            notation: values::notation(layers, declared)?,
            missing: get(&raw.missing).map(|texts| texts.0.clone()).unwrap_or_default(),
            bounds,
            slack: inexact::slack(layers, raw)?,
            stops,
            scale,
            place: layers.place(declared.span()),
            fixes: fixes(layers, declared),
        })
    }

    /// The attribute as a schema has it.
    pub fn declare(&self, unit: Option<String>) -> skycrawl_core::Attribute {
        let mut declared =
            skycrawl_core::Attribute::new(&self.name, self.scale.clone(), self.bounds.filter);
        declared.unit = unit;
        declared.always_bounded = self.bounds.always;
        declared.paired_bounds = self.bounds.are_paired();
        declared.slack = self.slack;
        declared.stops = self.stops.clone();
        declared
    }
}

fn fixes(layers: &Layers, declared: &Spanned<file::Attribute>) -> Fixes {
    let raw = declared.get_ref();
    let fix = |span: Option<Range<usize>>, advice: &str| Fix {
        place: layers.place(span.unwrap_or(declared.span())),
        advice: advice.to_owned(),
    };
    let without_step = values::without_step(raw);
    Fixes {
        off_step: fix(span(&raw.step), &format!("make `step` finer, or {without_step}")),
        out_of_range: match (span(&raw.max).or(span(&raw.min)), raw.kind()) {
            (Some(end), _) if raw.step.is_none() || raw.max.is_some() == raw.min.is_some() => {
                fix(Some(end), "widen `min` and `max`")
            }
            (Some(end), _) => fix(Some(end), &format!("widen `min` and `max`, or {without_step}")),
            // With no ends, the value is more steps from zero than a double can count.
            (None, Type::Number | Type::Duration) => fix(span(&raw.step), without_step),
            (None, _) => fix(None, "if it stands for no value, list it in `missing`"),
        },
        unknown_grade: fix(span(&raw.values), "add it to `values`, or to `aliases`"),
    }
}

fn check_keys_fit_filter(
    layers: &Layers,
    declared: &Spanned<file::Attribute>,
    scale: &Scale,
    filter: Filter,
) -> Result<(), Error> {
    use skycrawl_core::Notation::{Double, Timestamp};
    let raw = declared.get_ref();
    let (span, message) = match (filter, span(&raw.bound_step).or(span(&raw.bound_values))) {
        (Filter::Point | Filter::None, Some(key)) => {
            (key, "this is for a range: add `at_least`, `at_most` or `between`, or remove it")
        }
        (Filter::Point, _) if *scale.notation() == Double => (
            declared.span(),
            "an attribute with only `equals` is asked one value at a time: \
             add a `step`, or remove `equals`",
        ),
        (Filter::Point, _) if *scale.notation() == Timestamp => {
            (declared.span(), "there are too many instants to ask for each: remove `equals`")
        }
        _ => return Ok(()),
    };
    Err(layers.error(span, message))
}

/// A key that would be ignored is refused, as its writer expects it to do something.
fn check_keys_fit_type(layers: &Layers, declared: &Spanned<file::Attribute>) -> Result<(), Error> {
    use Type::{Date, Duration, Grades, Number, Time, Timestamp};
    let raw = declared.get_ref();
    let ordered = [Number, Date, Time, Timestamp, Duration];
    let keys = [
        ("prefer", span(&raw.prefer), ordered.as_slice()),
        ("min", span(&raw.min), &ordered),
        ("max", span(&raw.max), &ordered),
        ("step", span(&raw.step), &[Number, Time, Duration]),
        ("decimal", span(&raw.decimal), &[Number]),
        ("format", span(&raw.format), &[Date, Time, Timestamp]),
        ("bound_format", span(&raw.bound_format), &[Timestamp]),
        ("slack", span(&raw.slack), &ordered),
        ("bound_step", span(&raw.bound_step), &ordered),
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
