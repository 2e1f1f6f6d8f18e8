//! What a watch keeps beside a crawl: its rounds, its news, and the messages still to be sent.

mod log;
mod message;
mod plain_text;
mod state;
mod status;

pub use log::append;
pub use message::{Message, News};
pub use state::{FOLDER, Outgoing, Receiver, UnsettledRow, WatchState};
pub use status::WatchStatus;
