//! `rank`, `export` and `report` from outside, on crawls of simulated stores.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod chromium;
mod export;
mod rank;
mod report;

use std::fs;
use std::num::NonZeroUsize;
use std::path::PathBuf;
use std::process::{Command, Output};

use serde_json::Value;
use skycrawl_core::{Attribute, Filter, Prefer, Row, Scale};
use skycrawl_sim::{Ranking, Server, Settings, Site, Table};
use tempfile::TempDir;

/// A folder to work in.
struct Desk(TempDir);

impl Desk {
    fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    /// Crawls a store into a folder, and names the site after it. The store then closes, so
    /// nothing that follows can ask it anything.
    fn crawl(&self, dir: &str, stock: Table, flags: &[&str]) {
        let stock = stock.with_detail("link", |row| format!("/listing/{row}"));
        self.crawl_with_links(dir, stock, flags);
    }

    /// The same, for a store with a `link` column of its own.
    fn crawl_with_links(&self, dir: &str, stock: Table, flags: &[&str]) {
        let schema = stock.schema(NonZeroUsize::new(20).unwrap()).unwrap();
        let site = Site::new(stock, schema, &Ranking::Random, 1).unwrap();
        let server = Server::start(site, Settings::default()).unwrap();
        let connector = server.connector(dir.rsplit('/').next().unwrap());
        let connector = connector.replace("[response]\n", "[response]\nlink = \"$.link\"\n");
        fs::write(self.path("store.toml"), connector).unwrap();
        let output =
            self.run(&[&["crawl", "store.toml", "--out", dir, "--rate", "off"], flags].concat());
        let expected = if flags.contains(&"--max-queries") { 75 } else { 0 };
        assert_eq!(output.status.code(), Some(expected), "{output:?}");
    }

    fn rank(&self, args: &[&str]) -> Vec<Value> {
        lines(&self.ok(&[&["rank", "--format", "jsonl"], args].concat()))
    }

    /// The standard output of a command that succeeds.
    fn ok(&self, args: &[&str]) -> String {
        let output = self.run(args);
        assert!(output.status.success(), "{args:?}: {output:?}");
        String::from_utf8(output.stdout).unwrap()
    }

    /// The standard error of a command that is wrong usage.
    fn refused(&self, args: &[&str]) -> String {
        let output = self.run(args);
        assert_eq!(output.status.code(), Some(2), "{args:?}: {output:?}");
        String::from_utf8(output.stderr).unwrap()
    }

    fn run(&self, args: &[&str]) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_skycrawl"));
        command.env_clear().env("SKYCRAWL_HOME", self.path("home"));
        command.current_dir(&self.0).args(args).output().unwrap()
    }
}

/// Rows whose price grows with their carat, from few values, so that rows and scores often tie.
fn table(size: usize) -> Table {
    let scales = [
        ("price", Scale::number(1.into(), Prefer::Low)),
        ("carat", Scale::number("0.1".parse().unwrap(), Prefer::High)),
        ("cut", Scale::grades(["A", "B", "C", "D", "E"])),
    ];
    let attributes =
        scales.map(|(name, scale)| Attribute::new(name, scale.unwrap(), Filter::TwoEnded));
    let mut rng = fastrand::Rng::with_seed(7);
    let row = |id: usize| {
        let (carat, cut) = (rng.i64(1..12), rng.i64(0..5));
        let price = 3 * carat - cut + rng.i64(5..15);
        Row { id: id.to_string(), levels: vec![Some(price), Some(-carat), Some(cut)] }
    };
    Table::new(attributes.to_vec(), (0..size).map(row).collect())
}

fn lines(text: &str) -> Vec<Value> {
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

fn ids(rows: &[Value]) -> Vec<&str> {
    rows.iter().map(|row| row["id"].as_str().unwrap()).collect()
}
