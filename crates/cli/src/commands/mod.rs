//! The commands that run a crawl and say where it stands. Each calls down into `skycrawl-jobs`.

mod crawl;
mod demo;
mod refresh;
mod resume;
mod status;

use crate::assets::Assets;
use crate::exit::Exit;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Crawl 53,940 real diamonds on this machine, with no key and no network
    Demo(demo::Args),
    /// Find a site's best rows for you, or its skyline: every row that no other beats
    Crawl(Box<crawl::Args>),
    /// Go on with a crawl. It keeps its settings, and flags override them
    Resume(Box<resume::Args>),
    /// Run the same search again in a new folder, on today's stock
    Refresh(Box<refresh::Args>),
    /// Say what a crawl has found, and what is left to do
    Status(status::Args),
}

impl Command {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        match self {
            Self::Demo(args) => demo::run(args, assets),
            Self::Crawl(args) => crawl::run(*args, assets),
            Self::Resume(args) => resume::run(*args, assets),
            Self::Refresh(args) => refresh::run(*args, assets),
            Self::Status(args) => status::run(args, assets),
        }
    }
}
