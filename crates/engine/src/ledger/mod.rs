//! The count of requests that outlives a process.

mod books;
mod contract;
mod file;
#[cfg(feature = "postgres")]
mod postgres;

pub use contract::{Ledger, Verdict};
pub use file::FileLedger;
#[cfg(feature = "postgres")]
pub use postgres::{AddressError, PostgresAddress, PostgresLedger};
