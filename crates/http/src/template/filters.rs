//! The filters that connectors have beyond the library's: exact arithmetic, and quoting.
//!
//! Each passes on a missing value as missing.

use jiff::Timestamp;
use jiff::civil::{Date, Time};
use jiff::fmt::strtime::BrokenDownTime;
use jiff::tz::TimeZone;
use minijinja::value::{Kwargs, StringInput};
use minijinja::{Environment, Error, State, Value};
use rust_decimal::Decimal;

use super::escaping::is_word;
use super::{Escaping, from_number, has_value, invalid, list};
use crate::file::DecimalMark;
use crate::number;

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
    environment.add_filter("join", join);
    environment.add_filter("number", read_number);
    environment.add_filter("below", count_below);
    environment.add_filter("member", member);
    environment.add_filter("strftime", strftime);
    environment.add_filter("sql", sql);
    environment.add_filter("phrase", phrase);
    environment.add_function("fail", |message: String| Err::<Value, _>(invalid(message)));
}

fn text_of(value: &Value) -> Result<Option<String>, Error> {
    match value.as_object() {
        Some(_) => Err(invalid("this filter takes one value, not a list or a table".to_owned())),
        None => Ok(has_value(value).then(|| value.to_string())),
    }
}

fn exact(value: &Value) -> Result<Decimal, Error> {
    number::read(&text_of(value)?.unwrap_or_default(), DecimalMark::Point, None).map_err(invalid)
}

fn read_number(value: &Value, decimal: Option<&str>, unit: Option<&str>) -> Result<Value, Error> {
    if value.is_number() {
        return Ok(exact(value).map_or_else(|_| value.clone(), from_number));
    }
    let mark = if decimal == Some(",") { DecimalMark::Comma } else { DecimalMark::Point };
    let number = text_of(value)?.map(|text| number::read(&text, mark, unit)).transpose();
    Ok(number.map_err(invalid)?.map_or(Value::UNDEFINED, from_number))
}

/// A count, unless it has reached the cap at which the site stops counting.
fn count_below(value: &Value, cap: u64) -> Result<Value, Error> {
    // In XML an element with attributes has its text in a member.
    let text = text_of(&value.get_attr("#text").ok().filter(has_value).unwrap_or(value.clone()))?;
    // `Content-Range` has the count after a slash, or `*` for none.
    let text = text.as_deref().and_then(|text| text.rsplit('/').next()).filter(|it| *it != "*");
    let Some(text) = text else { return Ok(Value::UNDEFINED) };
    let count = number::count(text, value.is_number());
    let count = count.ok_or_else(|| invalid(format!("{text:?} is not a count")))?;
    Ok(if count < cap { count.into() } else { Value::UNDEFINED })
}

/// The member with this name, or else the one that a dotted name such as `engine.power` leads to.
fn member(value: &Value, name: &str) -> Value {
    let get = |value: &Value, name: &str| value.get_attr(name).unwrap_or_default();
    let nested = || name.split('.').fold(value.clone(), |value, name| get(&value, name));
    Some(get(value, name)).filter(has_value).unwrap_or_else(nested)
}

fn strftime(value: &Value, format: &str) -> Result<Value, Error> {
    let Some(text) = text_of(value)? else { return Ok(Value::UNDEFINED) };
    let date = text.parse::<Date>().map(|date| BrokenDownTime::from(date.at(0, 0, 0, 0)));
    let moment = date.or_else(|_| text.parse::<Time>().map(BrokenDownTime::from));
    let in_utc =
        |instant: Timestamp| BrokenDownTime::from(&instant.to_zoned_datetime(TimeZone::UTC));
    let moment = moment.or_else(|error| text.parse().map(in_utc).map_err(|_| error));
    let written = moment.and_then(|moment| moment.to_string(format));
    let failed = |error| invalid(format!("cannot write {text:?} as {format:?}: {error}"));
    written.map(Value::from_safe_string).map_err(failed)
}

/// A string literal of SQL or SoQL.
fn sql(state: &State, value: &Value) -> Result<Value, Error> {
    let quote =
        |text: String| format!("'{}'", Escaping::of(state).escape(&text.replace('\'', "''")));
    Ok(text_of(value)?.map(quote).map_or(Value::UNDEFINED, Value::from_safe_string))
}

/// One term of a search box. Such boxes agree on double quotes, but not on escaping them.
fn phrase(state: &State, value: &Value) -> Result<Value, Error> {
    let Some(text) = text_of(value)? else { return Ok(Value::UNDEFINED) };
    if text.contains(|c: char| c == '"' || c == '\\' || c.is_control()) {
        return Err(invalid(format!(
            "{text:?} cannot be quoted as a phrase: leave out quotes, backslashes and line ends"
        )));
    }
    let operator = text.starts_with('-') || matches!(text.as_str(), "AND" | "OR" | "NOT");
    let bare = is_word(&text) && !operator;
    let text = Escaping::of(state).escape(&text);
    Ok(Value::from_safe_string(if bare { text } else { format!("\"{text}\"") }))
}

/// The library's `join`, except for a [`list::ConditionList`]. Its items were checked when they were
/// added, so they need no further quoting, and an empty one still has no value.
fn join(
    state: &mut State,
    value: &Value,
    separator: Option<StringInput<'_>>,
    attribute: Option<&str>,
    keywords: Kwargs,
) -> Result<Value, Error> {
    let Some(items) = list::items(value).filter(|_| attribute.is_none()) else {
        return minijinja::filters::join(state, value, separator, attribute, keywords);
    };
    let escaping =
        if Escaping::of(state) == Escaping::Path { Escaping::Path } else { Escaping::Text };
    // A path cannot be left out, so there an empty list is empty text.
    if items.is_empty() && escaping != Escaping::Path {
        return Ok(Value::UNDEFINED);
    }
    let texts = items.iter().map(|item| escaping.write(item).map(Value::from));
    let texts = texts.collect::<Result<Value, _>>()?;
    let joined = minijinja::filters::join(state, &texts, separator, None, keywords)?;
    Ok(Value::from_safe_string(joined.to_string()))
}
