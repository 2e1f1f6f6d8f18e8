//! A place for a ledger of either kind, whose time the test sets.

use std::process::Command;
use std::sync::Mutex;
use std::time::Duration;

use jiff::Timestamp;
use skycrawl_engine::{BillingDay, Error, FileLedger, Ledger, PostgresLedger, Quota, Verdict};
use tempfile::TempDir;

pub enum Home {
    File(TempDir),
    /// A schema of the test's own, in which a function of ours stands before the server's clock.
    Postgres {
        address: String,
        time: Mutex<Option<Timestamp>>,
    },
}

/// A ledger, with the clock of its home set to each time that it is given.
pub struct Account<'a> {
    home: &'a Home,
    pub ledger: Box<dyn Ledger>,
}

impl Home {
    pub fn file() -> Self {
        Self::File(TempDir::new().unwrap())
    }

    pub fn postgres() -> Self {
        let server = std::env::var("SKYCRAWL_TEST_POSTGRES").expect("run this with .ci/ledger");
        let schema = format!("test_{}", fastrand::u64(..));
        let address = format!("{server}?options=-csearch_path%3D{schema},pg_catalog");
        let home = Self::Postgres { address, time: Mutex::default() };
        home.sql(&format!(
            "CREATE SCHEMA {schema}; CREATE TABLE clock AS SELECT now() AS shows;
             CREATE FUNCTION clock_timestamp() RETURNS timestamptz
             LANGUAGE sql AS 'SELECT shows FROM clock'"
        ));
        home
    }

    pub fn open(&self, account: &str) -> Account<'_> {
        self.try_open(account, BillingDay::default()).unwrap()
    }

    pub fn try_open(&self, account: &str, day: BillingDay) -> Result<Account<'_>, Error> {
        let ledger: Box<dyn Ledger> = match self {
            Self::File(dir) => {
                let ledger = FileLedger::open(&dir.path().join("ledger.sqlite"), account)?;
                Box::new(ledger.with_billing_day(day))
            }
            Self::Postgres { address, .. } => Box::new(
                PostgresLedger::new(address.parse().unwrap(), account).with_billing_day(day),
            ),
        };
        Ok(Account { home: self, ledger })
    }

    pub fn set_clock(&self, now: Timestamp) {
        if let Self::Postgres { time, .. } = self {
            let mut time = time.lock().unwrap();
            if time.replace(now) != Some(now) {
                self.sql(&format!("UPDATE clock SET shows = '{now}'"));
            }
        }
    }

    /// All that is stored of the charges, as text.
    pub fn dump(&self) -> String {
        match self {
            Self::File(dir) => {
                let bytes = std::fs::read(dir.path().join("ledger.sqlite")).unwrap();
                String::from_utf8_lossy(&bytes).into_owned()
            }
            Self::Postgres { .. } => self.sql("TABLE skycrawl_charges"),
        }
    }

    pub fn set_format(&self, version: i64) {
        match self {
            Self::File(dir) => {
                let db = rusqlite::Connection::open(dir.path().join("ledger.sqlite")).unwrap();
                db.pragma_update(None, "user_version", version).unwrap();
            }
            Self::Postgres { .. } => {
                self.sql(&format!("UPDATE skycrawl_format SET version = {version}"));
            }
        }
    }

    fn sql(&self, statements: &str) -> String {
        let Self::Postgres { address, .. } = self else { panic!("this is no database") };
        let ran = Command::new("psql").args(["-X", address, "-c", statements]).output().unwrap();
        assert!(ran.status.success(), "{}", String::from_utf8_lossy(&ran.stderr));
        String::from_utf8(ran.stdout).unwrap()
    }
}

impl Account<'_> {
    pub fn check(&self, quotas: &[Quota], now: Timestamp) -> Result<Verdict, Error> {
        self.home.set_clock(now);
        self.ledger.check(quotas, now)
    }

    pub fn charge(&self, quotas: &[Quota], now: Timestamp) -> Result<Verdict, Error> {
        self.home.set_clock(now);
        self.ledger.charge(quotas, now)
    }

    pub fn take_turn(&self, gap: Duration, now: Timestamp) -> Result<Option<Duration>, Error> {
        self.home.set_clock(now);
        self.ledger.take_turn(gap, now)
    }
}
