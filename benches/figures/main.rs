//! Prints the figures of docs/benchmarks.md: `cargo bench --bench figures -- DATA`.
//!
//! Queries are counted in memory by `skycrawl bench`. Time and memory are those of the real
//! binary, crawling servers that this program runs on loopback.

mod choosing;
mod moving;
mod results;
mod usage;
mod watching;

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};
use serde_json::Value;
use skycrawl_sim::{Distribution, Ranking, Server, Settings, Sheet, Site, Synthetic, Table, Wire};
use tempfile::TempDir;

use usage::Usage;

const BINARY: &str = env!("CARGO_BIN_EXE_skycrawl");
const LATENCY: Duration = Duration::from_millis(50);
/// Its skyline is ten times Blue Nile's.
const LARGE: Synthetic = Synthetic {
    distribution: Distribution::AntiCorrelated,
    rows: 330_000,
    attributes: 3,
    domain: 1_000_000,
    seed: 1,
};

fn main() -> Result<()> {
    let arguments = Vec::from_iter(std::env::args().skip(1).filter(|word| word != "--bench"));
    let (data, flags) = arguments
        .split_first()
        .context("name the folder of the tables: cargo bench --bench figures -- DATA")?;
    match flags {
        [part] if part == "watching" => return watching::print(Path::new(data)),
        [part] if part == "moving" => return moving::print(Path::new(data)),
        [part] if part == "choosing" => return choosing::print(Path::new(data)),
        [part] if part == "times" => return times(Path::new(data)),
        _ => {}
    }
    let count = |arguments: &str, flags: &[String]| {
        let mut bench = Command::new(BINARY);
        bench.arg("bench").args(arguments.split(' ')).args(["--data", data]).args(flags);
        ensure!(bench.status()?.success(), "the queries could not be counted");
        Ok(())
    };
    count("workloads/benchmarks.toml", flags)?;
    count("workloads/top.toml --beside-band --out bench-results/top", &[])?;
    count("workloads/cost.toml --out bench-results/cost", &[])?;
    count("workloads/downloads.toml --out bench-results/downloads", &[])?;
    count("workloads/sorting.toml --out bench-results/sorting", &[])?;
    choosing::print(Path::new(data))?;
    moving::print(Path::new(data))?;
    watching::print(Path::new(data))?;
    times(Path::new(data))
}

fn times(data: &Path) -> Result<()> {
    time_and_memory(&Sheet::read(data.join("bluenile.csv.gz"))?)?;
    results::large_results()
}

fn time_and_memory(stones: &Sheet) -> Result<()> {
    let blue_nile = Site::blue_nile(stones, 1)?;
    let site = sorted(blue_nile.table().clone())?;
    println!("\nTime and memory\n");
    println!("| crawl | skyline | rows seen | queries | seconds | CPU seconds | peak MB |");
    println!("|---|---|---|---|---|---|---|");

    let one = Trial::new(&site, Wire::Plain, LATENCY)?.crawl("bluenile-50", 1)?;
    let eight = Trial::new(&site, Wire::Plain, LATENCY)?.crawl("bluenile-50, 8 in flight", 8)?;
    let trial = Trial::new(&blue_nile, Wire::BlueNile, LATENCY)?;
    trial.crawl("bluenile-50, in the site's own wire format", 1)?;
    let trial = Trial::new(&site, Wire::Plain, Duration::ZERO)?;
    let small = trial.crawl("bluenile-50, no latency", 1)?;
    let trial = Trial::new(&sorted(Table::synthetic(LARGE))?, Wire::Plain, Duration::ZERO)?;
    let large = trial.crawl("ten times the skyline, no latency", 1)?;
    let resume = Trial::new(&site, Wire::Plain, Duration::ZERO)?.resume_after(one.queries - 1)?;

    println!(
        "\n8 in flight: {:.1} times sooner, with {:.0}% more queries",
        one.usage.time.div_duration_f64(eight.usage.time),
        100.0 * (eight.queries as f64 / one.queries as f64 - 1.0),
    );
    println!("CPU: {:.1}% of the crawl", 100.0 * one.usage.cpu.div_duration_f64(one.usage.time));
    println!(
        "Resuming before the last query: {:.2} s, or {:.0}% of the crawl's CPU time",
        resume.as_secs_f64(),
        100.0 * resume.div_duration_f64(one.usage.cpu),
    );
    let per_query = |crawl: &Crawled| crawl.usage.cpu.as_secs_f64() / crawl.queries as f64;
    let per_row = |crawl: &Crawled| crawl.usage.peak_bytes as f64 / crawl.seen as f64;
    println!(
        "Ten times the skyline: {:.1} times the CPU for a query, {:.1} times the memory for a row",
        per_query(&large) / per_query(&small),
        per_row(&large) / per_row(&small),
    );
    Ok(())
}

