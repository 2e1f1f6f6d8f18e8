//! Finds a connector by its built-in name or its path.

use std::path::Path;

use anyhow::anyhow;
use skycrawl_http::Connector;
use skycrawl_input::{Source, nearest};

use crate::{Assets, exit};

/// The name of the connector file in a connector's folder.
pub const FILE_NAME: &str = "connector.toml";

/// The connector that SITE names: a built-in one, a file, or a folder that holds one.
///
/// Its text is [`Connector::source`]. Every error is one of usage.
pub fn load(site: &str, assets: &Assets) -> anyhow::Result<Connector> {
    parse(&find(site, assets).map_err(exit::usage)?, assets)
}

/// The connector in a text, such as the one that a crawl has stored. It may extend a built-in one.
pub fn parse(source: &Source, assets: &Assets) -> anyhow::Result<Connector> {
    Connector::parse_with(source, &built_in(assets)).map_err(exit::usage)
}

/// The file of each built-in connector, by name.
pub fn built_in(assets: &Assets) -> Vec<(&'static str, Source)> {
    let files = assets.connectors.dirs().filter_map(|folder| {
        let name = folder.path().to_str()?;
        let text = folder.get_file(folder.path().join(FILE_NAME))?.contents_utf8()?;
        Some((name, Source::new(format!("{name}/{FILE_NAME}"), text)))
    });
    files.collect()
}

fn find(site: &str, assets: &Assets) -> anyhow::Result<Source> {
    let built_in = built_in(assets);
    if let Some((_, source)) = built_in.iter().find(|(name, _)| *name == site) {
        return Ok(source.clone());
    }
    let path = Path::new(site);
    if path.is_dir() {
        return Ok(Source::read(path.join(FILE_NAME))?);
    }
    if path.exists() || site.contains(['.', '/', '\\']) {
        return Ok(Source::read(path)?);
    }
    let names: Vec<&str> = built_in.iter().map(|(name, _)| *name).collect();
    let fix = match nearest(site, &names) {
        Some(meant) => format!("did you mean `{meant}`?"),
        None => format!("name a connector file, or one of {}", names.join(", ")),
    };
    Err(anyhow!("`{site}` is neither a built-in connector nor a file: {fix}"))
}
