//! The files that are built into the `skycrawl` binary, for programs that open its folders.
//!
//! The work is done by `skycrawl-jobs`. `examples/resume.rs` shows the two together.

use include_dir::{Dir, include_dir};
use skycrawl_cli::Assets;
use skycrawl_jobs::BuiltIn;

static CONNECTORS: Dir<'_> = include_dir!("$CARGO_MANIFEST_DIR/connectors");

#[doc(hidden)]
pub static ASSETS: Assets = Assets {
    connectors: &CONNECTORS,
    defaults: include_str!("../config/defaults.toml"),
    diamonds: include_bytes!("../data/diamonds.csv.gz"),
};

/// The built-in connectors, which the connector of a crawl folder may extend.
pub fn built_in() -> BuiltIn {
    ASSETS.built_in()
}
