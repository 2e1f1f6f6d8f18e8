//! The commands that write and test connector files.

mod load;

pub use load::{load, parse};

use crate::{Assets, Exit};

#[derive(clap::Subcommand)]
pub enum Command {}

impl Command {
    pub fn run(self, _assets: &Assets) -> anyhow::Result<Exit> {
        match self {}
    }
}
