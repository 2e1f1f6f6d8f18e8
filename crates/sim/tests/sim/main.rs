//! The simulator against definitions that are too plain to be wrong.
#![allow(clippy::unwrap_used)]

mod load;
mod memory;
mod server;
