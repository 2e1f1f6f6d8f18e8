//! The site's whole records, kept out of memory until a row is confirmed.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom, Write};
use std::ops::Range;

use crate::Record;
use crate::error::{At, Error};

/// The newest link and record of every row seen, in a nameless temporary file.
///
/// Most rows turn out to be dominated, and their records are never read back.
pub(crate) struct Shelf {
    file: File,
    places: HashMap<Box<str>, Range<u64>>,
}

impl Shelf {
    pub fn new() -> Result<Self, Error> {
        Ok(Self { file: named(tempfile::tempfile())?, places: HashMap::new() })
    }

    pub fn put(&mut self, records: &[Record]) -> Result<(), Error> {
        named(self.try_put(records))
    }

    pub fn get(&self, id: &str) -> Result<(Option<String>, serde_json::Value), Error> {
        named(self.try_get(id))
    }

    fn try_put(&mut self, records: &[Record]) -> io::Result<()> {
        let end = self.file.seek(SeekFrom::End(0))?;
        let mut bytes = Vec::new();
        let mut places = Vec::with_capacity(records.len());
        for record in records {
            let start = end + bytes.len() as u64;
            serde_json::to_writer(&mut bytes, &(&record.link, &record.row))?;
            places.push((record.id.as_str().into(), start..end + bytes.len() as u64));
        }
        self.file.write_all(&bytes)?;
        self.places.extend(places);
        Ok(())
    }

    fn try_get(&self, id: &str) -> io::Result<(Option<String>, serde_json::Value)> {
        let place = self.places.get(id).ok_or(io::ErrorKind::NotFound)?;
        let mut bytes = vec![0; (place.end - place.start) as usize];
        (&self.file).seek(SeekFrom::Start(place.start))?;
        (&self.file).read_exact(&mut bytes)?;
        Ok(serde_json::from_slice(&bytes)?)
    }
}

fn named<T>(outcome: io::Result<T>) -> Result<T, Error> {
    outcome.or_else(|error| Err(error).at(&tempfile::env::temp_dir()))
}
