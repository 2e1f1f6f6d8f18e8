//! `watch/news.jsonl`: the news of all rounds, from which each row's history follows.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, BufReader, Read, Seek, SeekFrom, Write};
use std::path::Path;

use jiff::Timestamp;
use serde::Deserialize;
use serde_json::json;
use skycrawl_results::Change;

use super::message::News;
use crate::error::Error;
use crate::settings::Params;
use crate::values::Values;

const FILE: &str = "news.jsonl";

/// By search and id, the values that each listed row has had, oldest first.
pub type Histories = BTreeMap<Params, BTreeMap<String, Vec<(Timestamp, Values)>>>;

/// What a history needs of a line.
#[derive(Deserialize)]
struct Line {
    id: String,
    change: Change,
    values: Values,
    changes: Values,
    #[serde(default)]
    params: Params,
    at: Timestamp,
    since: Timestamp,
}

/// Writes a round's news after the first `length` bytes of the log, and gives its new length.
pub fn append(dir: &Path, length: u64, news: &News) -> Result<u64, Error> {
    let mut lines = String::new();
    for mut line in news.changes.iter().cloned() {
        (line["round"], line["at"], line["since"]) =
            (json!(news.round), json!(news.at), json!(news.since));
        lines += &format!("{line}\n");
    }
    let path = dir.join(FILE);
    let write = || {
        let mut file = File::options().write(true).create(true).truncate(false).open(&path)?;
        file.set_len(length.min(file.metadata()?.len()))?;
        file.seek(SeekFrom::End(0))?;
        file.write_all(lines.as_bytes())?;
        file.sync_all()?;
        file.stream_position()
    };
    write().map_err(|error| Error::storage(&path, error))
}

/// Reads the first `length` bytes of the log. A log that the user has deleted is empty.
pub fn histories(dir: &Path, length: u64) -> Result<Histories, Error> {
    let path = dir.join(FILE);
    let file = match File::open(&path) {
        Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Histories::new()),
        file => file.map_err(|error| Error::storage(&path, error))?,
    };
    let mut rows = BTreeMap::<_, (Change, Vec<(Timestamp, Values)>)>::new();
    let lines = serde_json::Deserializer::from_reader(BufReader::new(file.take(length)));
    for line in lines.into_iter::<Line>() {
        let Line { id, change, values, changes, params, at, since } =
            line.map_err(|error| Error::damaged(&path, error))?;
        let mut before = values.clone();
        let changes = changes.into_iter().filter(|(name, _)| values.contains_key(name));
        before.extend(changes.map(|(name, moved)| (name, moved["from"].clone())));
        let (latest, versions) = rows.entry((params, id)).or_insert((change, Vec::new()));
        *latest = change;
        if before != values {
            versions.push((since, before));
        }
        versions.push((at, values));
        versions.dedup_by(|later, earlier| later.1 == earlier.1);
    }
    let mut histories = Histories::new();
    for ((params, id), (latest, versions)) in rows {
        if latest != Change::Dropped {
            histories.entry(params).or_default().insert(id, versions);
        }
    }
    Ok(histories)
}
