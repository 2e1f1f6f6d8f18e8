//! Starts, resumes and reads crawl folders, as the `skycrawl` command line does.
//!
//! A [`Job`] is one search: a connector with [`Layers`] of settings. [`Searches`] are the jobs of
//! one folder, which holds either one search or a list of them. A [`Host`] gives them the keys
//! and the ledger, which no folder keeps. A [`Watch`] brings a folder up to date, round by round.
//!
//! ```no_run
//! use skycrawl_jobs::{BuiltIn, Error, Host, Searches};
//!
//! async fn resume() -> Result<(), Error> {
//!     let host = Host::new("ledger.sqlite").with_secrets(|name| std::env::var(name).ok());
//!     let run = Searches::open("gems", &BuiltIn::default())?.start(&host)?;
//!     println!("{}", run.finish(|_| {}).await?.state);
//!     Ok(())
//! }
//! ```
//!
//! The crate neither prints nor reads the environment. It logs warnings through `tracing`. Only
//! [`Run::finish`] is async: everything else blocks while it reads or writes files.

mod built_in;
mod changes;
mod choosing;
mod error;
mod host;
mod job;
mod list;
mod list_status;
mod news;
mod repeat;
mod run;
mod searches;
mod settings;
mod spec;
mod standing;
mod store;
mod values;
mod watch;

pub use built_in::BuiltIn;
pub use choosing::Choosing;
pub use error::{Error, TEXT_CONDITIONS, shell_word};
pub use host::Host;
pub use job::Job;
pub use news::{Message, News, Receiver, WatchStatus};
pub use run::{Progress, Run, Totals};
pub use searches::Searches;
pub use settings::{Layers, WatchSettings};
pub use standing::{Search, Standing};
pub use watch::Watch;
