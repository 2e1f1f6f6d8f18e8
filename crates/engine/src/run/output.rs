//! `skyline.jsonl`: the confirmed rows, one on each line, and whole lines at any moment.
//!
//! A kill can cut a write short, so a file is never written while it is named `skyline.jsonl`.
//! New lines go to a hidden copy first, which then takes that name. Next they go to the original,
//! which takes the name back. A reader that has either file open, as `tail -f` does, sees each
//! line once.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use skycrawl_core::Found;

use crate::error::{At, Error};
use crate::state::CrawlState;
use crate::{Event, Folder};

const COPY: &str = ".skyline.twin";
/// Temporary hard links, by which the copy and the original swap places.
const COPY_LINK: &str = ".skyline.in";
const FILE_LINK: &str = ".skyline.out";

/// Writes all confirmed rows anew. Each run begins with this, as only the journal is trusted.
pub(crate) fn replace(
    folder: &Folder,
    state: &CrawlState,
    observe: &mut impl FnMut(Event<'_>),
) -> Result<(), Error> {
    // After a kill the copy may be a hard link to the original, so it must not be truncated.
    remove_copy(folder);
    let (path, copy) = (folder.path().join(Folder::SKYLINE), folder.path().join(COPY));
    let mut lines = BufWriter::new(File::create_new(&copy).at(&path)?);
    for found in state.crawl.confirmed() {
        lines.write_all(&line(state, found, observe)?).at(&path)?;
    }
    lines.flush().at(&path)?;
    // A file that is right stays the same file, and can be followed from one run to the next.
    if is_same(&path, &copy).unwrap_or(false) {
        return Ok(());
    }
    folder.replace(Folder::SKYLINE, |file| {
        File::open(&copy).and_then(|mut copy| io::copy(&mut copy, file)).map(drop).at(&path)
    })
}

/// Adds the rows, all or none. After an error, only [`replace`] may follow.
pub(crate) fn append(
    folder: &Folder,
    state: &CrawlState,
    rows: Vec<Found>,
    observe: &mut impl FnMut(Event<'_>),
) -> Result<(), Error> {
    let mut lines = Vec::new();
    for found in rows {
        lines.append(&mut line(state, found, observe)?);
    }
    let names = [Folder::SKYLINE, COPY, COPY_LINK, FILE_LINK].map(|name| folder.path().join(name));
    append_by_swapping(&names, &lines).at(&names[0])
}

pub(crate) fn remove_copy(folder: &Folder) {
    for name in [COPY, COPY_LINK, FILE_LINK] {
        let _ = fs::remove_file(folder.path().join(name));
    }
}

fn append_by_swapping(names: &[PathBuf; 4], lines: &[u8]) -> io::Result<()> {
    let [path, copy, copy_link, file_link] = names;
    extend(copy, lines)?;
    let swapped = fs::hard_link(path, file_link)
        .and_then(|()| fs::hard_link(copy, copy_link))
        .and_then(|()| fs::rename(copy_link, path));
    if swapped.is_err() {
        // Some file systems have no hard links.
        return extend(path, lines);
    }
    extend(file_link, lines)?;
    fs::rename(file_link, path)
}

/// If the write fails, as on a full disk, none of it is left behind.
fn extend(path: &Path, bytes: &[u8]) -> io::Result<()> {
    // Windows cannot shorten a file that is open for appending.
    let mut file = File::options().write(true).open(path)?;
    let length = file.seek(SeekFrom::End(0))?;
    file.write_all(bytes).inspect_err(|_| drop(file.set_len(length)))
}

fn is_same(one: &Path, other: &Path) -> io::Result<bool> {
    let (mut one, mut other) = (BufReader::new(File::open(one)?), File::open(other)?);
    let mut theirs = Vec::new();
    loop {
        let ours = one.fill_buf()?;
        if ours.is_empty() {
            return Ok(other.read(&mut [0])? == 0);
        }
        theirs.resize(ours.len(), 0);
        other.read_exact(&mut theirs)?;
        if ours != theirs {
            return Ok(false);
        }
        one.consume(theirs.len());
    }
}

fn line(
    state: &CrawlState,
    found: Found,
    observe: &mut impl FnMut(Event<'_>),
) -> Result<Vec<u8>, Error> {
    let listing = state.listing(found)?;
    observe(Event::Confirmed(&listing));
    let mut line = serde_json::to_vec(&listing).at(Folder::SKYLINE.as_ref())?;
    line.push(b'\n');
    Ok(line)
}
