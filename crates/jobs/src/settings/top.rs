//! The settings `top` and `worth`, and how they get on with those that ask for another goal.

use std::fmt::{self, Display};
use std::str::FromStr;

use serde::{Deserialize, Deserializer, Serialize, Serializer, de};
use skycrawl_core::{Algorithm, Schema, Top, Worths};
use toml::{Table, Value};

use super::keys::Settings;
use super::scalar::{Count, Text};

const OFF: &str = "off";

/// How many rows to find, or `off` for the skyline.
#[derive(Clone, Copy, Debug)]
pub struct Size(Option<Text<Count<1>>>);

impl FromStr for Size {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let count = (text.trim() != OFF).then(|| text.parse()).transpose();
        count.map(Self).map_err(|why| format!("{why}, or {OFF} for the whole skyline"))
    }
}

impl Display for Size {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.0 {
            Some(count) => count.0.fmt(f),
            None => f.write_str(OFF),
        }
    }
}

/// Worths as a flag spells them, or as a table such as `{ price = 1, carat = 4000 }`.
#[derive(Clone, Debug)]
pub struct Worth(Worths);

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

impl Settings {
    pub(super) fn wanted_top(&self) -> Option<Top> {
        Some(Top::new(self.top?.0.0?.get(), self.worth.clone()?.0))
    }

    /// The key that does not go with the others about a top, if there is one, and what to do.
    pub fn fault_of_top(&self, schema: &Schema) -> Option<(&'static str, String)> {
        let algorithm = self.algorithm.map(|it| it.0).filter(|&it| it != Algorithm::Auto);
        let Some(Text(Size(count))) = self.top else {
            let advice = "worths rank a top: add --top 10, or --top off for the whole skyline";
            return self.worth.is_some().then(|| ("worth", advice.to_owned()));
        };
        let count = count?.0;
        if self.band.is_some() {
            let advice = format!(
                "--top and --band are different goals: leave out --band for the best {count} by \
                 your worths, or use --band {count} alone for the best {count} by any worths"
            );
            return Some(("band", advice));
        }
        if let Some(algorithm) = algorithm {
            let advice = format!(
                "the algorithm {algorithm} cannot aim at a top: leave out --algorithm, or use \
                 --top off for the whole skyline"
            );
            return Some(("algorithm", advice));
        }
        let example = Vec::from_iter(schema.attributes().iter().map(|it| format!("{}=1", it.name)));
        let advice = format!(
            "--top needs --worth, which says what one unit of each attribute is worth to you in \
             any one currency: add --worth {} with your own numbers. Give a price the worth 1, and \
             each other attribute what you would pay to make it one unit better",
            crate::error::shell_word(example.join(",").as_ref())
        );
        self.worth.is_none().then_some(("top", advice))
    }
}

/// Takes the goal of earlier settings back, where later ones ask for another.
///
/// So a top and a band clash only if one place asks for both.
pub(super) fn make_way(earlier: &mut Table, later: &Table) {
    let is_top = |table: &Table| table.get("top").map(|top| top.as_str() != Some(OFF));
    if later.contains_key("worth") && is_top(earlier) == Some(false) {
        earlier.remove("top");
    }
    let replaced: &[&str] = match (is_top(earlier), is_top(later)) {
        (_, Some(true)) => &["band", "only", "algorithm"],
        (Some(true), None) if !later.contains_key("band") => &[],
        (Some(true), _) => {
            earlier.extend([("top".into(), OFF.into()), ("band".into(), 1.into())]);
            &[]
        }
        _ => &[],
    };
    earlier.retain(|key, _| !replaced.contains(&key));
}
