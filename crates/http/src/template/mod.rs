//! Templates: checked when the file is read, and bounded when they run.

mod filters;
mod values;

use std::fmt;
use std::ops::Range;
use std::sync::LazyLock;

use minijinja::{Environment, ErrorKind, Expression, Output, State, UndefinedBehavior, Value};
use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, utf8_percent_encode};
use skycrawl_input::Error;

pub use values::{from_json, from_number, to_json};

use crate::file::Layers;
use crate::limits;
use crate::params::choices;

const RESERVED_IN_PATH: &AsciiSet =
    &NON_ALPHANUMERIC.remove(b'-').remove(b'.').remove(b'_').remove(b'~');
/// How the formatter says that a template printed something that has no value.
const NO_VALUE: ErrorKind = ErrorKind::BadSerialization;

static ENVIRONMENT: LazyLock<Environment<'static>> = LazyLock::new(|| {
    let mut environment = Environment::new();
    // Debug output would show variables, and so secrets.
    environment.set_debug(false);
    environment.remove_global("debug");
    environment.set_fuel(Some(limits::TEMPLATE_STEPS));
    environment.set_undefined_behavior(UndefinedBehavior::Chainable);
    environment.set_formatter(print);
    filters::add_to(&mut environment);
    environment
});

/// What a template's output becomes part of, which decides how values are kept as text in it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Within {
    /// Something that is escaped as a whole: a query parameter, a header.
    Text,
    /// The same, but a template that is one `{{ expression }}` keeps its value's type.
    Data,
    /// A URL's path, where each value is percent-encoded.
    Path,
    /// A string of joined predicates, where a value must be one word or be quoted by a filter.
    Clause,
}

impl Within {
    /// The formatter learns where it prints from the template's name.
    fn name(self) -> &'static str {
        match self {
            Self::Text | Self::Data => "text",
            Self::Path => "path",
            Self::Clause => "clause",
        }
    }
}

/// The variables that the templates of one part of a file may use.
#[derive(Clone)]
pub struct Scope<'a> {
    pub layers: &'a Layers,
    variables: Vec<String>,
    /// The variables whose members are all known, such as `params`.
    closed: Vec<String>,
}

impl<'a> Scope<'a> {
    pub fn new(layers: &'a Layers) -> Self {
        Self { layers, variables: Vec::new(), closed: Vec::new() }
    }

    pub fn with(&self, variables: &[&str]) -> Self {
        let mut scope = self.clone();
        scope.variables.extend(variables.iter().map(|name| (*name).to_owned()));
        scope
    }

    pub fn with_members<S: fmt::Display>(
        &self,
        variable: &str,
        members: impl IntoIterator<Item = S>,
    ) -> Self {
        let mut scope = self.clone();
        scope.variables.extend(members.into_iter().map(|name| format!("{variable}.{name}")));
        scope.closed.push(variable.to_owned());
        scope
    }

    fn check(&self, used: &str) -> Result<(), String> {
        let mut parts = used.split('.');
        let root = parts.next().unwrap_or(used);
        let name = match (self.closed.iter().any(|closed| closed == root), parts.next()) {
            (true, Some(member)) => format!("{root}.{member}"),
            (true, None) => return Ok(()),
            (false, _) => root.to_owned(),
        };
        if self.variables.contains(&name) || ENVIRONMENT.globals().any(|(known, _)| known == name) {
            return Ok(());
        }
        let choices = choices(&name, self.variables.iter().map(String::as_str));
        Err(format!("`{name}` is not known here: {choices}"))
    }
}

/// A compiled template, which knows where it was written.
pub struct Template {
    program: Program,
    place: String,
}

enum Program {
    Literal(Value),
    Expression(Expression<'static, 'static>),
    Text(Box<Environment<'static>>, Within),
}

impl Template {
    pub fn is_one(text: &str) -> bool {
        text.contains("{{") || text.contains("{%")
    }

    pub fn compile(
        scope: &Scope<'_>,
        text: &str,
        span: Range<usize>,
        within: Within,
    ) -> Result<Self, Error> {
        let program = Program::compile(scope, text, within);
        let program = program.map_err(|why| scope.layers.error(span.clone(), why))?;
        Ok(Self { program, place: scope.layers.place(span) })
    }

