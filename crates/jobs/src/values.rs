//! A row's values as a watch stores them. Levels would be wrong once a connector's step changes.

use serde_json::{Map, Value};
use skycrawl_core::{Level, Schema};

/// A row's values by name, in the site's units.
pub type Values = Map<String, Value>;

/// Stored values on a schema's scales. One that has no place there is missing.
pub fn levels(schema: &Schema, values: &Values) -> Vec<Option<Level>> {
    let levels = schema.attributes().iter().map(|attribute| {
        let text = match values.get(&attribute.name)? {
            Value::Null => return None,
            Value::String(text) => text.clone(),
            number => number.to_string(),
        };
        attribute.scale.level(&skycrawl_core::Value::Text(text)).ok()
    });
    levels.collect()
}