/// A table by its first attribute, 50 rows to a page, with no count and no paging.
fn sorted(table: Table) -> Result<Site> {
    let first = table.attributes()[0].name.clone();
    let schema = table.schema(50.try_into()?)?.with_order_by(&first)?;
    Ok(Site::new(table, schema, &Ranking::By(first), 1)?)
}

/// A server, and a folder to crawl it in.
struct Trial {
    server: Server,
    folder: TempDir,
    connector: &'static str,
}

struct Crawled {
    usage: Usage,
    queries: usize,
    seen: u64,
}

impl Trial {
    fn new(site: &Site, wire: Wire, latency: Duration) -> Result<Self> {
        let connector = if wire == Wire::BlueNile { "blue-nile" } else { "site.toml" };
        let server =
            Server::start(site.clone(), Settings { wire, latency, ..Settings::default() })?;
        let folder = TempDir::new()?;
        fs::write(folder.path().join("site.toml"), server.connector("site"))?;
        Ok(Self { server, folder, connector })
    }

    fn command(&self, line: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(line.split_whitespace()).current_dir(&self.folder).env_clear();
        command.envs([("SKYCRAWL_HOME", "home"), ("SKYCRAWL_RATE", "off")]);
        command.stdout(Stdio::null()).stderr(Stdio::null());
        command
    }

    fn start(&self, flags: &str) -> Command {
        let (connector, url) = (self.connector, self.server.url());
        self.command(&format!("crawl {connector} --base-url {url} --out out {flags}"))
    }

    /// Crawls to the end, checks the rows, and prints a line of the table.
    fn crawl(&self, name: &str, concurrency: usize) -> Result<Crawled> {
        let usage = Usage::of(&mut self.start(&format!("--concurrency {concurrency}")))?;
        let mut found = BTreeSet::new();
        for line in fs::read_to_string(self.folder.path().join("out/skyline.jsonl"))?.lines() {
            found.extend(line.parse::<Value>()?["id"].as_str().map(str::to_owned));
        }
        let truth = self.server.site().table().band(1);
        ensure!(found.iter().eq(truth.keys()), "{name}: the skyline is wrong");

        let status = self.command("status out --json").stdout(Stdio::piped()).output()?;
        let seen = serde_json::from_slice::<Value>(&status.stdout)?["seen"].as_u64();
        let (seen, queries) = (seen.context("no status")?, self.server.requests().len());
        println!(
            "| {name} | {} | {seen} | {queries} | {:.1} | {:.2} | {} |",
            found.len(),
            usage.time.as_secs_f64(),
            usage.cpu.as_secs_f64(),
            usage.peak_bytes / 1_000_000,
        );
        Ok(Crawled { usage, queries, seen })
    }

    /// The time from the start of a resume to its first request.
    fn resume_after(&self, queries: usize) -> Result<Duration> {
        self.start(&format!("--max-queries {queries}")).status()?;
        let start = Instant::now();
        self.command("resume out").status()?;
        let next = self.server.requests().into_iter().nth(queries);
        Ok(next.context("the resume sent nothing")?.received - start)
    }
}
