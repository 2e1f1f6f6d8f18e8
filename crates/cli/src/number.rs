//! Numbers in flags and in messages.

use std::num::NonZeroUsize;

/// Reads a count, with an error that says what to write.
pub fn above_zero(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "give a whole number above zero")
}

/// A number with its noun, such as `1 query` or `5 queries`.
pub fn count(number: u64, one: &str, many: &str) -> String {
    format!("{number} {}", if number == 1 { one } else { many })
}
