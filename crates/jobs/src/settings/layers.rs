//! Settings from every place, each checked on its own and then merged.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

use config::ValueKind;
use serde::Serialize;
use serde::de::IgnoredAny;
use skycrawl_input::{Source, nearest};
use toml::{Spanned, Table, Value};

use super::keys::{Params, Settings};
use super::merge::{Keys, Place, merge};
use crate::error::Error;

const VARIABLE_PREFIX: &str = "SKYCRAWL_";

/// Settings from several places, where a later place overrides an earlier one.
///
/// The keys are those of a job file. An error about a setting names the place that it came from.
#[derive(Clone, Default)]
pub struct Layers(Vec<Arc<Layer>>);

struct Layer {
    keys: Keys,
    origin: Origin,
}

enum Origin {
    File(Source),
    Variable(String),
    Values,
}

impl Layers {
    /// Checks one setting as it is written in a flag or a variable.
    pub fn check(key: &str, text: &str) -> Result<(), Error> {
        one_setting(key, text).map(drop).map_err(Error::Usage)
    }

    /// Adds the layers of another stack on top.
    #[must_use]
    pub fn then(mut self, later: &Self) -> Self {
        self.0.extend(later.0.iter().cloned());
        self
    }

    /// Adds a text in the form of a job file.
    pub fn with_source(self, source: Source) -> Result<Self, Error> {
        self.with(&source.parse_toml().map_err(Error::usage)?, Origin::File(source))
    }

    /// Adds a job file. A connector file that it names is looked for beside it.
    pub fn with_file(self, path: &Path) -> Result<Self, Error> {
        let source = Source::read(path).map_err(Error::usage)?;
        let mut settings: Settings = source.parse_toml().map_err(Error::usage)?;
        let beside = |site: &String| Some(path.parent()?.join(site)).filter(|file| file.is_file());
        if let Some(file) = settings.site.as_ref().and_then(beside) {
            settings.site = Some(Path::new(".").join(file).display().to_string());
        }
        self.with(&settings, Origin::File(source))
    }

    /// Adds the variables that are settings, such as `SKYCRAWL_BAND`, and ignores the others.
    pub fn with_variables(
        mut self,
        variables: impl IntoIterator<Item = (String, String)>,
    ) -> Result<Self, Error> {
        for (name, text) in variables.into_iter().filter(|(_, text)| !text.is_empty()) {
            let name = name.to_uppercase();
            let Some(key) = name.strip_prefix(VARIABLE_PREFIX).map(str::to_lowercase) else {
                continue;
            };
            if Settings::VARIABLES.contains(&key.as_str()) {
                let settings = one_setting(&key, &text);
                let settings = settings.map_err(|why| Error::Usage(format!("{name}: {why}")))?;
                self = self.with(&settings, Origin::Variable(name))?;
            } else if let Some(meant) = nearest(&key, Settings::VARIABLES) {
                // Only a warning, as a connector may keep its secret under any name.
                let meant = meant.to_uppercase();
                tracing::warn!("{name} is not a setting: did you mean {VARIABLE_PREFIX}{meant}?");
            }
        }
        Ok(self)
    }

    /// Adds anything that serialises to the keys of a job file, such as a map or a struct.
    pub fn with_values(self, values: &impl Serialize) -> Result<Self, Error> {
        let table = Table::try_from(values).map_err(Error::usage)?;
        self.with(&read(table).map_err(Error::Usage)?, Origin::Values)
    }

    /// The connector that a job file names, if one does.
    pub fn site(&self) -> Option<&str> {
        match self.last_to_set("site")?.keys.get("site")? {
            ValueKind::String(site) => Some(site),
            _ => None,
        }
    }

    /// Whether any layer sets this key.
    pub fn sets(&self, key: &str) -> bool {
        self.last_to_set(key).is_some()
    }

    /// An error of usage that points to where a key was last set.
    pub fn blame(&self, key: &str, fault: impl Display) -> Error {
        match self.last_to_set(key).map(|layer| &layer.origin) {
            Some(Origin::File(source)) => {
                let keys: BTreeMap<Spanned<String>, IgnoredAny> =
                    source.parse_toml().unwrap_or_default();
                let span = keys.keys().find(|known| known.get_ref() == key).map(Spanned::span);
                Error::usage(source.error_at(span.unwrap_or_default(), fault))
            }
            Some(Origin::Variable(name)) => Error::Usage(format!("{name}: {fault}")),
            Some(Origin::Values) | None => Error::usage(fault),
        }
    }

    pub(crate) fn with_params(self, params: &Params) -> Result<Self, Error> {
        self.with_values(&BTreeMap::from([("params", params)]))
    }

    pub(crate) fn merged(&self) -> Result<Settings, Error> {
        let are_variables = |a: &Arc<Layer>, b: &Arc<Layer>| {
            matches!((&a.origin, &b.origin), (Origin::Variable(_), Origin::Variable(_)))
        };
        let place =
            |layers: &[Arc<Layer>]| Place(layers.iter().map(|it| it.keys.clone()).collect());
        merge(self.0.chunk_by(are_variables).map(place).collect()).map_err(Error::usage)
    }

    fn with(mut self, settings: &Settings, origin: Origin) -> Result<Self, Error> {
        let keys = Keys::of(settings).map_err(Error::Usage)?;
        self.0.push(Arc::new(Layer { keys, origin }));
        Ok(self)
    }

    fn last_to_set(&self, key: &str) -> Option<&Layer> {
        self.0.iter().rev().map(Arc::as_ref).find(|layer| layer.keys.get(key).is_some())
    }
}

fn one_setting(key: &str, text: &str) -> Result<Settings, String> {
    let value = match (key, text) {
        ("where", _) => split_at_commas(text).into(),
        ("only", _) => text.split(',').collect::<Vec<_>>().into(),
        ("exclude", _) => text.split(',').map(str::trim).collect::<Vec<_>>().into(),
        ("wait" | "all", "true" | "1") => true.into(),
        ("wait" | "all", "false" | "0") => false.into(),
        ("wait" | "all", _) => return Err(format!("{text:?} is not a choice: use true or false")),
        _ => Value::from(text),
    };
    read(Table::from_iter([(key.to_owned(), value)]))
}

/// The items of a list, in which `\,` is a comma.
fn split_at_commas(text: &str) -> Vec<String> {
    let mut items: Vec<String> = Vec::new();
    for piece in text.split(',') {
        match items.last_mut().filter(|last| last.ends_with('\\')) {
            Some(last) => last.replace_range(last.len() - 1.., &format!(",{piece}")),
            None => items.push(piece.to_owned()),
        }
    }
    items
}

fn read(table: Table) -> Result<Settings, String> {
    table.try_into().map_err(|error: toml::de::Error| error.message().to_owned())
}
