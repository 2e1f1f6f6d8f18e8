//! The count of requests that outlives a process.

use std::path::{Path, PathBuf};
use std::sync::Mutex;
use std::time::Duration;

use jiff::Timestamp;
use rusqlite::{Connection, OptionalExtension, TransactionBehavior};
use sha2::{Digest, Sha256};

use crate::database::Format;
use crate::error::{At, Error};
use crate::{Quota, lock};

/// The requests sent to one site with one key, by every crawl that shares them.
///
/// The engine calls it off the async threads, so it may block. It never reads a clock.
pub trait Ledger: Send + Sync + 'static {
    /// What [`charge`](Self::charge) would say, without counting anything.
    fn check(&self, quotas: &[Quota], now: Timestamp) -> Result<Verdict, Error>;

    /// Durably counts one request if it is allowed, in one step that no other caller can split.
    fn charge(&self, quotas: &[Quota], now: Timestamp) -> Result<Verdict, Error>;

    /// Takes back the request that was counted `at` this time, because it never left.
    fn refund(&self, at: Timestamp) -> Result<(), Error>;

    /// Allows no request before `until`. It never shortens an earlier hold.
    fn hold(&self, until: Timestamp) -> Result<(), Error>;

    /// Takes the account's turn if `gap` has passed since the last one, in one step that no other
    /// caller can split. Otherwise gives the time to wait before asking again.
    ///
    /// The default keeps no turns, so that each run keeps only its own pace.
    fn take_turn(&self, _gap: Duration, _now: Timestamp) -> Result<Option<Duration>, Error> {
        Ok(None)
    }
}

/// Whether a request may be sent.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Verdict {
    /// It may.
    Allowed {
        /// The time that it counts at.
        at: Timestamp,
        /// How many more the tightest quota allows after it, if there is a quota.
        left: Option<u64>,
    },
    /// A quota is spent.
    Spent {
        /// Of the spent quotas, the one that resets last.
        quota: Quota,
        /// When it does.
        until: Timestamp,
    },
    /// The site asked for a rest.
    Held {
        /// When the rest ends.
        until: Timestamp,
    },
}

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

/// Requests are counted by the quarter hour, on which every time zone's hours begin. So crawls
/// with different quotas and zones can share an account.
const SLOT_SECONDS: i64 = 15 * 60;
/// Longer than the longest period.
const KEPT_SECONDS: i64 = 40 * 86_400;

/// A [`Ledger`] in an SQLite file, which any number of processes on one machine may share.
#[derive(Debug)]
pub struct FileLedger {
    db: Mutex<Connection>,
    path: PathBuf,
    account: String,
}

impl FileLedger {
    /// Opens one account, and creates the file and its folder if need be.
    ///
    /// `account` tells the site and the key. Only its SHA-256 hash is stored.
    pub fn open(path: &Path, account: &str) -> Result<Self, Error> {
        if let Some(folder) = path.parent() {
            std::fs::create_dir_all(folder).at(folder)?;
        }
        let account = Sha256::digest(account).iter().map(|byte| format!("{byte:02x}")).collect();
        Ok(Self { db: Mutex::new(FORMAT.open(path)?), path: path.to_owned(), account })
    }

    fn verdict(
        &self,
        db: &Connection,
        quotas: &[Quota],
        now: Timestamp,
    ) -> rusqlite::Result<Verdict> {
        // An account's time never runs backwards, so a clock that is set back opens no period.
        let latest = self.number(db, "SELECT max(slot) FROM charges WHERE account = ?1")?;
        let at = latest.and_then(|slot| Timestamp::from_second(slot).ok()).unwrap_or(now).max(now);
        let held = self.number(db, "SELECT until_ms FROM holds WHERE account = ?1")?;
        let held = held.and_then(|until| Timestamp::from_millisecond(until).ok());

        let mut refusal = held.filter(|&until| until > now).map(|until| (until, None));
        let mut least_left = None;
        for quota in quotas {
            // Either time may be the true one, so the request must fit the periods of both.
            for time in [now].into_iter().chain((at != now).then_some(at)) {
                let period = quota.period(time);
                match quota.count.checked_sub(self.used_since(db, period.start)? + 1) {
                    Some(left) => least_left = Some(left.min(least_left.unwrap_or(left))),
                    None if refusal.is_some_and(|(until, _)| until > period.end) => {}
                    None => refusal = Some((period.end, Some(quota))),
                }
            }
        }
        Ok(match refusal {
            None => Verdict::Allowed { at, left: least_left },
            Some((until, None)) => Verdict::Held { until },
            Some((until, Some(quota))) => Verdict::Spent { quota: quota.clone(), until },
        })
    }

    fn used_since(&self, db: &Connection, start: Timestamp) -> rusqlite::Result<u64> {
        let sql = "SELECT coalesce(sum(count), 0) FROM charges WHERE account = ?1 AND slot >= ?2";
        let used =
            db.prepare_cached(sql)?.query_row((&self.account, slot(start)), |row| row.get(0));
        used.map(i64::unsigned_abs)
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
            // Counted from the slot before, so that a clock which leaps ahead forgets nothing.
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
        let (gap, now) = (gap.as_micros().try_into().unwrap_or(i64::MAX), now.as_microsecond());
        let mut db = lock(&self.db);
        let db = db.transaction_with_behavior(TransactionBehavior::Immediate)?;
        let last = self.number(&db, "SELECT last_us FROM turns WHERE account = ?1")?;
        // A turn that lies far ahead was taken before the clock was set back.
        let last = last.map(|last| last.min(now.saturating_add(gap)));
        let waiting = last.filter(|last| last.saturating_add(gap) > now);
        db.prepare_cached("REPLACE INTO turns VALUES (?1, ?2)")?
            .execute((&self.account, waiting.unwrap_or(now)))?;
        db.commit()?;
        Ok(waiting.map(|last| Duration::from_micros(last.saturating_add(gap).abs_diff(now))))
    }

    fn update(&self, sql: &str, number: i64) -> Result<(), Error> {
        lock(&self.db).execute(sql, (&self.account, number)).map(drop).at(&self.path)
    }
}

/// The second at which a time's slot begins.
fn slot(time: Timestamp) -> i64 {
    time.as_second().div_euclid(SLOT_SECONDS) * SLOT_SECONDS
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
        let rounded_up =
            until.as_millisecond() + i64::from(until.subsec_nanosecond() % 1_000_000 > 0);
        self.update(
            "INSERT INTO holds VALUES (?1, ?2) ON CONFLICT DO UPDATE SET until_ms = max(until_ms, ?2)",
            rounded_up,
        )
    }

    fn take_turn(&self, gap: Duration, now: Timestamp) -> Result<Option<Duration>, Error> {
        self.try_take_turn(gap, now).at(&self.path)
    }
}
