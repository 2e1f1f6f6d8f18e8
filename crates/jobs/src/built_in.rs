//! Finds a connector by its built-in name or its path.

use std::path::Path;
use std::sync::Arc;

use skycrawl_http::Connector;
use skycrawl_input::{Source, nearest};

use crate::error::{Error, shell_word};
use crate::store::CONNECTOR;

const TABLE_ENDINGS: [&str; 4] = [".csv", ".tsv", ".csv.gz", ".tsv.gz"];

/// The connectors that are known by name, and that other connectors may extend.
///
/// `skycrawl::built_in()` gives those of the command line. The default has none.
#[derive(Clone, Debug, Default)]
pub struct BuiltIn(Arc<[(&'static str, Source)]>);

impl BuiltIn {
    /// From the name and the file of each.
    pub fn new(files: impl IntoIterator<Item = (&'static str, Source)>) -> Self {
        Self(files.into_iter().collect())
    }

    /// The connector that `site` names: a built-in one, a file, or a folder that holds one.
    pub fn load(&self, site: &str) -> Result<Connector, Error> {
        self.parse(&self.find(site)?)
    }

    /// The connector in a text, which may extend a built-in one.
    pub fn parse(&self, source: &Source) -> Result<Connector, Error> {
        Connector::parse_with(source, &self.0).map_err(Error::usage)
    }

    fn find(&self, site: &str) -> Result<Source, Error> {
        if let Some((_, source)) = self.0.iter().find(|(name, _)| *name == site) {
            return Ok(source.clone());
        }
        let path = Path::new(site);
        if path.is_dir() {
            return Source::read(path.join(CONNECTOR)).map_err(Error::usage);
        }
        if TABLE_ENDINGS.iter().any(|ending| site.to_lowercase().ends_with(ending)) {
            return Err(Error::Usage(format!(
                "{site} is a table, not a connector: `skycrawl serve {}` makes a site of it, and \
                 prints the command that crawls it. A list of searches goes after --each",
                shell_word(path)
            )));
        }
        if path.exists() || site.contains(['.', '/', '\\']) {
            return Source::read(path).map_err(Error::usage);
        }
        let names = Vec::from_iter(self.0.iter().map(|(name, _)| *name));
        let fix = match nearest(site, &names) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => format!("name a connector file, or one of {}", names.join(", ")),
        };
        Err(Error::Usage(format!("`{site}` is neither a built-in connector nor a file: {fix}")))
    }
}
