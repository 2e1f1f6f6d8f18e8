//! The files that are built into the binary.

use include_dir::Dir;
use skycrawl_input::Source;
use skycrawl_jobs::{BuiltIn, Layers};

/// The name of the connector file in a connector's folder.
pub const CONNECTOR_FILE: &str = "connector.toml";

/// The files that are built into the binary.
#[derive(Debug)]
pub struct Assets {
    /// One folder for each built-in connector.
    pub connectors: &'static Dir<'static>,
    /// The default settings, as TOML.
    pub defaults: &'static str,
    /// The demo's table, as gzipped CSV.
    pub diamonds: &'static [u8],
}

impl Assets {
    /// The built-in connectors.
    pub fn built_in(&self) -> BuiltIn {
        BuiltIn::new(self.connector_files())
    }

    /// The file of each built-in connector, by name.
    pub(crate) fn connector_files(&self) -> Vec<(&'static str, Source)> {
        let files = self.connectors.dirs().filter_map(|folder| {
            let name = folder.path().to_str()?;
            let text = folder.get_file(folder.path().join(CONNECTOR_FILE))?.contents_utf8()?;
            Some((name, Source::new(format!("{name}/{CONNECTOR_FILE}"), text)))
        });
        files.collect()
    }

    pub(crate) fn default_settings(&self) -> Result<Layers, skycrawl_jobs::Error> {
        Layers::default().with_source(Source::new("defaults.toml", self.defaults))
    }
}
