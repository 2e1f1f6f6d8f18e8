//! Finds out what the model has wrong. It asks and proposes, and changes nothing.
//!
//! - [`screen`] holds back an answer that is too surprising to be recorded at once.
//! - [`Predictions`] are queries whose answers the model can name. A false claim that has left no
//!   trace so far then conflicts with one of them.
//! - An [`Inquiry`] takes one conflict that the checker has found, and looks for its explanation.

mod counts;
mod filters;
mod inquiry;
mod message;
mod missing;
mod picks;
mod predictions;
mod probes;
mod screen;
mod stock;

pub(crate) use self::inquiry::{Inquiry, Outcome, Presumes};
pub(crate) use self::predictions::Predictions;
pub(crate) use self::screen::{Screened, screen};
