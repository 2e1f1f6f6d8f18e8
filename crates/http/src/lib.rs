//! A skycrawl site from a connector file.
//!
//! A [`Connector`] is a checked file. With [`Options`] it gives an [`HttpSite`], which turns a
//! search into a request, and an answer into rows. `docs/connector-format.md` describes the file.
//!
//! ```
//! use skycrawl_engine::Site;
//! use skycrawl_http::{Connector, Options};
//! use skycrawl_input::Source;
//!
//! let file = r#"
//!     name = "gems"
//!     base_url = "http://127.0.0.1:8080"
//!     page_size = 50
//!     request = { path = "/search" }
//!     response = { rows = "$.results", id = "$.id" }
//!
//!     [[attribute]]
//!     name = "price"
//!     field = "$.price"
//!     prefer = "low"
//!     step = "0.01"
//!     at_most = "price_max"
//! "#;
//! let connector = Connector::parse(&Source::new("gems.toml", file))?;
//! let site = connector.site(&Options::default(), |name| std::env::var(name).ok())?;
//! assert_eq!(site.schema().page_size(), 50);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

mod answer;
mod attribute;
mod changes;
mod choices;
mod classify;
mod connector;
mod file;
mod fixture;
mod instant;
mod label;
mod limits;
mod net;
mod number;
mod oauth;
mod options;
mod params;
mod reader;
mod request;
mod scaffold;
mod secrets;
mod setup;
mod site;
mod template;

pub use connector::Connector;
pub use fixture::{Fixture, Recording};
pub use net::Webhook;
#[doc(hidden)]
pub use net::tls_config;
pub use options::{Options, SetupError};
pub use params::Param;
pub use scaffold::Scaffold;
pub use secrets::Secret;
pub use site::HttpSite;
