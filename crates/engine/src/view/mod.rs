//! Reads a crawl's folder without running it.

mod coverage;
mod snapshot;
mod status;

pub use coverage::Coverage;
pub use snapshot::{Snapshot, Versions};
pub use status::Status;
