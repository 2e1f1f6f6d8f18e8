//! Ranks, compares, exports and reports the rows that skycrawl found.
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

mod aliases;
mod choose;
mod column;
mod diff;
mod error;
mod exchange;
mod export;
mod filter;
mod format;
mod guarantee;
mod guess;
mod history;
mod lookup;
mod merge;
mod money;
mod proof;
mod rank;
mod readable;
mod report;
mod score;
mod sheet;
mod unseen;
mod weights;
mod worth;

pub use choose::{Choices, Chooser, Contrast, Question, Reply};
pub use diff::{Change, Description, Difference, Move, diff};
pub use error::Error;
pub use exchange::Exchange;
pub use export::Export;
pub use format::Format;
pub use guarantee::{Doubt, Guarantee, Remedy};
pub use merge::Merged;
#[doc(hidden)]
pub use money::cost_currency;
pub use rank::{Ranked, Ranking};
pub use readable::{Readable, is_currency};
pub use score::Yardstick;
#[doc(hidden)]
pub use unseen::unseen_note;
pub use weights::Weights;
