//! HTTP itself: addresses, certificates, tokens, redirects, responses, waits and robots.txt.

mod address;
mod charset;
mod client;
mod codings;
mod meters;
mod rate_limits;
mod redirect;
mod response;
mod robots;
mod session;
mod tls;
mod token;

pub use address::{is_loopback, join, parse_base};
pub use charset::Charset;
pub use client::Client;
pub use meters::{Unmetered, already_counted, reworded};
pub use response::Response;
pub use session::Session;
pub use tls::{CERTIFICATE_FILE, TlsTrust, tls_config};

/// The name that skycrawl gives in its User-Agent, and looks for in robots.txt.
const AGENT: &str = "skycrawl";
