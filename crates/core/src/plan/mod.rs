//! Picks the requests. A planner proves nothing: a poor one costs queries, never correctness.

pub(crate) mod auto;
pub(crate) mod paper;
