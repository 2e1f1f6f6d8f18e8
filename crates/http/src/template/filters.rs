//! The filters that connectors have beyond the library's: exact arithmetic, and quoting.
//!
//! Each passes on a missing value as missing.

use jiff::civil::{Date, Time};
use jiff::fmt::strtime::BrokenDownTime;
use minijinja::{Environment, Error, ErrorKind, Value};
use rust_decimal::Decimal;

use super::{from_number, has_value};
use crate::answer::number;
use crate::file::Mark;

pub fn add_to(environment: &mut Environment<'static>) {
    type Operation = fn(Decimal, Decimal) -> Option<Decimal>;
    let arithmetic: [(&str, Operation); 4] = [
        ("plus", Decimal::checked_add),
        ("minus", Decimal::checked_sub),
        ("times", Decimal::checked_mul),
        ("divided_by", Decimal::checked_div),
    ];
    for (name, operation) in arithmetic {
        environment.add_filter(name, move |a: &Value, b: &Value| {
            if !has_value(a) || !has_value(b) {
                return Ok(Value::UNDEFINED);
            }
            let result = operation(exact(a)?, exact(b)?).map(from_number);
            result.ok_or_else(|| invalid(format!("`{a} | {name}({b})` has no exact result")))
        });
    }
    environment.add_filter("number", read_number);
    environment.add_filter("strftime", strftime);
    environment.add_filter("sql", sql);
    environment.add_filter("phrase", phrase);
    environment.add_function("fail", |message: String| Err::<Value, _>(invalid(message)));
}

pub fn invalid(message: String) -> Error {
    Error::new(ErrorKind::InvalidOperation, message)
}

/// Whether text means only itself in a query language: no space, quote, operator or comment.
pub fn is_word(text: &str) -> bool {
    let is_number = skycrawl_core::Value::from(text).as_number().is_some() && text == text.trim();
    let plain = text.chars().all(|c| c.is_alphanumeric() || matches!(c, '_' | '-'));
    is_number || (plain && !text.starts_with('-') && !text.contains("--"))
}

fn text_of(value: &Value) -> Result<Option<String>, Error> {
    match value.as_object() {
        Some(_) => Err(invalid("this filter takes one value, not a list or a table".to_owned())),
        None => Ok(has_value(value).then(|| value.to_string())),
    }
}

fn exact(value: &Value) -> Result<Decimal, Error> {
    number::read(&text_of(value)?.unwrap_or_default(), Mark::Point, None).map_err(invalid)
}

fn read_number(value: &Value, decimal: Option<&str>, unit: Option<&str>) -> Result<Value, Error> {
    let mark = if decimal == Some(",") && !value.is_number() { Mark::Comma } else { Mark::Point };
    let number = text_of(value)?.map(|text| number::read(&text, mark, unit)).transpose();
    Ok(number.map_err(invalid)?.map_or(Value::UNDEFINED, from_number))
}

fn strftime(value: &Value, format: &str) -> Result<Value, Error> {
    let Some(text) = text_of(value)? else { return Ok(Value::UNDEFINED) };
    let date = text.parse::<Date>().map(|date| BrokenDownTime::from(date.at(0, 0, 0, 0)));
    let moment = date.or_else(|_| text.parse::<Time>().map(BrokenDownTime::from));
    let written = moment.and_then(|moment| moment.to_string(format));
    let failed = |error| invalid(format!("cannot write {text:?} as {format:?}: {error}"));
    written.map(Value::from_safe_string).map_err(failed)
}

/// A string literal of SQL or SoQL.
fn sql(value: &Value) -> Result<Value, Error> {
    let quoted = text_of(value)?.map(|text| format!("'{}'", text.replace('\'', "''")));
    Ok(quoted.map_or(Value::UNDEFINED, Value::from_safe_string))
}

/// One term of a search box. Such boxes agree on double quotes, but not on escaping them.
fn phrase(value: &Value) -> Result<Value, Error> {
    let Some(text) = text_of(value)? else { return Ok(Value::UNDEFINED) };
    if text.contains(|c: char| c == '"' || c == '\\' || c.is_control()) {
        return Err(invalid(format!(
            "{text:?} cannot be quoted as a phrase: leave out quotes, backslashes and line ends"
        )));
    }
    let operator = text.starts_with('-') || matches!(text.as_str(), "AND" | "OR" | "NOT");
    let bare = is_word(&text) && !operator;
    Ok(Value::from_safe_string(if bare { text } else { format!("\"{text}\"") }))
}
