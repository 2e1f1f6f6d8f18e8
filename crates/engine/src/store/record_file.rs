//! The site's whole records, kept out of memory until a row is confirmed.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::error::{At, Error};
use crate::{Caption, Record};

/// A row's link, its caption and its whole record.
type StoredRecord = (Option<String>, Caption, serde_json::Value);

/// The newest link, caption and record of every row seen, in a nameless temporary file.
///
/// Most rows turn out to be dominated, and their records are never read back.
pub(crate) struct RecordFile {
    file: File,
    offsets: HashMap<Box<str>, Range<u64>>,
}

impl RecordFile {
    pub fn new() -> Result<Self, Error> {
        Ok(Self { file: in_temp_dir(tempfile::tempfile())?, offsets: HashMap::new() })
    }

    pub fn put(&mut self, records: &[Record], captions: &[Caption]) -> Result<(), Error> {
        in_temp_dir(self.try_put(records, captions))
    }

    pub fn get(&self, id: &str) -> Result<StoredRecord, Error> {
        in_temp_dir(self.try_get(id))
    }

    fn try_put(&mut self, records: &[Record], captions: &[Caption]) -> io::Result<()> {
        let end = self.file.seek(SeekFrom::End(0))?;
        let mut bytes = Vec::new();
        let mut offsets = Vec::with_capacity(records.len());
        let none = Caption::default();
        for (record, caption) in records.iter().zip(captions.iter().chain(std::iter::repeat(&none)))
        {
            let start = end + bytes.len() as u64;
            serde_json::to_writer(&mut bytes, &(&record.link, caption, &record.row))?;
            offsets.push((record.id.as_str().into(), start..end + bytes.len() as u64));
        }
        self.file.write_all(&bytes)?;
        self.offsets.extend(offsets);
        Ok(())
    }

    fn try_get(&self, id: &str) -> io::Result<StoredRecord> {
        let range = self.offsets.get(id).ok_or(io::ErrorKind::NotFound)?;
        let mut bytes = vec![0; (range.end - range.start) as usize];
        (&self.file).seek(SeekFrom::Start(range.start))?;
        (&self.file).read_exact(&mut bytes)?;
        Ok(serde_json::from_slice(&bytes)?)
    }
}

/// The file has no name, so an error names its folder.
pub(crate) fn in_temp_dir<T>(outcome: io::Result<T>) -> Result<T, Error> {
    outcome.or_else(|error| Err(error).at(&tempfile::env::temp_dir()))
}
