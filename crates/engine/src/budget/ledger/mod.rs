//! The count of requests that outlives a process.

mod contract;
mod file;
#[cfg(feature = "postgres")]
mod postgres;
mod usage;

pub use contract::{Ledger, Verdict};
pub use file::FileLedger;
#[cfg(feature = "postgres")]
pub use postgres::{AddressError, PostgresAddress, PostgresLedger};
