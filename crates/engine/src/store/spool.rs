//! A temporary file for the bulky parts of listings, so that a large result need not fit in memory.

use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::sync::{Arc, Mutex};

use serde::Serialize;
use serde::de::DeserializeOwned;

use crate::task::lock;

/// A nameless temporary file that holds the bulk of [`Listing`](crate::Listing)s.
///
/// Its clones share the file, so any number of crawls can be read into one.
#[derive(Clone, Debug)]
pub struct Spool(Arc<Mutex<File>>);

/// One value in a spool.
#[derive(Clone, Debug)]
pub(crate) struct Spooled {
    spool: Spool,
    start: u64,
    length: usize,
}

impl Spool {
    /// An empty spool in the system's folder for temporary files.
    pub fn new() -> io::Result<Self> {
        Ok(Self(Arc::new(Mutex::new(tempfile::tempfile()?))))
    }

    pub(crate) fn put(&self, value: &impl Serialize) -> io::Result<Spooled> {
        let bytes = serde_json::to_vec(value)?;
        let mut file = lock(&self.0);
        let start = file.seek(SeekFrom::End(0))?;
        file.write_all(&bytes)?;
        Ok(Spooled { spool: self.clone(), start, length: bytes.len() })
    }
}

impl Spooled {
    pub fn get<T: DeserializeOwned>(&self) -> io::Result<T> {
        let mut bytes = vec![0; self.length];
        let mut file = lock(&self.spool.0);
        file.seek(SeekFrom::Start(self.start))?;
        file.read_exact(&mut bytes)?;
        Ok(serde_json::from_slice(&bytes)?)
    }
}

impl PartialEq for Spooled {
    fn eq(&self, other: &Self) -> bool {
        Arc::ptr_eq(&self.spool.0, &other.spool.0) && self.start == other.start
    }
}
