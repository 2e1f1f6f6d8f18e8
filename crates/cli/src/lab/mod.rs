//! The commands that simulate a site.

mod serve;
mod table;

use crate::{Assets, Exit};

#[derive(clap::Subcommand)]
pub enum Command {
    Serve(serve::Serve),
}

impl Command {
    pub fn run(self, _assets: &Assets) -> anyhow::Result<Exit> {
        match self {
            Self::Serve(serve) => serve.run(),
        }
    }
}
