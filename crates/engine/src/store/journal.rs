//! The journal of a crawl: each search with its answer, and how the last run ended.
//!
//! The stored types are defined here, so that a change to a core type cannot change the format.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension};
use serde::{Deserialize, Serialize};
use skycrawl_core::{Decimal, Part, Request, Search, Term, Value};

use super::ending::Ending;
use super::sqlite::Format;
use crate::error::{At, Error};

const FORMAT: Format = Format {
    version: 1,
    tables: "
        CREATE TABLE answers (
            number INTEGER PRIMARY KEY, at TEXT NOT NULL, search TEXT NOT NULL,
            request TEXT NOT NULL, checksum INTEGER NOT NULL, body TEXT NOT NULL
        );
        CREATE TABLE discarded (number INTEGER PRIMARY KEY);
        CREATE TABLE ending (id INTEGER PRIMARY KEY CHECK (id = 1), json TEXT NOT NULL);",
};

/// One answered search.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Entry {
    pub at: Timestamp,
    pub search: Request<Search>,
    /// What [`Site::describe`](crate::Site::describe) said when it was sent.
    pub request: String,
    pub body: String,
    /// How many answers there were when its run began. skycrawl 0.1.0 did not store that.
    pub run: Option<u64>,
    /// If it is an answer about changed rows alone: how many answers came before its round.
    pub changes_after: Option<u64>,
}

pub(crate) struct Journal {
    db: Connection,
    path: PathBuf,
    is_writer: bool,
}

impl Journal {
    pub fn open(path: &Path) -> Result<Self, Error> {
        Ok(Self { db: FORMAT.open(path)?, path: path.to_owned(), is_writer: true })
    }

    /// Opens a journal that another process may be writing. `None` if there is none yet.
    pub fn read(path: &Path) -> Result<Option<Self>, Error> {
        Ok(FORMAT.read(path)?.map(|db| Self { db, path: path.to_owned(), is_writer: false }))
    }

    /// How many answers there are. They are numbered from 1, with no gap.
    pub fn count(&self) -> Result<u64, Error> {
        let sql = "SELECT coalesce(max(number), 0) FROM answers";
        self.db.query_row(sql, [], |row| row.get(0)).map(i64::unsigned_abs).at(&self.path)
    }

    /// Commits an answer and gives its number.
    pub fn append(&self, entry: &Entry) -> Result<u64, Error> {
        let search = StoredSearch {
            run: entry.run,
            changes_after: entry.changes_after,
            ..StoredSearch::from(&entry.search)
        };
        let search = serde_json::to_string(&search).at(&self.path)?;
        let checksum = checksum([&search, &entry.request, &entry.body]);
        let sql = "INSERT INTO answers VALUES (NULL, ?1, ?2, ?3, ?4, ?5)";
        let row = (entry.at.to_string(), search, &entry.request, checksum, &entry.body);
        let number = self.db.prepare_cached(sql).and_then(|mut insert| insert.insert(row));
        number.map(i64::unsigned_abs).at(&self.path)
    }

    /// Commits the answers of another journal that were not discarded, each as `edit` makes it.
    pub fn append_all(&self, other: &Self, edit: impl Fn(Entry) -> Entry) -> Result<(), Error> {
        let all = self.db.unchecked_transaction().at(&self.path)?;
        for number in 1..=other.count()? {
            other.entry(number)?.map(|entry| self.append(&edit(entry))).transpose()?;
        }
        all.commit().at(&self.path)
    }

    /// One answer, unless it was discarded. Each is a read of its own, so no writer waits long.
    pub fn entry(&self, number: u64) -> Result<Option<Entry>, Error> {
        let sql = "SELECT at, search, request, body, checksum, number IN discarded
                   FROM answers WHERE number = ?1";
        let mut select = self.db.prepare_cached(sql).at(&self.path)?;
        let row = select.query_row([number.cast_signed()], |row| row.try_into()).optional();
        let damaged = |what| Error::Damaged {
            path: self.path.clone(),
            detail: format!("the answer to query {number} {what}"),
        };
        let (at, search, request, body, sum, is_discarded): (String, _, _, _, u32, bool) =
            row.at(&self.path)?.ok_or_else(|| damaged("is missing"))?;
        if is_discarded {
            return Ok(None);
        }
        if sum != checksum([&search, &request, &body]) {
            return Err(damaged("fails its checksum"));
        }
        let search: StoredSearch = serde_json::from_str(&search).at(&self.path)?;
        let at = at.parse().map_err(|_| damaged("has no time"))?;
        Ok(Some(Entry {
            at,
            run: search.run,
            changes_after: search.changes_after,
            search: search.into(),
            request,
            body,
        }))
    }

