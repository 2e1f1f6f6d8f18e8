//! Sends one search: the [`Gate`] paces and charges each request, and the [`Client`] retries.

mod budget;
mod client;
mod error;
mod gate;
mod limits;
mod meter;
mod pace;
mod rate;

pub use client::{Answered, Client};
pub use error::SearchError;
pub use gate::Gate;
pub use limits::Limits;
pub use rate::Rate;
