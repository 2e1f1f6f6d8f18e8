//! The commands that write and test connector files.

use crate::{Assets, Exit};

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _assets: &Assets) -> anyhow::Result<Exit> {
        match self {}
    }
}
