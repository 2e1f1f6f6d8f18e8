//! `rank`, `export` and `report` from outside, on crawls of simulated stores.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod chromium;
mod export;
mod rank;
mod report;
#[allow(dead_code, reason = "other tests use the rest")]
#[path = "../user/mod.rs"]
mod user;

use serde_json::Value;
use skycrawl_core::{Attribute, Filter, Prefer, Row, Scale};
use skycrawl_sim::{Ranking, Server, Settings, Site, Table};

use user::{Ran, User};

/// Crawls a store whose rows have links. The line starts with the folder, and the flags follow.
fn crawl(user: &User, stock: Table, line: &str) {
    crawl_with_links(user, stock, line, |row| format!("/listing/{row}")).exits(0);
}

/// The site is named after the folder. It then closes, so nothing that follows can ask it anything.
fn crawl_with_links(user: &User, stock: Table, line: &str, link: fn(usize) -> String) -> Ran {
    let stock = stock.with_detail("link", link);
    let schema = stock.schema(20.try_into().unwrap()).unwrap();
    let site = Site::new(stock, schema, &Ranking::Random, 1).unwrap();
    let server = Server::start(site, Settings::default()).unwrap();
    let name = line.split(' ').next().unwrap().rsplit('/').next().unwrap();
    let linked = "[response]\nlink = \"$.link\"\n";
    user.write("store.toml", server.connector(name).replace("[response]\n", linked));
    user.run(&format!("crawl store.toml --out {line}"))
}

/// Crawls half of the rows into the folder `even`, and half into `odd`.
fn crawl_halves(user: &User, whole: &Table, band: usize) {
    for (name, half) in [("even", 0), ("odd", 1)] {
        let stock = whole.filter(|row| row.id.parse::<u32>().unwrap() % 2 == half);
        crawl(user, stock, &format!("{name} --band {band}"));
    }
}

/// The standard output of a command that succeeds.
fn output(user: &User, line: &str) -> String {
    user.run(line).exits(0).stdout
}

/// The rows that `rank` or `export` gives.
fn rows(user: &User, line: &str) -> Vec<Value> {
    let text = output(user, &format!("{line} --format jsonl"));
    text.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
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

fn ids(rows: &[Value]) -> Vec<&str> {
    rows.iter().map(|row| row["id"].as_str().unwrap()).collect()
}
