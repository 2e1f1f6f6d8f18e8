//! Settings from every place, each checked on its own and then merged.
//!
//! In order: the defaults, the user's file, what a crawl folder kept, the job file, variables, flags.

use std::collections::BTreeMap;
use std::fmt::Display;
use std::path::Path;

use anyhow::{Context, anyhow};
use config::{Config, Environment, File, FileFormat, Source as _};
use serde::Serialize;
use serde::de::IgnoredAny;
use skycrawl_input::{Source, nearest};
use toml::Spanned;

use super::home;
use super::settings::Settings;
use crate::{Assets, exit};

#[derive(Clone, Default)]
pub struct Layers(Vec<Layer>);

#[derive(Clone)]
struct Layer {
    settings: Settings,
    origin: Origin,
}

#[derive(Clone)]
enum Origin {
    File(Source),
    Variable(String),
    Flags,
}

impl Layers {
    /// The built-in defaults alone.
    pub fn defaults(assets: &Assets) -> anyhow::Result<Self> {
        Self::default().with_source(Source::new("defaults.toml", assets.defaults))
    }

    /// The defaults and the user's file.
    pub fn base(assets: &Assets) -> anyhow::Result<Self> {
        let users = home::config_file().filter(|path| path.exists());
        Self::defaults(assets)?.with_file(users.as_deref())
    }

    /// What one command line adds: its job file, its variables and its flags.
    pub fn overrides(job_file: Option<&Path>, flags: &impl Serialize) -> anyhow::Result<Self> {
        Self::default().with_file(job_file)?.with_variables()?.with_flags(flags)
    }

    pub fn then(mut self, later: &Self) -> Self {
        self.0.extend(later.0.iter().cloned());
        self
    }

    pub fn with_source(self, source: Source) -> anyhow::Result<Self> {
        Ok(self.with(source.parse_toml().map_err(exit::usage)?, Origin::File(source)))
    }

    pub fn with_flags(self, flags: &impl Serialize) -> anyhow::Result<Self> {
        Ok(self.with(toml::from_str(&toml::to_string(flags)?)?, Origin::Flags))
    }

    fn with(mut self, settings: Settings, origin: Origin) -> Self {
        self.0.push(Layer { settings, origin });
        self
    }

    fn with_file(self, path: Option<&Path>) -> anyhow::Result<Self> {
        let Some(path) = path else { return Ok(self) };
        let source = Source::read(path).map_err(exit::usage)?;
        let mut settings: Settings = source.parse_toml().map_err(exit::usage)?;
        // A job runs from any folder, so the connector file that it names lies beside it.
        let beside = |site: &String| Some(path.parent()?.join(site)).filter(|file| file.is_file());
        if let Some(file) = settings.site.as_ref().and_then(beside) {
            settings.site = Some(Path::new(".").join(file).display().to_string());
        }
        Ok(self.with(settings, Origin::File(source)))
    }

    fn with_variables(mut self) -> anyhow::Result<Self> {
        let readable = std::env::vars_os().filter_map(|(name, value)| {
            Some((name.into_string().ok()?, value.into_string().ok()?))
        });
        let variables = Environment::with_prefix("SKYCRAWL").ignore_empty(true);
        for (key, value) in variables.source(Some(readable.collect())).collect()? {
            let name = format!("SKYCRAWL_{}", key.to_uppercase());
            if Settings::VARIABLES.contains(&key.as_str()) {
                let settings = variable(&key, &value.into_string()?).context(name.clone());
                self = self.with(settings.map_err(exit::usage)?, Origin::Variable(name));
            } else if let Some(meant) = nearest(&key, Settings::VARIABLES) {
                // Only a warning, as a connector may keep its secret under any name.
                let meant = meant.to_uppercase();
                tracing::warn!("{name} is not a setting: did you mean SKYCRAWL_{meant}?");
            }
        }
        Ok(self)
    }

    /// Later layers win. A list is replaced whole, and parameters merge by name.
    pub fn merged(&self) -> anyhow::Result<Settings> {
        let mut merged = Config::builder();
        for layer in &self.0 {
            let text = toml::to_string(&layer.settings)?;
            merged = merged.add_source(File::from_str(&text, FileFormat::Toml));
        }
        Ok(merged.build()?.try_deserialize()?)
    }

    /// A usage error that points to where a key was last set.
    pub fn blame(&self, key: &str, error: impl Display) -> anyhow::Error {
        let sets_key = |layer: &&Layer| {
            toml::Table::try_from(&layer.settings).is_ok_and(|table| table.contains_key(key))
        };
        exit::usage(match self.0.iter().rev().find(sets_key).map(|layer| &layer.origin) {
            Some(Origin::File(source)) => {
                let keys: BTreeMap<Spanned<String>, IgnoredAny> =
                    source.parse_toml().unwrap_or_default();
                let span = keys.keys().find(|known| known.get_ref() == key).map(Spanned::span);
                source.error_at(span.unwrap_or_default(), error).into()
            }
            Some(Origin::Variable(name)) => anyhow!("{name}: {error}"),
            Some(Origin::Flags) | None => anyhow!("{error}"),
        })
    }
}

/// The settings that one variable makes.
fn variable(key: &str, text: &str) -> anyhow::Result<Settings> {
    let value = match (key, text) {
        ("where" | "only", _) => text.split(',').collect::<Vec<_>>().into(),
        ("wait", "true" | "1") => true.into(),
        ("wait", "false" | "0") => false.into(),
        ("wait", _) => anyhow::bail!("{text:?} is not a choice: use true or false"),
        _ => toml::Value::from(text),
    };
    let table = toml::Table::from_iter([(key.to_owned(), value)]);
    table.try_into().map_err(|error: toml::de::Error| anyhow!("{}", error.message()))
}
