//! Passes values in and out of templates without changing a number.

use minijinja::Value;
use minijinja::value::ValueKind;
use rust_decimal::Decimal;
use serde_json::Value as Json;

use crate::limits;

/// A null is undefined, like an absent key, so that `default` serves for both.
pub fn from_json(json: &Json) -> Value {
    match json {
        Json::Null => Value::UNDEFINED,
        Json::Bool(truth) => Value::from(*truth),
        Json::String(text) => Value::from(text),
        Json::Number(number) => match skycrawl_core::Value::from(number.as_str()).as_number() {
            Some(number) => from_number(number),
            None => Value::from(number.as_str()),
        },
        Json::Array(items) => items.iter().map(from_json).collect(),
        Json::Object(members) => {
            Value::from_pairs(members.iter().map(|(key, member)| (key, from_json(member))))
        }
    }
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

fn convert(value: &Value, room: &mut usize, depth: usize) -> Result<Json, String> {
    let limit = limits::OUTPUT_BYTES;
    let too_large = || format!("the template's output is longer than the limit of {limit} bytes");
    *room = room.checked_sub(1 + value.as_str().map_or(0, str::len)).ok_or_else(too_large)?;
    let depth = depth.checked_sub(1).ok_or_else(too_large)?;
    let items = || value.try_iter().map_err(|error| error.to_string());
    match value.kind() {
        ValueKind::Undefined | ValueKind::None => Ok(Json::Null),
        ValueKind::Bool => Ok(value.is_true().into()),
        ValueKind::String => Ok(value.to_string().into()),
        ValueKind::Number => {
            let number = value.to_string().parse().map(Json::Number);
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
