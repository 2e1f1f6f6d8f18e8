//! The commands that run a crawl and say where it stands.

use crate::{Assets, Exit};

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _assets: &Assets) -> anyhow::Result<Exit> {
        match self {}
    }
}
