//! Runs a crawl: plans queries, sends them, stores the answers and writes the confirmed rows.

mod crawler;
mod driver;
mod event;
mod in_flight;
mod output;
mod survey;

pub use crawler::Crawler;
pub use event::Event;
