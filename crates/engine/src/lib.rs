//! Runs a skyline crawl against a site, within a budget and resumably.

mod quota;
mod rate;
mod site;
mod snapshot;

pub use quota::{LimitError, Period, Quota};
pub use rate::Rate;
pub use site::{Meter, Page, Prepared, ReadError, Record, Reply, Site, SiteError};
pub use snapshot::{Listing, Snapshot, State};
