//! Templates: checked when the file is read, and bounded when they run.

mod escaping;
mod filters;
mod list;
mod scope;
mod values;

use std::ops::Range;
use std::sync::LazyLock;

use minijinja::{Environment, ErrorKind, Expression, Output, State, UndefinedBehavior, Value};
use skycrawl_input::Error;

pub use escaping::Escaping;
pub use list::ConditionList;
pub use scope::Scope;
use scope::Used;
pub use values::{
    from_bound, from_json, from_number, from_sent, is_blank, to_json, with_blanks_marked,
};

use crate::limits;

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
    environment.add_global("null", Value::from_object(values::Null));
    filters::add_to(&mut environment);
    environment
});

/// A compiled template, which knows where it was written.
pub struct Template {
    program: Program,
    place: String,
    places_a_list: bool,
}

enum Program {
    Literal(Value),
    Expression(Expression<'static, 'static>),
    Text(Box<Environment<'static>>, Escaping),
}

impl Template {
    pub fn is_one(text: &str) -> bool {
        text.contains("{{") || text.contains("{%")
    }

    /// Whether text is a template that uses a variable, or a member such as `lists.filter`.
    pub fn uses(text: &str, variable: &str) -> bool {
        let template = Some(text).filter(|text| text.len() <= limits::SOURCE_BYTES);
        let template = template.and_then(|text| ENVIRONMENT.template_from_str(text).ok());
        template.is_some_and(|template| used_by(&template).has(variable))
    }

    pub fn compile(
        scope: &Scope<'_>,
        text: &str,
        span: Range<usize>,
        escaping: Escaping,
    ) -> Result<Self, Error> {
        let places_a_list = Self::uses(text, "lists");
        let program = Program::compile(scope, text, escaping, places_a_list);
        let program = program.map_err(|why| scope.layers.error(span.clone(), why))?;
        Ok(Self { program, place: scope.layers.place(span), places_a_list })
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

    /// Whether it uses one of the lists that slots add to.
    pub fn places_a_list(&self) -> bool {
        self.places_a_list
    }

    /// Where the template was written, as `file:line`.
    pub fn place(&self) -> &str {
        &self.place
    }
}

impl Program {
    fn compile(
        scope: &Scope<'_>,
        text: &str,
        escaping: Escaping,
        places_a_list: bool,
    ) -> Result<Self, String> {
        if !Template::is_one(text) {
            return Ok(Self::Literal(text.into()));
        }
        if text.len() > limits::SOURCE_BYTES {
            return Err(format!("shorten this template to {} bytes", limits::SOURCE_BYTES));
        }
        let sole = sole_expression(text).filter(|_| escaping == Escaping::Data);
        // Text around a list of conditions is in their language, so a value could change it too.
        let escaping =
            if places_a_list && escaping != Escaping::Path { Escaping::Clause } else { escaping };
        let mut environment = ENVIRONMENT.clone();
        environment
            .add_template_owned(escaping.name(), text.to_owned())
            .map_err(|e| explain(&e))?;
        let template = environment.get_template(escaping.name()).map_err(|e| explain(&e))?;
        let built_in = |name: &str| ENVIRONMENT.globals().any(|(known, _)| known == name);
        used_by(&template).0.iter().try_for_each(|name| scope.check_use(name, built_in))?;

        let sole = sole.and_then(|text| ENVIRONMENT.compile_expression_owned(text.to_owned()).ok());
        let program =
            sole.map_or_else(|| Self::Text(environment.into(), escaping), Self::Expression);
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
            Self::Text(environment, escaping) => {
                environment.get_template(escaping.name())?.render(variables).map(Value::from)
            }
        }
    }
}

/// What stands between the braces of a template that is one `{{ expression }}`.
pub fn sole_expression(text: &str) -> Option<&str> {
    let inner = text.trim().strip_prefix("{{")?.strip_suffix("}}")?;
    (!Template::is_one(inner)).then_some(inner)
}

fn used_by(template: &minijinja::Template<'_, '_>) -> Used {
    Used(template.undeclared_variables(true).into_iter().collect())
}

fn has_value(value: &Value) -> bool {
    !value.is_undefined() && !value.is_none() && !list::items(value).is_some_and(<[_]>::is_empty)
}

fn print(out: &mut Output, state: &mut State, value: &Value) -> Result<(), minijinja::Error> {
    let escaping = Escaping::of(state);
    if has_value(value) {
        return Ok(out.write_str(&escaping.write(value)?)?);
    }
    // A path cannot be left out, so there an empty list is empty text.
    let is_empty_text = escaping == Escaping::Path && list::items(value).is_some();
    if is_empty_text { Ok(()) } else { Err(NO_VALUE.into()) }
}

fn invalid(message: String) -> minijinja::Error {
    minijinja::Error::new(ErrorKind::InvalidOperation, message)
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
