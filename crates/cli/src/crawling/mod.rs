//! The commands that run a crawl and say where it stands.
//!
//! Flags and files become [`layers`] of [`settings`]. With a connector they make a [`job`], which
//! its folder keeps ([`store`]) and the engine runs ([`run`]).

mod crawl;
mod demo;
mod each;
mod flags;
mod home;
mod job;
mod layers;
mod progress;
mod resume;
mod run;
mod runtime;
mod scalar;
mod settings;
mod status;
mod store;
mod summary;
mod target;

use std::path::Path;

use skycrawl_engine::Snapshot;

use crate::{Assets, Exit};
pub use flags::SiteFlags;
pub use target::Target;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Crawl 53,940 real diamonds on this machine, with no key and no network
    Demo(demo::Args),
    /// Find the skyline of a site
    Crawl(Box<crawl::Args>),
    /// Go on with a crawl. It keeps its settings, and flags override them
    Resume(Box<resume::Args>),
    /// Say where a crawl stands
    Status(status::Args),
}

impl Command {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        match self {
            Self::Demo(args) => demo::run(args, assets),
            Self::Crawl(args) => crawl::run(*args, assets),
            Self::Resume(args) => resume::run(*args, assets),
            Self::Status(args) => status::run(args, assets),
        }
    }
}

/// Reads a crawl folder: one snapshot, or one for each search of an `--each` crawl.
pub fn open(dir: &Path, assets: &Assets) -> anyhow::Result<Vec<Snapshot>> {
    store::jobs(dir, assets)?.iter().map(job::Job::snapshot).collect()
}
