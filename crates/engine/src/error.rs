//! Why a crawl folder or a ledger cannot be used.

use std::io;
use std::path::{Path, PathBuf};

use skycrawl_core::GoalError;

/// Why a crawl cannot be opened, read or saved. What is already stored is left as it was.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
#[allow(missing_docs, reason = "the messages describe the fields")]
pub enum Error {
    /// The goal does not fit the site.
    #[error(transparent)]
    Goal(#[from] GoalError),
    /// Another process is running the folder.
    #[error("another process is running the crawl in {}: wait for it, or stop it", .0.display())]
    Locked(PathBuf),
    /// A file was written by a later version.
    #[error(
        "{} has format {found}, and this skycrawl reads up to format {known}: upgrade skycrawl",
        path.display()
    )]
    NewerFormat { path: PathBuf, found: i64, known: i64 },
    /// A file does not hold what was written to it.
    #[error(
        "{} is damaged ({detail}): restore it from a copy, or move it away and start again",
        path.display()
    )]
    Damaged { path: PathBuf, detail: String },
    /// A file cannot be read or written.
    #[error(
        "cannot use {} ({detail}): check that the disk has room and the folder is writable",
        path.display()
    )]
    Storage { path: PathBuf, detail: String },
    /// There is no stored answer with this number.
    #[error("the journal has no answer to query {0}")]
    NoSuchQuery(u64),
    /// A [`Ledger`](crate::Ledger) of your own failed.
    #[error("the ledger failed: {0}")]
    Ledger(Box<dyn std::error::Error + Send + Sync>),
    /// The database that holds a ledger failed, perhaps for a moment. A gate tries it again.
    #[error(
        "cannot use the ledger at {address} ({detail}), and nothing is sent without it: check that \
         the database is up and that its address and password are right, then resume"
    )]
    Database { address: String, detail: String },
}

/// An answer that does not fit the site's description. The journal keeps it.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("query {query} ({search}): {problem}")]
#[non_exhaustive]
pub struct Misfit {
    /// The number of the query.
    pub query: u64,
    /// What it asked for.
    pub search: String,
    /// What does not fit, and where that is declared.
    pub problem: String,
}

/// Turns a low-level error into an [`Error`] that names the file.
pub(crate) trait At<T> {
    fn at(self, path: &Path) -> Result<T, Error>;
}

impl<T> At<T> for io::Result<T> {
    fn at(self, path: &Path) -> Result<T, Error> {
        self.map_err(|error| Error::Storage { path: path.to_owned(), detail: error.to_string() })
    }
}

impl<T> At<T> for serde_json::Result<T> {
    fn at(self, path: &Path) -> Result<T, Error> {
        self.map_err(|error| Error::Damaged { path: path.to_owned(), detail: error.to_string() })
    }
}

impl<T> At<T> for rusqlite::Result<T> {
    fn at(self, path: &Path) -> Result<T, Error> {
        use rusqlite::ErrorCode::{DatabaseCorrupt, NotADatabase, Unknown};
        self.map_err(|error| {
            let (path, detail) = (path.to_owned(), error.to_string());
            match error.sqlite_error_code() {
                // The SQL is fixed, so a missing table or a wrong type is the file's doing.
                Some(DatabaseCorrupt | NotADatabase | Unknown) | None => {
                    Error::Damaged { path, detail }
                }
                Some(_) => Error::Storage { path, detail },
            }
        })
    }
}
