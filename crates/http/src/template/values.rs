//! Passes values in and out of templates without changing a number.

use std::sync::Arc;

use minijinja::Value;
use minijinja::value::{Object, ValueKind};
use rust_decimal::Decimal;
use serde_json::Value as Json;

use crate::limits;

/// The variable `null`, which sends JSON's null. The library's `none` would leave the member out.
#[derive(Debug)]
pub struct Null;

impl Object for Null {}

/// A null is undefined, like an absent key, so that `default` serves for both.
pub fn from_json(json: &Json) -> Value {
    from_json_with(json, |digits| match skycrawl_core::Value::from(digits).as_number() {
        Some(number) => from_number(number),
        None => Value::from(digits),
    })
}

/// Whether JSON is a null, white space or an empty list.
pub fn is_blank(json: &Json) -> bool {
    match json {
        Json::String(text) => text.trim().is_empty(),
        Json::Array(items) => items.is_empty(),
        other => other.is_null(),
    }
}

/// Like [`from_json`], with a mark for each blank, so that a template finds nothing only where a key is absent.
pub fn with_blanks_marked(json: &Json) -> Value {
    /// Each of its members is a mark again.
    #[derive(Debug)]
    struct Mark;

    impl Object for Mark {
        fn get_value(self: &Arc<Self>, _: &Value) -> Option<Value> {
            Some(Value::from_object(Self))
        }
    }
    match json {
        _ if is_blank(json) => Value::from_object(Mark),
        Json::Array(items) => items.iter().map(with_blanks_marked).collect(),
        Json::Object(members) => {
            Value::from_pairs(members.iter().map(|(key, it)| (key, with_blanks_marked(it))))
        }
        plain => from_json(plain),
    }
}

/// Like [`from_json`], for JSON that is on its way to a site, whose numbers are bounds.
pub fn from_sent(json: &Json) -> Value {
    from_json_with(json, from_bound)
}

fn from_json_with(json: &Json, read_number: fn(&str) -> Value) -> Value {
    let part = |json| from_json_with(json, read_number);
    match json {
        Json::Null => Value::UNDEFINED,
        Json::Bool(truth) => Value::from(*truth),
        Json::String(text) => Value::from(text),
        Json::Number(number) => read_number(number.as_str()),
        Json::Array(items) => items.iter().map(part).collect(),
        Json::Object(members) => {
            Value::from_pairs(members.iter().map(|(key, member)| (key, part(member))))
        }
    }
}

/// The number that a bound spells. Unless it is whole, that is a double, as the site will read it.
pub fn from_bound(digits: &str) -> Value {
    let exact = skycrawl_core::Value::from(digits).as_number().map(from_number);
    exact
        .filter(Value::is_number)
        .unwrap_or_else(|| digits.parse::<f64>().map_or_else(|_| digits.into(), Value::from))
}

/// A whole number; or a float, if one prints as this very number; or else text.
pub fn from_number(number: Decimal) -> Value {
    let number = number.normalize();
    if number.scale() == 0 {
        let whole = number.mantissa();
        return i64::try_from(whole).map_or(Value::from(whole), Value::from);
    }
    let text = number.to_string();
    let float = text.parse::<f64>().ok().filter(|float| float.to_string() == text);
    float.map_or_else(|| Value::from(text), Value::from)
}

/// A template's value as JSON. A list can be lazy and endless, so its size is counted.
pub fn to_json(value: &Value) -> Result<Json, String> {
    let mut room = limits::OUTPUT_BYTES;
    convert(value, &mut room, limits::JSON_DEPTH)
}

/// A double that no decimal can hold gets an exponent, in place of hundreds of zeros.
fn digits(number: &Value) -> String {
    let plain = number.to_string();
    let is_beyond = !number.is_integer() && Decimal::from_str_exact(&plain).is_err();
    plain.parse::<f64>().ok().filter(|_| is_beyond).map_or(plain, |double| format!("{double:e}"))
}

fn convert(value: &Value, room: &mut usize, depth: usize) -> Result<Json, String> {
    let limit = limits::OUTPUT_BYTES;
    let too_large = || format!("the template's output is longer than the limit of {limit} bytes");
    *room = room.checked_sub(1 + value.as_str().map_or(0, str::len)).ok_or_else(too_large)?;
    let depth = depth.checked_sub(1).ok_or_else(too_large)?;
    let items = || value.try_iter().map_err(|error| error.to_string());
    match value.kind() {
        _ if value.downcast_object_ref::<Null>().is_some() => Ok(Json::Null),
        ValueKind::Undefined | ValueKind::None => Ok(Json::Null),
        ValueKind::Bool => Ok(value.is_true().into()),
        ValueKind::String => Ok(value.to_string().into()),
        ValueKind::Number => {
            let number = digits(value).parse().map(Json::Number);
            number.map_err(|_| format!("the template gives {value}, which is not a number"))
        }
        ValueKind::Seq | ValueKind::Iterable => {
            items()?.map(|item| convert(&item, room, depth)).collect()
        }
        ValueKind::Map => items()?
            .map(|key| {
                let member = convert(&value.get_item(&key).unwrap_or_default(), room, depth)?;
                Ok((key.to_string(), member))
            })
            .collect(),
        other => Err(format!("the template gives a value of the kind `{other}`, not data")),
    }
}
