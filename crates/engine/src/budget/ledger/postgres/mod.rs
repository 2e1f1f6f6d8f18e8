//! A ledger in PostgreSQL, for the crawls of several machines.
//!
//! The statements are put together as text, so that several go in one round trip. Only whole
//! numbers and the account's hexadecimal hash ever go into them.

mod address;
mod other_ledgers;
mod session;
mod tls;

use std::sync::Mutex;
use std::time::{Duration, Instant};

use jiff::{SignedDuration, Timestamp};

use super::contract::{Ledger, Verdict};
use super::usage::{self, KEPT_SECONDS, Usage, slot};
use crate::budget::quota::{BillingDay, Quota};
use crate::error::Error;
use crate::task::lock;
pub use address::{AddressError, PostgresAddress};
use session::{Failure, Row, Session};

const FORMAT: i64 = 1;
const TABLES: &str = "
    CREATE TABLE skycrawl_format (version bigint NOT NULL);
    CREATE TABLE skycrawl_charges (
        account text NOT NULL, slot bigint NOT NULL, count bigint NOT NULL,
        PRIMARY KEY (account, slot)
    );
    CREATE TABLE skycrawl_holds (account text PRIMARY KEY, until_ms bigint NOT NULL);
    CREATE TABLE skycrawl_turns (account text PRIMARY KEY, last_us bigint NOT NULL)";

/// Whatever the server's defaults are, each statement sees what the last holder of the lock
/// committed, and a machine that freezes while it holds the lock soon loses it.
const BEGIN: &str = "BEGIN ISOLATION LEVEL READ COMMITTED;
    SET LOCAL idle_in_transaction_session_timeout = '10s'";
/// A charge must be on disk before its request leaves. Any other setting is at least as safe.
const DURABLY: &str = "SELECT 1 WHERE current_setting('synchronous_commit') = 'off'
    AND set_config('synchronous_commit', 'on', true) IS NULL";
const NOW_US: &str = "(extract(epoch FROM clock_timestamp()) * 1000000)::bigint";
/// Clocks that are this close are taken to agree.
const CLOCK_TOLERANCE: SignedDuration = SignedDuration::from_secs(1);

/// A [`Ledger`] in PostgreSQL, which any number of machines may share.
///
/// It goes by the database's clock, so a machine with a wrong one gains nothing. It connects on
/// first use and again after a failure, and creates its tables if they are missing.
pub struct PostgresLedger {
    address: PostgresAddress,
    tls: Option<rustls::ClientConfig>,
    account: String,
    billing_day: BillingDay,
    session: Mutex<Option<Session>>,
    /// How far the database's clock was ahead of the caller's, when they were last compared.
    skew: Mutex<SignedDuration>,
}

impl PostgresLedger {
    /// One account. `account` names the site and the key. Only its SHA-256 hash is stored.
    pub fn new(address: PostgresAddress, account: &str) -> Self {
        Self {
            address,
            tls: None,
            account: usage::hashed(account),
            billing_day: BillingDay::default(),
            session: Mutex::default(),
            skew: Mutex::default(),
        }
    }

    /// Says which certificates to trust. Without it there is no TLS, and an address that insists
    /// on TLS fails.
    #[must_use]
    pub fn with_tls(self, tls: rustls::ClientConfig) -> Self {
        Self { tls: Some(tls), ..self }
    }

    /// The same account, whose monthly quotas begin on this day in place of the first.
    #[must_use]
    pub fn with_billing_day(self, billing_day: BillingDay) -> Self {
        Self { billing_day, ..self }
    }

    fn with_session<T>(
        &self,
        work: impl FnOnce(&Session) -> Result<T, Failure>,
    ) -> Result<T, Error> {
        let mut kept = lock(&self.session);
        let session = kept.take().map_or_else(|| self.connect(), Ok)?;
        let done = work(&session).map_err(|failure| self.error(failure))?;
        *kept = Some(session);
        Ok(done)
    }

    fn connect(&self) -> Result<Session, Error> {
        let session = tls::connect(&self.address, self.tls.as_ref());
        let session = session.map_err(|failure| self.error(failure))?;
        match ensure_tables(&session).map_err(|failure| self.error(failure))? {
            found if found > FORMAT => {
                let path = self.address.to_string().into();
                Err(Error::NewerFormat { path, found, known: FORMAT })
            }
            _ if self.address.names_schema() => Ok(session),
            _ => other_ledgers::warn(&session).map(|()| session).map_err(|it| self.error(it)),
        }
    }

    fn error(&self, Failure(detail): Failure) -> Error {
        Error::Database { address: self.address.to_string(), detail }
    }

    /// Begins a transaction in which nobody else changes the account.
    fn begin(&self) -> String {
        format!("{BEGIN}; {}", take_lock(&self.account))
    }

    /// Runs `first`, and then reads the account. `now` is the time by the caller's clock.
    fn verdict(
        &self,
        session: &Session,
        first: &str,
        quotas: &[Quota],
        (now, began): (Timestamp, Instant),
    ) -> Result<Verdict, Failure> {
        let (account, lookback) = (&self.account, usage::lookback_seconds(quotas));
        let rows = session.run(&format!(
            "{first}; SELECT now_us, until_ms, slot, count
             FROM (SELECT {NOW_US} AS now_us OFFSET 0) AS clock
             LEFT JOIN skycrawl_holds AS hold ON hold.account = '{account}'
             LEFT JOIN skycrawl_charges AS charge
                 ON charge.account = '{account}' AND slot >= now_us / 1000000 - {lookback}
             ORDER BY slot"
        ))?;
        let charges = rows.iter().filter_map(|row| Some((cell(row, 2)?, cell(row, 3)?))).collect();
        let held_until_ms = rows.first().and_then(|row| cell(row, 1));
        let true_now = time(&rows)?;
        let skew = skew(now.duration_until(true_now), began.elapsed());
        *lock(&self.skew) = skew;

        let mut verdict =
            Usage { charges, held_until_ms }.verdict(quotas, self.billing_day, true_now);
        if let Verdict::Spent { until, .. } | Verdict::Held { until } = &mut verdict {
            *until = until.checked_sub(skew).unwrap_or(*until);
        }
        Ok(verdict)
    }

