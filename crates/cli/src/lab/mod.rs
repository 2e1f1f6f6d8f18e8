//! The commands that simulate a site.

mod bench;
mod serve;
mod table;

use crate::{Assets, Exit};

#[derive(clap::Subcommand)]
pub enum Command {
    Serve(Box<serve::Serve>),
    Bench(Box<bench::Args>),
}

impl Command {
    pub fn run(self, assets: &Assets) -> anyhow::Result<Exit> {
        match self {
            Self::Serve(serve) => serve.run(),
            Self::Bench(args) => bench::run(&args, assets),
        }
    }
}
