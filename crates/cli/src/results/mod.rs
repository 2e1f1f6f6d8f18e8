//! The commands that put a crawl's rows to use.

use crate::{Assets, Exit};

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _assets: &Assets) -> anyhow::Result<Exit> {
        match self {}
    }
}
