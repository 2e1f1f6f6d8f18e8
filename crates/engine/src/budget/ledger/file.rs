//! A ledger in an SQLite file, for the crawls of one machine.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, TransactionBehavior};

use super::contract::{Ledger, Verdict};
use super::usage::{self, KEPT_SECONDS, Usage, slot};
use crate::budget::quota::{BillingDay, Quota};
use crate::error::{At, Error};
use crate::store::Format;
use crate::task::lock;

const FORMAT: Format = Format {
    version: 1,
    tables: "
        CREATE TABLE charges (
            account TEXT NOT NULL, slot INTEGER NOT NULL, count INTEGER NOT NULL,
            PRIMARY KEY (account, slot)
        ) WITHOUT ROWID;
        CREATE TABLE holds (account TEXT PRIMARY KEY, until_ms INTEGER NOT NULL) WITHOUT ROWID;
        CREATE TABLE turns (account TEXT PRIMARY KEY, last_us INTEGER NOT NULL) WITHOUT ROWID;",
};

/// A [`Ledger`] in an SQLite file, which any number of processes on one machine may share.
#[derive(Debug)]
pub struct FileLedger {
    db: Mutex<Connection>,
    path: PathBuf,
    account: String,
    billing_day: BillingDay,
}

impl FileLedger {
    /// Opens one account, and creates the file and its folder if need be.
    ///
    /// `account` names the site and the key. Only its SHA-256 hash is stored.
    pub fn open(path: &Path, account: &str) -> Result<Self, Error> {
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder).at(folder)?;
        }
        Ok(Self {
            db: Mutex::new(FORMAT.open(path)?),
            path: path.to_owned(),
            account: usage::hashed(account),
            billing_day: BillingDay::default(),
        })
    }

    /// The same account, whose monthly quotas begin on this day in place of the first.
    #[must_use]
    pub fn with_billing_day(self, billing_day: BillingDay) -> Self {
        Self { billing_day, ..self }
    }

    fn verdict(
        &self,
        db: &Connection,
        quotas: &[Quota],
        now: Timestamp,
    ) -> rusqlite::Result<Verdict> {
        let sql = "SELECT slot, count FROM charges WHERE account = ?1 AND slot >= ?2 ORDER BY slot";
        let since = now.as_second() - usage::lookback_seconds(quotas);
        let mut select = db.prepare_cached(sql)?;
        let usage = Usage {
            charges: select
                .query_map((&self.account, since), |row| row.try_into())?
                .collect::<Result<_, _>>()?,
            held_until_ms: self.number(db, "SELECT until_ms FROM holds WHERE account = ?1")?,
        };
        Ok(usage.verdict(quotas, self.billing_day, now))
    }

    fn number(&self, db: &Connection, sql: &str) -> rusqlite::Result<Option<i64>> {
        let number = db.prepare_cached(sql)?.query_row([&self.account], |row| row.get(0));
        Ok(number.optional()?.flatten())
    }

    fn try_charge(&self, quotas: &[Quota], now: Timestamp) -> rusqlite::Result<Verdict> {
        let mut db = lock(&self.db);
        let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let verdict = self.verdict(&db, quotas, now)?;
        if let Verdict::Allowed { at, .. } = verdict {
            db.prepare_cached(
                "INSERT INTO charges VALUES (?1, ?2, 1) ON CONFLICT DO UPDATE SET count = count + 1",
            )?
            .execute((&self.account, slot(at)))?;
            // Age is measured from the previous slot, so a clock that leaps ahead deletes nothing.
            db.prepare_cached(
                "DELETE FROM charges WHERE account = ?1
                 AND slot < (SELECT max(slot) FROM charges WHERE account = ?1 AND slot < ?2) - ?3",
            )?
            .execute((&self.account, slot(at), KEPT_SECONDS))?;
        }
        db.commit()?;
        Ok(verdict)
    }

    fn try_take_turn(&self, gap: Duration, now: Timestamp) -> rusqlite::Result<Option<Duration>> {
        let mut db = lock(&self.db);
        let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let last = self.number(&db, "SELECT last_us FROM turns WHERE account = ?1")?;
        let (last, wait) = usage::turn(last, gap, now);
        db.prepare_cached("REPLACE INTO turns VALUES (?1, ?2)")?.execute((&self.account, last))?;
        db.commit()?;
        Ok(wait)
    }

    fn update(&self, sql: &str, number: i64) -> Result<(), Error> {
        lock(&self.db).execute(sql, (&self.account, number)).map(drop).at(&self.path)
    }
}

impl Ledger for FileLedger {
    fn check(&self, quotas: &[Quota], now: Timestamp) -> Result<Verdict, Error> {
        self.verdict(&lock(&self.db), quotas, now).at(&self.path)
    }

    fn charge(&self, quotas: &[Quota], now: Timestamp) -> Result<Verdict, Error> {
        self.try_charge(quotas, now).at(&self.path)
    }

    fn refund(&self, at: Timestamp) -> Result<(), Error> {
        self.update(
            "UPDATE charges SET count = count - 1 WHERE account = ?1 AND slot = ?2 AND count > 0",
            slot(at),
        )
    }

    fn hold(&self, until: Timestamp) -> Result<(), Error> {
        self.update(
            "INSERT INTO holds VALUES (?1, ?2) ON CONFLICT DO UPDATE SET until_ms = max(until_ms, ?2)",
            usage::ceil_millisecond(until),
        )
    }

    fn take_turn(&self, gap: Duration, now: Timestamp) -> Result<Option<Duration>, Error> {
        self.try_take_turn(gap, now).at(&self.path)
    }

    fn billing_day(&self) -> BillingDay {
        self.billing_day
    }
}
