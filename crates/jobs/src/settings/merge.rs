//! Merges layers of settings with the `config` crate.
//!
//! Its rules are that a later layer wins, a list is replaced whole, and a table such as `params`
//! merges by name. Two more are added here: exclusions add up, and a later goal replaces an
//! earlier one.

use std::collections::HashSet;
use std::sync::Arc;

use config::{Config, ConfigError, Map, Source, Value, ValueKind};

use super::goal;
use super::keys::Settings;
use super::values::Parsed;

const EXCLUDE: &str = "exclude";

/// The keys that one file, one variable or the flags set.
///
/// They come from [`Settings`] that were read already. `config` could read a file itself, but it
/// would not say on which line a wrong value stands, and would take `2.6` for the count 3.
#[derive(Clone, Debug)]
pub struct Keys(Arc<Map<String, Value>>);

/// The layers that the user sees as one place, such as all variables.
#[derive(Clone, Debug)]
pub struct Place(pub Vec<Keys>);

impl Keys {
    pub fn of(settings: &Settings) -> Result<Self, String> {
        let table = toml::Table::try_from(settings).map_err(|error| error.to_string())?;
        table.try_into().map(|keys| Self(Arc::new(keys))).map_err(|error| error.to_string())
    }

    pub fn get(&self, key: &str) -> Option<&ValueKind> {
        self.0.get(key).map(|value| &value.kind)
    }
}

impl Source for Keys {
    fn clone_into_box(&self) -> Box<dyn Source + Send + Sync> {
        Box::new(self.clone())
    }

    /// Leaves the exclusions to [`merge`].
    fn collect(&self) -> Result<Map<String, Value>, ConfigError> {
        let keys = self.0.iter().filter(|(key, _)| *key != EXCLUDE);
        Ok(keys.map(|(key, value)| (key.clone(), value.clone())).collect())
    }
}

impl Source for Place {
    fn clone_into_box(&self) -> Box<dyn Source + Send + Sync> {
        Box::new(self.clone())
    }

    fn collect(&self) -> Result<Map<String, Value>, ConfigError> {
        self.0.collect()
    }

    fn collect_to(&self, merged: &mut Value) -> Result<(), ConfigError> {
        if let ValueKind::Table(earlier) = &mut merged.kind {
            goal::remove_replaced(earlier, &self.collect()?);
        }
        self.0.collect_to(merged)
    }
}

/// The settings of all places, where later ones win.
pub fn merge(places: Vec<Place>) -> Result<Settings, ConfigError> {
    let lists =
        places.iter().flat_map(|place| &place.0).filter_map(|keys| match keys.get(EXCLUDE) {
            Some(ValueKind::Array(ids)) => Some(ids),
            _ => None,
        });
    let (lists, mut seen) = (Vec::from_iter(lists), HashSet::new());
    let ids = lists.iter().copied().flatten().map(Value::to_string);
    let ids = ids.filter(|id| seen.insert(id.clone())).map(Parsed);
    let exclude = (!lists.is_empty()).then(|| ids.collect());
    let settings = Config::builder().add_source(places).build()?.try_deserialize()?;
    Ok(Settings { exclude, ..settings })
}
