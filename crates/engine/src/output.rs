//! `skyline.jsonl`: the confirmed rows, one on each line.

use std::fs::File;
use std::io::Write;

use skycrawl_core::Found;

use crate::error::{At, Error};
use crate::facts::Facts;
use crate::{Event, Folder};

/// The file is derived from the journal, and each run begins by writing it afresh.
pub(crate) fn replace(
    folder: &Folder,
    facts: &Facts,
    observe: &mut impl FnMut(Event<'_>),
) -> Result<(), Error> {
    let path = folder.path().join(Folder::SKYLINE);
    folder.replace(Folder::SKYLINE, |file| {
        let mut rows = facts.crawl.confirmed().into_iter();
        rows.try_for_each(|found| file.write_all(&line(facts, found, observe)?).at(&path))
    })
}

/// Adds the rows in one write. If that fails, as on a full disk, none of it is left behind.
pub(crate) fn append(
    folder: &Folder,
    facts: &Facts,
    rows: Vec<Found>,
    observe: &mut impl FnMut(Event<'_>),
) -> Result<(), Error> {
    let mut lines = Vec::new();
    for found in rows {
        lines.append(&mut line(facts, found, observe)?);
    }
    let path = folder.path().join(Folder::SKYLINE);
    let mut file = File::options().append(true).open(&path).at(&path)?;
    let length = file.metadata().at(&path)?.len();
    file.write_all(&lines).inspect_err(|_| drop(file.set_len(length))).at(&path)
}

fn line(
    facts: &Facts,
    found: Found,
    observe: &mut impl FnMut(Event<'_>),
) -> Result<Vec<u8>, Error> {
    let listing = facts.listing(found)?;
    observe(Event::Confirmed(&listing));
    let mut line = serde_json::to_vec(&listing).at(Folder::SKYLINE.as_ref())?;
    line.push(b'\n');
    Ok(line)
}
