//! The `skycrawl` binary: the command line, with the files that are built into it.

use std::process::ExitCode;

use include_dir::{Dir, include_dir};
use skycrawl_cli::Assets;

static CONNECTORS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/connectors");

fn main() -> ExitCode {
    skycrawl_cli::run(&Assets {
        connectors: &CONNECTORS,
        defaults: include_str!("../config/defaults.toml"),
        diamonds: include_bytes!("../data/diamonds.csv.gz"),
    })
}