    /// The template's value. It has none if it is empty, or prints anything that has none.
    pub fn value(&self, variables: &Value) -> Result<Option<Value>, String> {
        let at_place = |why: String| format!("{}: {why}", self.place);
        let value = match self.program.run(variables) {
            Err(error) if error.kind() == NO_VALUE => return Ok(None),
            outcome => outcome.map_err(|error| at_place(explain(&error)))?,
        };
        match value.as_str().map(str::len) {
            // A file that spells out an empty string means to send it.
            Some(0) if !matches!(self.program, Program::Literal(_)) => Ok(None),
            Some(length) if length > limits::OUTPUT_BYTES => Err(at_place(format!(
                "the template's output is longer than the limit of {} bytes",
                limits::OUTPUT_BYTES
            ))),
            _ => Ok(Some(value).filter(has_value)),
        }
    }

    pub fn text(&self, variables: &Value) -> Result<Option<String>, String> {
        Ok(self.value(variables)?.map(|value| value.to_string()))
    }

    pub fn json(&self, variables: &Value) -> Result<Option<serde_json::Value>, String> {
        let json = self.value(variables)?.map(|value| to_json(&value));
        json.transpose().map_err(|why| format!("{}: {why}", self.place))
    }

    /// Where the template was written, as `file:line`.
    pub fn place(&self) -> &str {
        &self.place
    }
}

impl Program {
    fn compile(scope: &Scope<'_>, text: &str, within: Within) -> Result<Self, String> {
        if !Template::is_one(text) {
            return Ok(Self::Literal(text.into()));
        }
        if text.len() > limits::SOURCE_BYTES {
            return Err(format!("shorten this template to {} bytes", limits::SOURCE_BYTES));
        }
        let mut environment = ENVIRONMENT.clone();
        environment.add_template_owned(within.name(), text.to_owned()).map_err(|e| explain(&e))?;
        let template = environment.get_template(within.name()).map_err(|e| explain(&e))?;
        let mut used: Vec<String> = template.undeclared_variables(true).into_iter().collect();
        used.sort();
        used.iter().try_for_each(|name| scope.check(name))?;

        let sole = sole_expression(text).filter(|_| within == Within::Data);
        let sole = sole.and_then(|text| ENVIRONMENT.compile_expression_owned(text.to_owned()).ok());
        let program = sole.map_or_else(|| Self::Text(environment.into(), within), Self::Expression);
        // The library looks a filter up only when it runs it.
        use ErrorKind::{UnknownFilter, UnknownMethod, UnknownTest};
        match program.run(&minijinja::context! {}) {
            Err(error) if matches!(error.kind(), UnknownFilter | UnknownTest | UnknownMethod) => {
                Err(explain(&error))
            }
            _ => Ok(program),
        }
    }

    fn run(&self, variables: &Value) -> Result<Value, minijinja::Error> {
        match self {
            Self::Literal(text) => Ok(text.clone()),
            Self::Expression(expression) => expression.eval(variables),
            Self::Text(environment, within) => {
                environment.get_template(within.name())?.render(variables).map(Value::from)
            }
        }
    }
}

fn sole_expression(text: &str) -> Option<&str> {
    let inner = text.trim().strip_prefix("{{")?.strip_suffix("}}")?;
    (!Template::is_one(inner)).then_some(inner)
}

fn has_value(value: &Value) -> bool {
    !value.is_undefined() && !value.is_none()
}

fn print(out: &mut Output, state: &mut State, value: &Value) -> Result<(), minijinja::Error> {
    if !has_value(value) {
        return Err(NO_VALUE.into());
    }
    let text = match value.as_str() {
        Some(text) => text.to_owned(),
        None => to_json(value).map_err(filters::invalid)?.to_string(),
    };
    let within = state.name();
    if within == Within::Path.name() && !value.is_safe() {
        if matches!(text.as_str(), "." | "..") {
            return Err(filters::invalid(format!("{text:?} cannot stand in a path")));
        }
        return Ok(write!(out, "{}", utf8_percent_encode(&text, RESERVED_IN_PATH))?);
    }
    if within == Within::Clause.name() && !value.is_safe() && !filters::is_word(&text) {
        return Err(filters::invalid(format!(
            "{text:?} is more than a word, and could change the joined string's meaning: \
             quote it with `| sql` or `| phrase`"
        )));
    }
    Ok(out.write_str(&text)?)
}

fn explain(error: &minijinja::Error) -> String {
    match (error.kind(), error.detail()) {
        (ErrorKind::OutOfFuel, _) => format!(
            "the template takes more than the limit of {} steps: make it simpler",
            limits::TEMPLATE_STEPS
        ),
        (ErrorKind::InvalidOperation, Some(detail)) => detail.to_owned(),
        (kind, Some(detail)) => format!("mend this template: {kind}: {detail}"),
        (kind, None) => format!("mend this template: {kind}"),
    }
}
