//! `connector list` and `show`.

use skycrawl_http::Connector;

use crate::output::terminal;
use crate::{Assets, Exit};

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
