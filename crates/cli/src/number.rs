//! Numbers in flags.

use std::num::NonZeroUsize;

/// Reads a count, with an error that says what to write.
pub fn above_zero(text: &str) -> Result<NonZeroUsize, &'static str> {
    text.parse().map_err(|_| "give a whole number above zero")
}
