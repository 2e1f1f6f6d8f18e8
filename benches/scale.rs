//! Prints figures of docs/benchmarks.md: `.ci/postgres cargo bench --bench scale`.
//!
//! They are the charges a second of both ledgers, and how soon a long list sends its first request.

use std::io::{Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};
use std::{env, fs, io};

use anyhow::{Context, Result, ensure};
use jiff::Timestamp;
use skycrawl_engine::{FileLedger, Ledger, Period, PostgresLedger, Quota, Verdict};
use skycrawl_sim::{Distribution, Ranking, Server, Settings, Site, Synthetic, Table};
use tempfile::TempDir;

/// Makes this program a process that charges the ledger which the variable names.
const CHARGE: &str = "SCALE_LEDGER";
const SPELL: Duration = Duration::from_secs(3);
const BUDGET: u64 = 1 << 40;
const STARTS: usize = 5;

fn main() -> Result<()> {
    if let Ok(place) = env::var(CHARGE) {
        return charge(&place);
    }
    let database = env::var("SKYCRAWL_TEST_POSTGRES").context("run this under .ci/postgres")?;
    let dir = TempDir::new()?;
    let file = dir.path().join("ledger.sqlite").display().to_string();
    println!("| charges a second | 1 process | 16 processes |\n|---|--:|--:|");
    for (name, place) in [("SQLite", &file), ("PostgreSQL", &database)] {
        println!("| {name} | {:.0} | {:.0} |", rate(place, 1)?, rate(place, 16)?);
    }
    println!("\n| lines | milliseconds to the first request |\n|--:|--:|");
    for lines in [100, 10_000] {
        let mut times = (0..STARTS).map(|_| start_of_list(lines)).collect::<Result<Vec<_>>>()?;
        times.sort();
        println!("| {lines} | {} |", times[STARTS / 2].as_millis());
    }
    Ok(())
}

fn open(place: &str) -> Result<Box<dyn Ledger>> {
    Ok(match place.parse() {
        Ok(address) => Box::new(PostgresLedger::new(address, "site")),
        Err(_) => Box::new(FileLedger::open(Path::new(place), "site")?),
    })
}

fn quotas() -> [Quota; 1] {
    [Quota::new(BUDGET, Period::Month)]
}

/// How many requests the ledger has counted.
fn counted(ledger: &dyn Ledger) -> Result<u64> {
    match ledger.check(&quotas(), Timestamp::now())? {
        Verdict::Allowed { left: Some(left), .. } => Ok(BUDGET - left - 1),
        verdict => anyhow::bail!("the ledger says {verdict:?}"),
    }
}

/// Connects and says so, waits for the end of its input, and then charges for a spell.
fn charge(place: &str) -> Result<()> {
    let (ledger, mut charges) = (open(place)?, 0);
    counted(&*ledger)?;
    println!();
    io::stdout().flush()?;
    io::stdin().read_to_end(&mut Vec::new())?;
    let start = Instant::now();
    while start.elapsed() < SPELL {
        ledger.charge(&quotas(), Timestamp::now())?;
        charges += 1;
    }
    print!("{charges}");
    Ok(())
}

/// The charges a second of some processes together, on one account.
fn rate(place: &str, processes: usize) -> Result<f64> {
    let (ledger, mut children) = (open(place)?, Vec::new());
    let before = counted(&*ledger)?;
    for _ in 0..processes {
        let mut command = Command::new(env::current_exe()?);
        let mut child =
            command.env(CHARGE, place).stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
        child.stdout.as_mut().context("no output")?.read_exact(&mut [0])?;
        children.push(child);
    }
    let (start, mut charges) = (Instant::now(), 0);
    children.iter_mut().for_each(|child| drop(child.stdin.take()));
    for child in children {
        charges += String::from_utf8(child.wait_with_output()?.stdout)?.parse::<u64>()?;
    }
    let time = start.elapsed();
    ensure!(counted(&*ledger)? - before == charges, "the ledger lost count");
    Ok(charges as f64 / time.as_secs_f64())
}

/// The time from the start of `crawl --each` to its first request.
fn start_of_list(lines: usize) -> Result<Duration> {
    let distribution = Distribution::AntiCorrelated;
    let table = Synthetic { distribution, rows: 100, attributes: 2, domain: 100, seed: 1 };
    let table = Table::synthetic(table).with_detail("shop", |row| format!("s{row}"));
    let schema = table.schema(50.try_into()?)?;
    let site = Site::new(table, schema, &Ranking::By("a1".into()), 1)?;
    let (server, dir) = (Server::start(site, Settings::default())?, TempDir::new()?);
    let list = String::from_iter((0..lines).map(|shop| format!("s{shop}\n")));
    fs::write(dir.path().join("shops.csv"), format!("shop\n{list}"))?;
    fs::write(dir.path().join("site.toml"), server.connector("site"))?;

    let mut crawl = Command::new(env!("CARGO_BIN_EXE_skycrawl"));
    crawl.args("crawl site.toml --each shops.csv --out out --max-queries 1".split(' '));
    let start = Instant::now();
    crawl.current_dir(&dir).env_clear().env("SKYCRAWL_HOME", "home").output()?;
    Ok(server.requests().first().context("nothing was sent")?.received - start)
}
