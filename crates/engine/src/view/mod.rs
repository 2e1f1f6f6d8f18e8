//! Reads a crawl's folder without running it.

mod coverage;
mod snapshot;
mod status;

pub use coverage::Coverage;
pub use snapshot::Snapshot;
pub use status::Status;
