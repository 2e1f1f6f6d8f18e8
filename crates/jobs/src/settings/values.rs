//! The values of settings. A flag, a variable and a file all spell them the same way.

use std::fmt::{self, Display};
use std::str::FromStr;
use std::time::Duration;

use jiff::SignedDuration;
use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use skycrawl_core::{Condition, GoalError, Worths};
use toml::Value;

/// A value that is read from its text, even where TOML has it as a number.
///
/// So 2.6 is refused as a count, and is never rounded.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Parsed<T>(pub T);

impl<T: FromStr> FromStr for Parsed<T> {
    type Err = T::Err;

    fn from_str(text: &str) -> Result<Self, T::Err> {
        text.parse().map(Self)
    }
}

impl<T: Display> Serialize for Parsed<T> {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let text = self.0.to_string();
        match text.parse::<i64>() {
            Ok(number) if number.to_string() == text => serializer.serialize_i64(number),
            _ => serializer.serialize_str(&text),
        }
    }
}

impl<'de, T: FromStr<Err: Display>> Deserialize<'de> for Parsed<T> {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let text = match Value::deserialize(deserializer)? {
            Value::String(text) => text,
            Value::Array(_) | Value::Table(_) => {
                return Err(de::Error::custom("this takes one value, not a list or a table"));
            }
            scalar => scalar.to_string(),
        };
        text.parse().map_err(de::Error::custom)
    }
}

/// A whole number within bounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Count<const LEAST: u32, const MOST: u32 = { u32::MAX }>(pub u32);

impl<const LEAST: u32, const MOST: u32> FromStr for Count<LEAST, MOST> {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let count = text.trim().parse().ok().filter(|count| (LEAST..=MOST).contains(count));
        count.map(Self).ok_or(format!("{text:?} is not a whole number from {LEAST} to {MOST}"))
    }
}

impl<const LEAST: u32, const MOST: u32> Display for Count<LEAST, MOST> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        self.0.fmt(f)
    }
}

impl<const MOST: u32> Parsed<Count<1, MOST>> {
    pub fn get(self) -> std::num::NonZeroUsize {
        std::num::NonZeroUsize::MIN.saturating_add((self.0.0 as usize).saturating_sub(1))
    }
}

/// A number of requests, or `off` for no limit.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct RequestLimit(pub Option<u64>);

impl FromStr for RequestLimit {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        match text.trim() {
            "off" => Ok(Self(None)),
            count => count.parse().map(|count| Self(Some(count))).map_err(|_| {
                format!("{text:?} is not a number of requests: write a whole number, or off")
            }),
        }
    }
}

impl Display for RequestLimit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(count) => count.fmt(f),
            None => f.pad("off"),
        }
    }
}

/// A length of time up to a year: seconds, or with a unit as in `500ms` and `2m`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct TimeSpan(pub Duration);

impl FromStr for TimeSpan {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = |unit| format!("{}{unit}", text.trim()).parse::<SignedDuration>();
        let days = text.trim().strip_suffix('d').and_then(|days| days.parse::<u16>().ok());
        let days = days.map(|days| SignedDuration::from_hours(24 * i64::from(days)));
        let span = days.or_else(|| parse("").or_else(|_| parse("s")).ok());
        let span = span.filter(|span| *span <= SignedDuration::from_hours(366 * 24));
        let span = span.and_then(|span| span.try_into().ok()).map(Self);
        span.ok_or(format!("{text:?} is not a length of time: write it as in 500ms, 30s or 2m"))
    }
}

impl Display for TimeSpan {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{:#}", SignedDuration::try_from(self.0).unwrap_or(SignedDuration::MAX))
    }
}

/// Reads a value, or `off`. An error also says what `off` would give.
fn unless_off<T: FromStr<Err: Display>>(text: &str, off: &str) -> Result<Option<T>, String> {
    let value = (text.trim() != OFF).then(|| text.parse()).transpose();
    value.map_err(|why| format!("{why}, or {OFF} for {off}"))
}

