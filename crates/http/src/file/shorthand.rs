//! Values that a file may write in more than one way.

use std::fmt;
use std::marker::PhantomData;

use serde::de::value::MapAccessDeserializer;
use serde::de::{MapAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer};

/// Text, which may be written without quotes when it is a number, a date or a truth value.
#[derive(Clone, Debug, PartialEq, Eq, Deserialize, Serialize)]
#[serde(try_from = "toml::Value")]
pub struct Text(pub String);

impl TryFrom<toml::Value> for Text {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        match value {
            toml::Value::String(text) => Ok(Self(text)),
            toml::Value::Datetime(date) => Ok(Self(date.to_string())),
            toml::Value::Array(_) | toml::Value::Table(_) => {
                Err(format!("this is {}: write text in quotes, or a number", kind_of(&value)))
            }
            plain => Ok(Self(plain.to_string())),
        }
    }
}

fn kind_of(value: &toml::Value) -> &'static str {
    if value.is_array() { "a list" } else { "a table" }
}

/// One [`Text`], or a list of at least one.
#[derive(Clone, Debug, Deserialize)]
#[serde(try_from = "toml::Value")]
pub struct Texts(pub Vec<String>);

impl TryFrom<toml::Value> for Texts {
    type Error = String;

    fn try_from(value: toml::Value) -> Result<Self, String> {
        let items = match value {
            toml::Value::Array(items) if items.is_empty() => {
                return Err("this list is empty: fill it, or remove the key".to_owned());
            }
            toml::Value::Array(items) => items,
            one => vec![one],
        };
        let texts = items.into_iter().map(|item| Text::try_from(item).map(|text| text.0));
        texts.collect::<Result<_, _>>().map(Self)
    }
}

impl Serialize for Texts {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        match self.0.as_slice() {
            [one] => one.serialize(serializer),
            all => all.serialize(serializer),
        }
    }
}

/// A table, or a string that stands for its main key.
///
/// An untagged enum would do the same, but would lose the line and the name of a wrong key.
#[derive(Clone)]
pub struct Shorthand<T>(pub T);

impl<'de, T: Deserialize<'de> + From<String>> Deserialize<'de> for Shorthand<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(ShorthandVisitor(PhantomData)).map(Self)
    }
}

struct ShorthandVisitor<T>(PhantomData<T>);

impl<'de, T: Deserialize<'de> + From<String>> Visitor<'de> for ShorthandVisitor<T> {
    type Value = T;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a name in quotes, or a table")
    }

    fn visit_str<E>(self, text: &str) -> Result<T, E> {
        Ok(text.to_owned().into())
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<T, A::Error> {
        T::deserialize(MapAccessDeserializer::new(map))
    }
}
