//! The binary from outside, against simulated sites on loopback.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod accounts;
mod all;
mod bench;
mod choose;
#[cfg(unix)]
mod console;
mod crawl;
mod demo;
mod departures;
mod each;
mod echoes;
mod exclude;
mod failures;
mod formats;
mod guest;
#[cfg(unix)]
mod kills;
mod library;
mod long_lists;
mod machines;
mod manual;
mod programs;
mod progress;
mod refresh;
#[cfg(unix)]
mod release_0_1_2;
mod released;
mod resume;
mod serve;
mod settings;
mod sharing;
mod sites;
mod soak;
mod status;
#[cfg(unix)]
mod storage;
mod terminal;
mod top;
#[path = "../user/mod.rs"]
mod user;
#[cfg(unix)]
mod watch;
mod wishes;
