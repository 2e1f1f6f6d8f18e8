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

mod allowance;
mod budget;
mod client;
mod coverage;
mod crawler;
mod database;
mod driver;
mod error;
mod facts;
mod flight;
mod folder;
mod gate;
mod journal;
mod ledger;
mod limits;
mod link;
mod options;
mod output;
mod pace;
mod quota;
mod rate;
mod shelf;
mod site;
mod snapshot;
mod status;
mod tab;
mod trails;

use std::sync::{Mutex, MutexGuard, PoisonError};

pub use allowance::Allowance;
pub use client::{Answered, Client, SearchError};
pub use coverage::Coverage;
pub use crawler::{Crawler, Event};
pub use error::{Error, Misfit};
pub use folder::Folder;
pub use gate::Gate;
#[cfg(feature = "postgres")]
pub use ledger::{AddressError, PostgresAddress, PostgresLedger};
pub use ledger::{FileLedger, Ledger, Verdict};
pub use limits::Limits;
pub use link::Link;
pub use options::Options;
pub use quota::{BillingDay, LimitError, Period, Quota};
pub use rate::Rate;
pub use site::{Caption, Extras, Meter, Page, Prepared, ReadError, Record, Reply, Site, SiteError};
pub use snapshot::{Listing, Snapshot};
pub use status::{State, Status};

/// Does slow work off the async threads. A panic in it goes on in the caller.
async fn blocking<T: Send + 'static>(work: impl FnOnce() -> T + Send + 'static) -> T {
    match tokio::task::spawn_blocking(work).await.map_err(tokio::task::JoinError::try_into_panic) {
        Ok(done) => done,
        Err(Ok(panic)) => std::panic::resume_unwind(panic),
        // The runtime is shutting down, and is about to drop the caller too.
        Err(Err(_)) => std::future::pending().await,
    }
}

/// No lock here guards anything that a panic could leave half changed.
fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}