/// The time between two rounds of a watch, or `off` for a single round.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Interval(pub Option<TimeSpan>);

impl FromStr for Interval {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        unless_off(text, "one round").map(Self)
    }
}

impl Display for Interval {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(span) => span.fmt(f),
            None => f.pad(OFF),
        }
    }
}

/// One of several parts of a list of searches, written `2/5` for the second of five.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shard {
    pub number: usize,
    pub count: usize,
}

impl Shard {
    /// Whether it takes the search at this position, counted from 0. Searches are dealt out in
    /// turn, so that the parts are even however the list is sorted.
    pub fn takes(self, position: usize) -> bool {
        position % self.count + 1 == self.number
    }
}

impl FromStr for Shard {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let parse = || {
            let (number, count) = text.split_once('/')?;
            let (number, count) = (number.trim().parse().ok()?, count.trim().parse().ok()?);
            (1..=count).contains(&number).then_some(Self { number, count })
        };
        parse().ok_or(format!(
            "{text:?} is not a part of a list: write 2/5 for the second of five, counting from 1"
        ))
    }
}

impl Display for Shard {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}/{}", self.number, self.count)
    }
}

/// The value of `top` that asks for the skyline, and of `where` that asks for no condition.
pub const OFF: &str = "off";

/// How many rows to find, or `off` for the skyline.
#[derive(Clone, Copy, Debug)]
pub struct TopSize(pub Option<Parsed<Count<1>>>);

impl FromStr for TopSize {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        unless_off(text, "the whole skyline").map(Self)
    }
}

impl Display for TopSize {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(count) => count.0.fmt(f),
            None => f.write_str(OFF),
        }
    }
}

/// Worths as a flag spells them, or as a table such as `{ price = 1, carat = 4000 }`.
#[derive(Clone, Debug)]
pub struct Worth(pub Worths);

impl Serialize for Worth {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_str(&self.0)
    }
}

impl<'de> Deserialize<'de> for Worth {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        let word = |value: &Value| value.as_str().map_or_else(|| value.to_string(), str::to_owned);
        let parts = match Value::deserialize(deserializer)? {
            Value::Table(table) => {
                table.iter().map(|(name, it)| format!("{name}={}", word(it))).collect()
            }
            Value::Array(parts) => parts.iter().map(word).collect(),
            text => vec![word(&text)],
        };
        parts.join(",").parse().map(Self).map_err(de::Error::custom)
    }
}

/// One condition or a list of them, where `off` clears those before it.
#[derive(Clone, Debug, Default)]
pub struct Conditions(pub Vec<Condition>);

/// An item of [`Conditions`]. `None` is `off`.
struct Clause(Option<Condition>);

impl FromStr for Clause {
    type Err = GoalError;

    fn from_str(text: &str) -> Result<Self, GoalError> {
        (text.trim() != OFF).then(|| text.parse()).transpose().map(Self)
    }
}

impl Serialize for Conditions {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_seq(self.0.iter().map(Parsed))
    }
}

impl<'de> Deserialize<'de> for Conditions {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(Self::default())
    }
}

/// Reads the items one by one, so that an error has the line of the one at fault.
impl<'de> de::Visitor<'de> for Conditions {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str("a sequence")
    }

    fn visit_str<E: de::Error>(self, text: &str) -> Result<Self, E> {
        text.parse().map(|Clause(only)| Self(Vec::from_iter(only))).map_err(E::custom)
    }

    fn visit_seq<A: de::SeqAccess<'de>>(mut self, mut items: A) -> Result<Self, A::Error> {
        while let Some(Parsed(Clause(condition))) = items.next_element()? {
            match condition {
                Some(condition) => self.0.push(condition),
                None => self.0.clear(),
            }
        }
        Ok(self)
    }
}
