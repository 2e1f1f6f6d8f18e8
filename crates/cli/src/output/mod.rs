//! What the commands print. Text for people passes through `terminal`, and rows for programs
//! through `destination`.

pub mod choice;
pub mod clock;
pub mod destination;
mod details;
pub mod diff;
pub mod errors;
pub mod notes;
pub mod progress;
pub mod ranking;
pub mod status_json;
pub mod summary;
mod table;
pub mod terminal;
pub mod top;
pub mod watch;

use jiff::tz::TimeZone;
use skycrawl_results::Readable;

/// Formats values for people, with times in the user's zone.
pub fn readable() -> Readable {
    Readable::new(TimeZone::system())
}

/// A number with its noun, such as `1 query` or `5 queries`.
fn count(number: u64, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}
