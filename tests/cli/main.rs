//! The binary from outside, against sites on loopback.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod crawl;
mod demo;
mod each;
mod resume;
mod settings;
mod support;
