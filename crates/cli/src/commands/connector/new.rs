//! `connector new`: a file to start from.

use std::fs::File;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow};
use skycrawl_http::Scaffold;
use skycrawl_input::Source;
use skycrawl_jobs::shell_word;

use crate::output::terminal;
use crate::{Assets, Exit, exit};

const STARTER: &str = include_str!("starter.toml");
/// The name of a connector that goes to standard output.
const UNNAMED: &str = "my-site";

#[derive(clap::Args)]
#[command(after_help = "Examples:
  skycrawl connector new my-site.toml
  skycrawl connector new my-cars.toml --from marketcheck
  skycrawl connector new my-shop.toml --from-curl 'curl https://shop.example/search?max_price=50'")]
pub struct Args {
    /// The file to write [default: standard output]
    file: Option<PathBuf>,
    /// Copy this connector
    #[arg(long, value_name = "SITE", conflicts_with_all = ["from_curl", "sample"])]
    from: Option<String>,
    /// Draft the request from a curl command, which is not run. @FILE reads the command from a
    /// file, and - from standard input
    #[arg(long, value_name = "COMMAND", allow_hyphen_values = true)]
    from_curl: Option<String>,
    /// Draft the rows and attributes from a saved answer: JSON, XML, CSV, or a page with JSON in it
    #[arg(long, value_name = "FILE")]
    sample: Option<PathBuf>,
}

impl Args {
    pub fn run(mut self, assets: &Assets) -> anyhow::Result<Exit> {
        // A bare name could be taken for a built-in connector's.
        if let Some(path) = self.file.as_mut().filter(|path| path.extension().is_none()) {
            path.set_extension("toml");
        }
        let (text, notes) = match &self.from {
            Some(site) => (assets.built_in().load(site)?.source().text().to_owned(), Vec::new()),
            None if self.from_curl.is_none() && self.sample.is_none() => {
                (STARTER.into(), Vec::new())
            }
            None => self.draft().map(|draft| (draft.text, draft.notes)).map_err(exit::usage)?,
        };
        match &self.file {
            Some(path) => create(path, &text).map_err(exit::usage)?,
            None => terminal::print(text.trim_end())?,
        }
        notes.into_iter().for_each(terminal::say);
        if let Some(path) = self.file.as_deref().map(shell_word) {
            terminal::say(format!(
                "Wrote {path}. Edit it, then:\n  skycrawl connector check {path}"
            ));
        }
        Ok(Exit::Done)
    }

    fn draft(&self) -> anyhow::Result<Scaffold> {
        let curl = self.from_curl.as_deref().map(command).transpose()?;
        let sample = self.sample.as_ref().map(Source::read).transpose()?;
        let stem = self.file.as_deref().and_then(Path::file_stem).and_then(|stem| stem.to_str());
        Ok(Scaffold::new(stem.unwrap_or(UNNAMED), curl.as_deref(), sample.as_ref())?)
    }
}

/// The command that the value of `--from-curl` stands for.
fn command(given: &str) -> anyhow::Result<String> {
    match given.strip_prefix('@') {
        Some(path) => Ok(Source::read(path)?.text().to_owned()),
        None if given == "-" => io::read_to_string(io::stdin()).context("cannot read the command"),
        None => Ok(given.to_owned()),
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
