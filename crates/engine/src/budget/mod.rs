//! How many requests a site allows, and the ledgers that count them.

mod allowance;
mod ledger;
mod quota;

pub use allowance::Allowance;
#[cfg(feature = "postgres")]
pub use ledger::{AddressError, PostgresAddress, PostgresLedger};
pub use ledger::{FileLedger, Ledger, Verdict};
pub use quota::{BillingDay, LimitError, Period, Quota};
