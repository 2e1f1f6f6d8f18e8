//! Conditions on texts and costs by formula, against an oracle that shares no code with them.

#![allow(clippy::unwrap_used, clippy::panic)]

mod bounds;
mod crawls;
mod language;
mod oracle;
