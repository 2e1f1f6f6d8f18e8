//! The engine through its public interface, over a site in memory.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod crawl;
mod faults;
mod homes;
mod journal;
mod ledger;
mod support;