    /// Marks an answer as one to learn nothing from. It stays in the file.
    pub fn discard(&self, number: u64) -> Result<(), Error> {
        if !(1..=self.count()?).contains(&number) {
            return Err(Error::NoSuchQuery(number));
        }
        let sql = "INSERT OR IGNORE INTO discarded VALUES (?1)";
        self.db.execute(sql, [number.cast_signed()]).map(drop).at(&self.path)
    }

    pub fn ending(&self) -> Result<Option<Ending>, Error> {
        let json = self.db.query_row("SELECT json FROM ending", [], |row| row.get(0)).optional();
        let json: Option<String> = json.at(&self.path)?;
        json.map(|json| serde_json::from_str(&json).at(&self.path)).transpose()
    }

    pub fn set_ending(&self, ending: &Ending) -> Result<(), Error> {
        let json = serde_json::to_string(ending).at(&self.path)?;
        self.db.execute("REPLACE INTO ending VALUES (1, ?1)", [json]).map(drop).at(&self.path)
    }
}

impl Drop for Journal {
    /// Folds the write-ahead log into the journal, which can then be copied as one file, or read on
    /// a read-only disk. If a reader prevents that, the log stays, and nothing is lost.
    fn drop(&mut self) {
        if self.is_writer {
            let _ = self.db.busy_timeout(std::time::Duration::ZERO);
            let _ = self.db.pragma_update(None, "journal_mode", "delete");
        }
    }
}

/// SQLite does not notice a changed byte inside a value, and one digit can change a skyline.
fn checksum(texts: [&String; 3]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    texts.iter().for_each(|text| hasher.update(text.as_bytes()));
    hasher.finalize()
}

#[derive(Serialize, Deserialize)]
struct StoredSearch {
    terms: Vec<StoredTerm>,
    #[serde(skip_serializing_if = "Option::is_none")]
    part: Option<(String, String)>,
    offset: usize,
    limit: usize,
    #[serde(skip_serializing_if = "Option::is_none")]
    run: Option<u64>,
    #[serde(skip_serializing_if = "Option::is_none")]
    changes_after: Option<u64>,
    /// A release that does not know these two finds the request described otherwise, and so takes
    /// only the answer's rows.
    #[serde(skip_serializing_if = "Option::is_none")]
    order: Option<String>,
    #[serde(default, skip_serializing_if = "BTreeMap::is_empty")]
    labels: BTreeMap<String, Vec<String>>,
}

#[derive(Serialize, Deserialize)]
struct StoredTerm {
    attribute: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    at_least: Option<StoredValue>,
    #[serde(skip_serializing_if = "Option::is_none")]
    at_most: Option<StoredValue>,
}

/// A number keeps its trailing zeros, because they were part of the request.
#[derive(Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
enum StoredValue {
    Number(String),
    Text(String),
}

impl From<&Request<Search>> for StoredSearch {
    fn from(Request { query: search, order, labels, .. }: &Request<Search>) -> Self {
        let value = |value: &Value| match value {
            Value::Number(number) => StoredValue::Number(number.to_string()),
            Value::Text(text) => StoredValue::Text(text.clone()),
        };
        let terms = search.terms.iter().map(|term| StoredTerm {
            attribute: term.attribute.clone(),
            at_least: term.at_least.as_ref().map(value),
            at_most: term.at_most.as_ref().map(value),
        });
        let part = search.part.clone().map(|part| (part.parameter, part.value));
        Self {
            terms: terms.collect(),
            part,
            offset: search.offset,
            limit: search.limit,
            run: None,
            changes_after: None,
            order: order.clone(),
            labels: labels.clone(),
        }
    }
}

impl From<StoredSearch> for Request<Search> {
    fn from(stored: StoredSearch) -> Self {
        let value = |value| match value {
            StoredValue::Number(digits) => {
                Decimal::from_str_exact(&digits).map_or(Value::Text(digits), Value::Number)
            }
            StoredValue::Text(text) => Value::Text(text),
        };
        let terms = stored.terms.into_iter().map(|term| Term {
            attribute: term.attribute,
            at_least: term.at_least.map(value),
            at_most: term.at_most.map(value),
        });
        let part = stored.part.map(|(parameter, value)| Part { parameter, value });
        let (offset, limit) = (stored.offset, stored.limit);
        let mut request = Self::from(Search { terms: terms.collect(), part, offset, limit });
        (request.order, request.labels) = (stored.order, stored.labels);
        request
    }
}
