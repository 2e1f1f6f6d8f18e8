//! A crawl's folder: its lock, and files that are never seen half written.

use std::fs::{self, File, TryLockError};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::journal::{Entry, Journal};
use super::sqlite::fold_log;
use crate::error::{At, Error};

const LOCK: &str = ".lock";

/// A folder that this process alone may write, until it is dropped or the process dies.
#[derive(Debug)]
pub struct Folder {
    path: PathBuf,
    _lock: File,
}

impl Folder {
    /// The name of the journal.
    pub const JOURNAL: &str = "journal.sqlite";
    /// The name of the file of confirmed rows.
    pub const SKYLINE: &str = "skyline.jsonl";

    /// Takes a folder, and creates it if need be.
    pub fn lock(path: impl Into<PathBuf>) -> Result<Self, Error> {
        let path = path.into();
        fs::create_dir_all(&path).at(&path)?;
        // Windows can lock a file only if it is open for reading or writing. Appending is neither.
        let lock = File::options().write(true).create(true).truncate(false).open(path.join(LOCK));
        let lock = lock.at(&path)?;
        // `is_running` holds the lock for an instant, which must not turn a crawl away.
        for _ in 0..20 {
            match lock.try_lock() {
                Ok(()) => return Ok(Self { path, _lock: lock }),
                Err(TryLockError::WouldBlock) => std::thread::sleep(Duration::from_millis(10)),
                Err(TryLockError::Error(error)) => return Err(error).at(&path),
            }
        }
        Err(Error::Locked(path))
    }

    /// Whether a process holds the folder now.
    pub fn is_running(path: &Path) -> bool {
        let lock = File::open(path.join(LOCK));
        lock.is_ok_and(|lock| matches!(lock.try_lock_shared(), Err(TryLockError::WouldBlock)))
    }

    /// Where it is.
    pub fn path(&self) -> &Path {
        &self.path
    }

    /// Writes a file of your own into the folder, whole or not at all.
    pub fn write(&self, name: &str, text: &str) -> Result<(), Error> {
        self.replace(name, |file| file.write_all(text.as_bytes()).at(&self.path.join(name)))
    }

    /// Sets aside the stored answer to one query, such as a glitch of the site's. The crawl then
    /// learns nothing from it, and asks again for what it needs.
    pub fn discard(&self, query: u64) -> Result<(), Error> {
        read_journal(&self.path)?.ok_or(Error::NoSuchQuery(query))?;
        Journal::open(&self.path.join(Self::JOURNAL))?.discard(query)
    }

    /// Gives a crawl that has not begun the answers of an `earlier` one, and then those of a crawl
    /// of the rows that have [changed](crate::Site::changes) since. It then asks only whether each
    /// row of its result still stands, and for what a sale or a rise has opened.
    ///
    /// The caller must see to it that the changes were searched wherever the result depends on them.
    #[doc(hidden)]
    pub fn carry_over(&self, earlier: &Path, changes: &Path) -> Result<(), Error> {
        let read = |dir: &Path| read_journal(dir)?.ok_or(Error::NoSuchQuery(1));
        let draft = self.path.join(".draft");
        let _ = fs::remove_dir_all(&draft);
        let draft = Self::lock(draft)?;
        let journal = Journal::open(&draft.path.join(Self::JOURNAL))?;
        journal.append_all(&read(earlier)?, |entry| entry)?;
        let changes_after = Some(journal.count()?);
        journal.append_all(&read(changes)?, |entry| Entry { changes_after, ..entry })?;
        drop(journal);
        self.take_over(&draft)
    }

    /// Moves the answers and the rows of another crawl of the same search here, in place of this
    /// folder's. A reader sees the old answers or the new, and after a kill it can be repeated.
    #[doc(hidden)]
    pub fn take_over(&self, other: &Self) -> Result<(), Error> {
        for name in [Self::JOURNAL, Self::SKYLINE] {
            let (from, to) = (other.path.join(name), self.path.join(name));
            if !from.try_exists().at(&from)? {
                continue;
            }
            if name == Self::JOURNAL {
                // A log that stayed behind would be applied to the wrong file.
                [&from, &to]
                    .into_iter()
                    .filter(|it| it.exists())
                    .try_for_each(|it| fold_log(it))?;
            }
            fs::rename(&from, &to).at(&to)?;
        }
        Ok(())
    }

    pub(crate) fn replace(
        &self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write) -> Result<(), Error>,
    ) -> Result<(), Error> {
        // The lock makes a fixed name safe, and the next run overwrites what a crash left.
        let (path, draft) = (self.path.join(name), self.path.join(format!(".{name}.new")));
        let replaced = File::create(&draft).at(&path).and_then(|file| {
            let mut file = BufWriter::new(file);
            fill(&mut file)?;
            file.flush().and_then(|()| file.get_ref().sync_all()).at(&path)?;
            drop(file);
            fs::rename(&draft, &path).at(&path)
        });
        if replaced.is_err() {
            let _ = fs::remove_file(&draft);
        }
        replaced
    }
}

/// A folder's journal, if it has one. Rows without a journal are an error, so that a new crawl
/// does not write over them.
pub(crate) fn read_journal(folder: &Path) -> Result<Option<Journal>, Error> {
    // The rows are looked at first: a crawl that is just starting writes its journal before them.
    let has_rows = fs::metadata(folder.join(Folder::SKYLINE)).is_ok_and(|file| file.len() > 0);
    let path = folder.join(Folder::JOURNAL);
    match Journal::read(&path)? {
        None if has_rows => {
            let detail = format!("it is missing or empty, yet {} holds rows", Folder::SKYLINE);
            Err(Error::Damaged { path, detail })
        }
        journal => Ok(journal),
    }
}
