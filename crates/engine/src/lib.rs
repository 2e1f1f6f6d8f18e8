//! Runs a skyline crawl against a site, within a budget and resumably.
//!
//! Implement [`Site`] for anything that shows the top *k* rows of a query. Then lock a [`Folder`],
//! open a [`Crawler`] in it, and run that through a [`Gate`]. To resume, do the same again.
//!
//! ```no_run
//! use std::sync::Arc;
//!
//! use skycrawl_engine::{Crawler, Error, Event, FileLedger, Folder, Gate, Limits, Options};
//! use skycrawl_engine::{Period, Quota, Site};
//!
//! async fn crawl(site: impl Site) -> Result<(), Error> {
//!     let ledger = FileLedger::open("ledger.sqlite".as_ref(), "hotels.example")?;
//!     let quotas = vec![Quota::new(50, Period::Day)];
//!     let gate = Gate::new(Limits::default()).with_budget(ledger, quotas);
//!
//!     let folder = Folder::lock("hotels")?;
//!     let crawler = Crawler::open(folder, Arc::new(site), &Options::default()).await?;
//!     let print = |event: Event<'_>| {
//!         if let Event::Confirmed(hotel) = event {
//!             println!("{}", hotel.id);
//!         }
//!     };
//!     println!("{}", crawler.run(&gate, print).await?.state);
//!     Ok(())
//! }
//! ```
//!
//! `examples/hotels.rs` is a whole program. [`Snapshot`] and [`Status`] read a folder without
//! running it, and [`Client`] sends single searches.
//!
//! Data goes one way: planner, gate, site, journal, knowledge, `skyline.jsonl`. A request is
//! charged before it is sent, and an answer is committed before anything is derived from it.
//! Planning and SQLite stay off the async threads. The runtime is tokio, with its timers enabled.

mod budget;
mod error;
mod fields;
mod listing;
mod options;
mod request;
mod run;
mod site;
mod state;
mod store;
#[doc(hidden)]
pub mod task;
mod view;

#[cfg(feature = "postgres")]
pub use budget::{AddressError, PostgresAddress, PostgresLedger};
pub use budget::{Allowance, BillingDay, FileLedger, Ledger, LimitError, Period, Quota, Verdict};
pub use error::{Error, Misfit};
pub use listing::Listing;
pub use options::Options;
pub use request::{Answered, Client, Gate, Limits, Rate, SearchError};
pub use run::{Crawler, Event};
pub use site::{
    Caption, Changes, Extras, Link, Meter, Page, Prepared, ReadError, Record, Reply, Site,
    SiteError,
};
pub use state::Outlier;
pub use store::{Folder, Spool, State};
pub use view::{Coverage, Snapshot, Status, Versions};