    fn update(&self, statement: &str) -> Result<(), Error> {
        let begin = self.begin();
        self.with_session(|session| session.run(&format!("{begin}; {statement}; COMMIT")).map(drop))
    }
}

impl Ledger for PostgresLedger {
    fn check(&self, quotas: &[Quota], now: Timestamp) -> Result<Verdict, Error> {
        let asked = (now, Instant::now());
        self.with_session(|session| self.verdict(session, "", quotas, asked))
    }

    fn charge(&self, quotas: &[Quota], now: Timestamp) -> Result<Verdict, Error> {
        let (account, asked) = (&self.account, (now, Instant::now()));
        self.with_session(|session| {
            let verdict = self.verdict(session, &self.begin(), quotas, asked)?;
            let Verdict::Allowed { at, .. } = verdict else {
                return session.run("ROLLBACK").map(|_| verdict);
            };
            let slot = slot(at);
            // Age is measured from the previous slot, so a clock that leaps ahead deletes nothing.
            session.run(&format!(
                "INSERT INTO skycrawl_charges AS charge VALUES ('{account}', {slot}, 1)
                 ON CONFLICT (account, slot) DO UPDATE SET count = charge.count + 1;
                 DELETE FROM skycrawl_charges WHERE account = '{account}' AND slot < (
                     SELECT max(slot) FROM skycrawl_charges
                     WHERE account = '{account}' AND slot < {slot}
                 ) - {KEPT_SECONDS};
                 {DURABLY}; COMMIT"
            ))?;
            Ok(verdict)
        })
    }

    fn refund(&self, at: Timestamp) -> Result<(), Error> {
        self.update(&format!(
            "UPDATE skycrawl_charges SET count = count - 1
             WHERE account = '{}' AND slot = {} AND count > 0",
            self.account,
            slot(at)
        ))
    }

    fn hold(&self, until: Timestamp) -> Result<(), Error> {
        let until = until.checked_add(*lock(&self.skew)).unwrap_or(until);
        self.update(&format!(
            "INSERT INTO skycrawl_holds AS hold VALUES ('{}', {}) ON CONFLICT (account)
             DO UPDATE SET until_ms = greatest(hold.until_ms, excluded.until_ms)",
            self.account,
            usage::ceil_millisecond(until)
        ))
    }

    fn take_turn(&self, gap: Duration, _now: Timestamp) -> Result<Option<Duration>, Error> {
        let (account, begin) = (&self.account, self.begin());
        self.with_session(|session| {
            let rows = session.run(&format!(
                "{begin};
                 SELECT {NOW_US}, (SELECT last_us FROM skycrawl_turns WHERE account = '{account}')"
            ))?;
            let last = rows.first().and_then(|row| cell(row, 1));
            let (last, wait) = usage::turn(last, gap, time(&rows)?);
            session.run(&format!(
                "INSERT INTO skycrawl_turns AS turn VALUES ('{account}', {last})
                 ON CONFLICT (account) DO UPDATE SET last_us = excluded.last_us; COMMIT"
            ))?;
            Ok(wait)
        })
    }

    fn billing_day(&self) -> BillingDay {
        self.billing_day
    }
}

/// Creates the tables unless they are there, one process at a time. Gives their format.
fn ensure_tables(session: &Session) -> Result<i64, Failure> {
    let found = session.run(&format!(
        "{BEGIN}; {}; SELECT 1 FROM pg_tables
         WHERE tablename = 'skycrawl_format' AND schemaname = ANY (current_schemas(false))",
        take_lock(&usage::hashed("skycrawl_format"))
    ))?;
    if found.is_empty() {
        session.run(&format!("{TABLES}; INSERT INTO skycrawl_format VALUES ({FORMAT})"))?;
    }
    let rows = session.run("SELECT max(version) FROM skycrawl_format; COMMIT")?;
    let version = rows.first().and_then(|row| cell(row, 0));
    version.ok_or_else(|| Failure("the table skycrawl_format is empty".to_owned()))
}

/// Waits for the lock that a hash names, which the transaction then keeps. It gives no row.
fn take_lock(hash: &str) -> String {
    let key = format!("x'{hash:.15}'::bigint");
    format!("SELECT 1 WHERE pg_advisory_xact_lock({key}) IS NULL")
}

fn cell(row: &Row, at: usize) -> Option<i64> {
    row.get(at).copied().flatten()
}

/// The time in the first cell.
fn time(rows: &[Row]) -> Result<Timestamp, Failure> {
    let time = rows.first().and_then(|row| Timestamp::from_microsecond(cell(row, 0)?).ok());
    time.ok_or_else(|| Failure("it does not tell the time".to_owned()))
}

/// The part of the gap between two clocks that the time of the round trip cannot explain.
fn skew(ahead: SignedDuration, round_trip: Duration) -> SignedDuration {
    let round_trip = round_trip.try_into().unwrap_or(SignedDuration::MAX);
    let is_close = -CLOCK_TOLERANCE <= ahead && ahead.saturating_sub(round_trip) <= CLOCK_TOLERANCE;
    if is_close { SignedDuration::ZERO } else { ahead }
}
