//! `skyline.jsonl`: the confirmed rows, one on each line, and whole lines at any moment.
//!
//! A kill can cut a write short, so the file is never written while it bears its name. A hidden
//! twin takes the new lines first and stands in; then the file takes them, and its name back.
//! Each line is written twice, and whoever has either one open, as `tail -f` does, sees it once.

use std::fs::{self, File};
use std::io::{self, BufRead, BufReader, BufWriter, Read, Write};
use std::path::{Path, PathBuf};

use skycrawl_core::Found;

use crate::error::{At, Error};
use crate::facts::Facts;
use crate::{Event, Folder};

const TWIN: &str = ".skyline.twin";
/// Further names, by which the two change places.
const TWIN_LINK: &str = ".skyline.in";
const FILE_LINK: &str = ".skyline.out";

/// The file is derived from the journal, so each run begins by working it out afresh.
pub(crate) fn replace(
    folder: &Folder,
    facts: &Facts,
    observe: &mut impl FnMut(Event<'_>),
) -> Result<(), Error> {
    // After a kill the twin may be the file itself, so it is unlinked and never emptied.
    remove_twin(folder);
    let (path, twin) = (folder.path().join(Folder::SKYLINE), folder.path().join(TWIN));
    let mut lines = BufWriter::new(File::create_new(&twin).at(&path)?);
    for found in facts.crawl.confirmed() {
        lines.write_all(&line(facts, found, observe)?).at(&path)?;
    }
    lines.flush().at(&path)?;
    // A file that is right stays the same file, and can be followed from one run to the next.
    if is_same(&path, &twin).unwrap_or(false) {
        return Ok(());
    }
    folder.replace(Folder::SKYLINE, |file| {
        File::open(&twin).and_then(|mut twin| io::copy(&mut twin, file)).map(drop).at(&path)
    })
}

/// Adds the rows, all or none. After an error, only [`replace`] may follow.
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
    let names = [Folder::SKYLINE, TWIN, TWIN_LINK, FILE_LINK].map(|name| folder.path().join(name));
    append_out_of_sight(&names, &lines).at(&names[0])
}

pub(crate) fn remove_twin(folder: &Folder) {
    for name in [TWIN, TWIN_LINK, FILE_LINK] {
        let _ = fs::remove_file(folder.path().join(name));
    }
}

fn append_out_of_sight(names: &[PathBuf; 4], lines: &[u8]) -> io::Result<()> {
    let [path, twin, twin_link, file_link] = names;
    extend(twin, lines)?;
    let stands_in = fs::hard_link(path, file_link)
        .and_then(|()| fs::hard_link(twin, twin_link))
        .and_then(|()| fs::rename(twin_link, path));
    if stands_in.is_err() {
        // Some file systems have no hard links.
        return extend(path, lines);
    }
    extend(file_link, lines)?;
    fs::rename(file_link, path)
}

/// If the write fails, as on a full disk, none of it is left behind.
fn extend(path: &Path, bytes: &[u8]) -> io::Result<()> {
    let mut file = File::options().append(true).open(path)?;
    let length = file.metadata()?.len();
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
