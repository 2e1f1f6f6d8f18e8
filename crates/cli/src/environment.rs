//! What the environment gives a command: the user's settings, the keys, and the ledger's place.
//!
//! Settings apply in this order: the defaults, the user's file, what a crawl folder kept, the job
//! file, variables, flags.

use std::path::{Path, PathBuf};

use anyhow::Context;
use directories::ProjectDirs;
use serde::Serialize;
use skycrawl_jobs::{Host, Layers};

use crate::assets::Assets;
use crate::exit;

/// The settings that hold for every command: the defaults, and the user's file.
pub fn base(assets: &Assets) -> anyhow::Result<Layers> {
    let folder = chosen_home().or_else(|| Some(usual_home()?.config_dir().to_owned()));
    let file = folder.map(|folder| folder.join("config.toml")).filter(|file| file.exists());
    Ok(file.as_deref().into_iter().try_fold(assets.default_settings()?, Layers::with_file)?)
}

/// What one command line adds: its job file, its variables and its flags.
pub fn overrides(job_file: Option<&Path>, flags: &impl Serialize) -> anyhow::Result<Layers> {
    let readable = std::env::vars_os()
        .filter_map(|(name, value)| Some((name.into_string().ok()?, value.into_string().ok()?)));
    let layers = job_file.into_iter().try_fold(Layers::default(), Layers::with_file)?;
    Ok(layers.with_variables(readable)?.with_values(flags)?)
}

/// The user's ledger, and the keys in the environment.
pub fn host() -> anyhow::Result<Host> {
    let folder = chosen_home().or_else(|| Some(usual_home()?.data_local_dir().to_owned()));
    let folder = folder.context("there is no home folder to keep the ledger in: set SKYCRAWL_HOME");
    let host = Host::new(folder.map_err(exit::usage)?.join("ledger.sqlite"));
    Ok(host.with_secrets(|name| std::env::var(name).ok()))
}

fn chosen_home() -> Option<PathBuf> {
    std::env::var_os("SKYCRAWL_HOME").filter(|home| !home.is_empty()).map(PathBuf::from)
}

fn usual_home() -> Option<ProjectDirs> {
    ProjectDirs::from("", "", "skycrawl")
}
