//! What a crawl keeps on disk: its locked folder, its journal, and the records of its rows.

mod ending;
mod folder;
mod journal;
mod record_file;
mod spool;
mod sqlite;

pub(crate) use ending::Ending;
pub use ending::State;
pub use folder::Folder;
pub(crate) use folder::read_journal;
pub(crate) use journal::{Entry, Journal};
pub(crate) use record_file::{RecordFile, in_temp_dir};
pub use spool::Spool;
pub(crate) use spool::Spooled;
pub(crate) use sqlite::Format;
