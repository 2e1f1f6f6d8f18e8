//! The sites that a client may name: the built-in connectors, and the connector files in the root.

use std::collections::BTreeMap;
use std::path::PathBuf;

use anyhow::{Context, anyhow, bail};
use serde_json::{Value, json};
use skycrawl_core::{Attribute, Notation, Prefer};
use skycrawl_engine::Site;
use skycrawl_http::{Connector, Options, Param};
use skycrawl_input::Source;
use skycrawl_jobs::BuiltIn;

use super::tools::texts;
use crate::Assets;

pub struct Sites {
    pub root: PathBuf,
    pub built_in: BuiltIn,
    built_in_names: Vec<&'static str>,
}

impl Sites {
    pub fn new(root: PathBuf, assets: &Assets) -> Self {
        let built_in_names = assets.connector_files().into_iter().map(|(name, _)| name).collect();
        Self { root, built_in: assets.built_in(), built_in_names }
    }

    /// Each name with its file, or `None` if it is built in. A client's text is only ever looked up
    /// here, so it cannot be a path.
    fn names(&self) -> anyhow::Result<BTreeMap<String, Option<PathBuf>>> {
        let entries = self.root.read_dir().context("cannot read the server's root")?;
        let files = entries.flatten().filter_map(|entry| {
            let name = entry.file_name().to_str()?.strip_suffix(".toml")?.to_owned();
            Some((name, Some(entry.path())))
        });
        Ok(files.chain(self.built_in_names.iter().map(|&name| (name.to_owned(), None))).collect())
    }

    pub fn load(&self, name: &str) -> anyhow::Result<Connector> {
        let names = self.names()?;
        let file = match names.get(name) {
            Some(Some(file)) => file,
            Some(None) => return Ok(self.built_in.load(name)?),
            None => bail!("{name:?} is no site: use a name that the tool `sites` lists"),
        };
        // The file may be anything, so the client must not get an error that quotes it.
        let connector = Source::read(file).ok().and_then(|it| self.built_in.parse(&it).ok());
        connector.ok_or_else(|| {
            anyhow!(
                "{name}.toml is no valid connector: `skycrawl connector check` tells its owner why"
            )
        })
    }

    /// The answer of the tool `sites`. Some sites cannot be described without parameters.
    pub fn describe(&self, arguments: &Value) -> anyhow::Result<Value> {
        let params: Option<BTreeMap<String, Value>> =
            serde_json::from_value(arguments["params"].clone())?;
        let params = texts(params.as_ref())?;
        let names = self.names()?.into_keys();
        let sites = names.filter_map(|name| Some(site(&name, &self.load(&name).ok()?, &params)));
        Ok(json!({ "sites": Vec::from_iter(sites) }))
    }
}

fn site(name: &str, connector: &Connector, params: &BTreeMap<String, String>) -> Value {
    let mut options = Options::default();
    options.params = params.clone();
    options.params.retain(|name, _| connector.params().iter().any(|param| param.name == *name));
    let preview = connector.preview(&options);
    let schema = preview.as_ref().ok().map(Site::schema);
    let note = preview.as_ref().err().map(ToString::to_string);
    json!({
        "name": name,
        "about": connector.about(),
        "note": note.as_ref().and_then(|note| note.lines().next()),
        "retired": connector.is_retired(),
        "attributes": schema.map(|it| Vec::from_iter(it.attributes().iter().map(attribute))),
        "labels": schema.map(|it| it.labels()),
        "params": Vec::from_iter(connector.params().iter().map(param)),
    })
}

fn attribute(Attribute { name, scale, unit, .. }: &Attribute) -> Value {
    let kind = match scale.notation() {
        Notation::Grades(grades) => return json!({ "name": name, "grades_best_first": grades }),
        Notation::Timestamp => "timestamp",
        Notation::Date => "date",
        Notation::Time { .. } => "time of day",
        _ => "number",
    };
    let better = if scale.prefer() == Prefer::Low { "lower" } else { "higher" };
    json!({ "name": name, "type": kind, "unit": unit, "better": better })
}

fn param(Param { name, help, default, required, values, .. }: &Param) -> Value {
    json!({ "name": name, "help": help, "required": required, "default": default, "values": values })
}
