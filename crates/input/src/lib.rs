//! Reads text, TOML and CSV files as people save them.

mod decode;
mod error;
mod keys;
mod sheet;
mod source;
mod suggest;

pub use error::Error;
pub use sheet::Sheet;
pub use source::Source;
pub use suggest::nearest;
