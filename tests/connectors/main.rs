//! The `connector` commands and the built-in connectors, through the binary.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod adverts;
mod commands;
mod desk;
mod engines;
mod fixtures;
mod from_curl;
mod links;
mod live;
mod network;
mod new_site;
mod real;
mod server;
mod shop;
mod sites;
mod stock;
#[allow(dead_code, reason = "other tests use the rest")]
#[path = "../user/mod.rs"]
mod user;

use std::path::{Path, PathBuf};

use desk::{Desk, KEY};

/// Text that would be more than text in a URL, JSON, SoQL, HTML or a template.
const HOSTILE: &str = r#"x' AND 1='1", &a=b#%41+ {{ 7*7 }} \ é</p>"#;

/// A path in the repository.
fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// The folder of each built-in connector.
fn built_in_folders() -> Vec<PathBuf> {
    let entries = repository("connectors").read_dir().unwrap();
    entries.map(|entry| entry.unwrap().path()).filter(|path| path.is_dir()).collect()
}

/// One word of a command line.
fn quote(text: impl AsRef<std::ffi::OsStr>) -> String {
    shlex::try_quote(text.as_ref().to_str().unwrap()).unwrap().into_owned()
}
