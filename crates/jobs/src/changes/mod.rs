//! A round of a watch that uses the site's filter for changed rows.
//!
//! A *quick* round is two ordinary crawls. The first finds the result among the changed rows alone.
//! The second goes on from the answers of the rounds before, with those rows added. It confirms
//! each row of its result, and searches what a sale or a rise has opened.
//!
//! A changed row that the first crawl did not see is beaten by rows that it did see. That is the
//! round's *bound*. The result stands only while it lies within the bound of every quick round
//! since the last full one. If it does not, the round starts again as a full one.

mod bound;
mod carry;
mod search;

pub use carry::Carry;
pub use search::{ChangeSearch, Review};
