//! Where the user's settings and the ledger live.

use std::path::PathBuf;

use anyhow::Context;
use directories::ProjectDirs;

use crate::exit;

pub fn config_file() -> Option<PathBuf> {
    Some(chosen().or_else(|| Some(usual()?.config_dir().to_owned()))?.join("config.toml"))
}

pub fn ledger_file() -> anyhow::Result<PathBuf> {
    let folder = chosen().or_else(|| Some(usual()?.data_local_dir().to_owned()));
    let folder = folder.context("there is no home folder to keep the ledger in: set SKYCRAWL_HOME");
    Ok(folder.map_err(exit::usage)?.join("ledger.sqlite"))
}

fn chosen() -> Option<PathBuf> {
    std::env::var_os("SKYCRAWL_HOME").filter(|home| !home.is_empty()).map(PathBuf::from)
}

fn usual() -> Option<ProjectDirs> {
    ProjectDirs::from("", "", "skycrawl")
}
