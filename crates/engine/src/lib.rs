//! Runs a skyline crawl against a site, within a budget and resumably.

mod site;

pub use site::{Meter, Page, Prepared, ReadError, Record, Reply, Site, SiteError};
