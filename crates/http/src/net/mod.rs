//! HTTP itself: addresses, certificates, tokens, cookies, redirects, responses, waits and robots.txt.

mod address;
mod charset;
mod client;
mod codings;
mod cookies;
mod meters;
mod proxy;
mod rate_limits;
mod redirect;
mod response;
mod robots;
mod session;
mod tls;
mod token;
mod visit;
mod webhook;

pub use address::{is_loopback, join, parse_base};
pub use charset::Charset;
pub use client::Client;
pub use cookies::Cookies;
pub use meters::{Unmetered, already_counted, reworded};
pub use response::Response;
pub use session::Session;
pub use tls::{CERTIFICATE_FILE, TlsTrust, tls_config};
pub use token::SharedTokens;
pub use webhook::Webhook;

/// The name that skycrawl gives in its User-Agent, and looks for in robots.txt.
const AGENT: &str = "skycrawl";
