//! What the journal and the ledger share: a durable SQLite file with a format version.

use std::path::Path;
use std::time::{Duration, Instant};

use rusqlite::{Connection, ErrorCode, OpenFlags, TransactionBehavior};

use crate::error::{At, Error};

/// How long to wait for another process's transaction.
const BUSY_TIMEOUT: Duration = Duration::from_secs(30);

/// The layout of one kind of file.
pub(crate) struct Format {
    /// Kept in SQLite's `user_version`, where zero means that the file is blank.
    pub version: i64,
    pub tables: &'static str,
}

impl Format {
    /// Opens a file for writing, and creates it if need be. A commit survives a power cut.
    pub fn open(&self, path: &Path) -> Result<Connection, Error> {
        let mut db = connect(path, OpenFlags::SQLITE_OPEN_CREATE)?;
        // Checked first, so that a file of another format is not touched.
        self.has_tables(&db, path)?;
        set_journal_mode(&db, "wal").at(path)?;
        db.pragma_update(None, "synchronous", "full").at(path)?;
        let setup = db.transaction_with_behavior(TransactionBehavior::Immediate).at(path)?;
        if !self.has_tables(&setup, path)? {
            setup.execute_batch(self.tables).at(path)?;
            setup.pragma_update(None, "user_version", self.version).at(path)?;
        }
        setup.commit().at(path)?;
        Ok(db)
    }

    /// Opens a file for reading, unless it is missing or blank.
    pub fn read(&self, path: &Path) -> Result<Option<Connection>, Error> {
        if !path.try_exists().at(path)? {
            return Ok(None);
        }
        let db = connect(path, OpenFlags::empty())?;
        db.pragma_update(None, "query_only", true).at(path)?;
        Ok(self.has_tables(&db, path)?.then_some(db))
    }

    fn has_tables(&self, db: &Connection, path: &Path) -> Result<bool, Error> {
        let found: i64 = db.pragma_query_value(None, "user_version", |row| row.get(0)).at(path)?;
        if found > self.version {
            return Err(Error::NewerFormat { path: path.to_owned(), found, known: self.version });
        }
        Ok(found != 0)
    }
}

/// Even a reader asks for write access, to recover after a crash. On a read-only disk, SQLite
/// falls back to reading.
fn connect(path: &Path, flags: OpenFlags) -> Result<Connection, Error> {
    // SQLite would take a relative path that starts with `file:` for a URI.
    let absolute = std::path::absolute(path).at(path)?;
    let flags = flags | OpenFlags::SQLITE_OPEN_READ_WRITE | OpenFlags::SQLITE_OPEN_NO_MUTEX;
    let db = Connection::open_with_flags(absolute, flags).at(path)?;
    db.busy_timeout(BUSY_TIMEOUT).at(path)?;
    Ok(db)
}

/// Makes a database one file, with no write-ahead log beside it, so that it can be renamed.
pub(crate) fn fold_log(path: &Path) -> Result<(), Error> {
    set_journal_mode(&connect(path, OpenFlags::empty())?, "delete").at(path)
}

/// While another process uses the file, SQLite may refuse the switch without waiting.
fn set_journal_mode(db: &Connection, mode: &str) -> rusqlite::Result<()> {
    let start = Instant::now();
    loop {
        let outcome = db.pragma_update(None, "journal_mode", mode);
        let code = outcome.as_ref().err().and_then(rusqlite::Error::sqlite_error_code);
        if code != Some(ErrorCode::DatabaseBusy) || start.elapsed() > BUSY_TIMEOUT {
            return outcome;
        }
        std::thread::sleep(Duration::from_millis(fastrand::u64(1..20)));
    }
}
