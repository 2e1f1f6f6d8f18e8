//! Counts the queries that skyline planners spend on simulated sites.
//!
//! A [`Workload`] describes a site and the algorithms to run on it. A [`Bench`] runs them in
//! memory, holds each result against the table's true band, and gives [`Measurement`]s, from which
//! come the [`summary`], the [`tops`], the [`details`] and the [`plots`].

mod axis;
mod bench;
mod error;
mod plot;
mod report;
mod run;
mod tables;
mod truth;
mod workload;

pub use bench::{Bench, Measurement};
pub use error::Error;
pub use plot::{Plot, plots};
pub use report::{details, summary, tops};
pub use tables::Tables;
pub use workload::{Contender, Kind, Workload};
