//! Ranks, exports and reports the rows that skycrawl found.
//!
//! Everything here reads [`Snapshot`](skycrawl_engine::Snapshot)s, and sends no query.
//!
//! ```
//! use skycrawl_engine::Snapshot;
//! use skycrawl_results::{Error, Merged};
//!
//! fn best(crawls: &[Snapshot]) -> Result<Option<String>, Error> {
//!     let merged = Merged::new(crawls)?;
//!     let ranking = merged.rank(&"price=2,carat=1".parse()?, &[], None)?;
//!     Ok(ranking.rows.first().map(|row| row.listing.id.clone()))
//! }
//! ```

mod column;
mod error;
mod export;
mod guarantee;
mod merge;
mod rank;
mod readable;
mod report;
mod spreadsheet;
mod weights;

pub use error::Error;
pub use export::{Export, Format};
pub use guarantee::{Doubt, Guarantee};
pub use merge::Merged;
pub use rank::{Ranked, Ranking, Yardstick};
pub use readable::Readable;
pub use weights::Weights;
