//! Every planner against brute force, on small random tables.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod case;
mod check;
mod departures;
mod faults;
mod honest;
mod moving;
mod progress;
mod quirks;
mod shop;
mod top;
mod untidy;
mod values;
