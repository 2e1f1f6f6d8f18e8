//! `connector list`, `show` and `new`.

use std::fs::File;
use std::io::{ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use skycrawl_http::Connector;
use skycrawl_jobs::shell_word;

use crate::{Assets, Exit, exit, terminal};

const STARTER: &str = include_str!("starter.toml");

pub fn list(assets: &Assets) -> anyhow::Result<Exit> {
    let built_in = assets.connector_files();
    let width = built_in.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    for (name, source) in &built_in {
        let connector = assets.built_in().parse(source)?;
        let retired = if connector.is_retired() { ". Retired: needs --base-url" } else { "" };
        terminal::print(format!("{name:width$}  {}{retired}", connector.about()))?;
    }
    Ok(Exit::Done)
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl connector show github")]
pub struct Show {
    /// A built-in name, or the path of a connector file
    site: String,
}

impl Show {
    /// The file alone goes to standard output, so that it can be saved.
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        let connector = assets.built_in().load(&self.site)?;
        terminal::print(connector.source().text().trim_end())?;
        needs(&connector).for_each(terminal::say);
        Ok(Exit::Done)
    }
}

/// What a user gives to a connector, one line each.
fn needs(connector: &Connector) -> impl Iterator<Item = String> {
    let params = connector.params().iter().map(|param| {
        let value = if param.values.is_empty() { "VALUE".into() } else { param.values.join("|") };
        let need = match &param.default {
            Some(default) => format!("default {default}"),
            None => need(param.required).to_owned(),
        };
        format!("# --param {}={value} ({need}) {}", param.name, param.help)
    });
    let secrets = connector
        .secrets()
        .iter()
        .map(|secret| format!("# export {}=… ({})", secret.variable, need(!secret.optional)));
    params.chain(secrets)
}

fn need(required: bool) -> &'static str {
    if required { "required" } else { "optional" }
}

#[derive(clap::Args)]
#[command(after_help = "Examples:
  skycrawl connector new my-site.toml
  skycrawl connector new my-cars.toml --from marketcheck")]
pub struct New {
    /// The file to write [default: standard output]
    file: Option<PathBuf>,
    /// Copy this connector
    #[arg(long, value_name = "SITE")]
    from: Option<String>,
}

impl New {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        let original = self.from.map(|site| assets.built_in().load(&site)).transpose()?;
        let text = original.as_ref().map_or(STARTER, |connector| connector.source().text());
        let Some(mut path) = self.file else {
            terminal::print(text.trim_end())?;
            return Ok(Exit::Done);
        };
        // A bare name could be taken for a built-in connector's.
        if path.extension().is_none() {
            path.set_extension("toml");
        }
        create(&path, text).map_err(exit::usage)?;
        let path = shell_word(&path);
        terminal::say(format!("Wrote {path}. Edit it, then:\n  skycrawl connector check {path}"));
        Ok(Exit::Done)
    }
}

/// Writes a new file, with the folders that lead to it. It never replaces one.
pub fn create(path: &Path, text: &str) -> anyhow::Result<()> {
    let write = || {
        path.parent().map_or(Ok(()), std::fs::create_dir_all)?;
        File::create_new(path)?.write_all(text.as_bytes())
    };
    write().map_err(|error| match error.kind() {
        ErrorKind::AlreadyExists if path.exists() => {
            anyhow!("{} exists already: choose another name, or remove it", path.display())
        }
        _ => anyhow!("cannot write {}: {error}", path.display()),
    })
}
