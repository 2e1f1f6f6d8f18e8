//! `rank`, `diff`, `export` and `report` from outside, on crawls of simulated stores.

#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

mod chromium;
mod diff;
mod export;
mod open;
mod rank;
mod report;
#[allow(dead_code, reason = "other tests use the rest")]
#[path = "../user/mod.rs"]
mod user;
mod worth;

use serde_json::Value;
use skycrawl_core::{Attribute, Filter, Prefer, Row, Scale};
use skycrawl_sim::{Caption, Ranking, Server, Settings, Site, Table};

use user::{Ran, User};

/// Crawls a store whose rows have links. The line starts with the folder, and the flags follow.
fn crawl(user: &User, stock: Table, line: &str) {
    crawl_with_links(user, stock, line, |row| format!("/listing/{row}")).exits(0);
}

/// The site is named after the folder. It then closes, so nothing that follows can ask it anything.
fn crawl_with_links(user: &User, stock: Table, line: &str, link: fn(usize) -> String) -> Ran {
    let server = serve(stock.with_detail("link", link), 0);
    let name = line.split(' ').next().unwrap().rsplit('/').next().unwrap();
    let linked = "[response]\nlink = \"$.link\"\n";
    user.write("store.toml", server.connector(name).replace("[response]\n", linked));
    user.run(&format!("crawl store.toml --out {line}"))
}

/// Port 0 is any free one.
fn serve(stock: Table, port: u16) -> Server {
    let schema = stock.schema(20.try_into().unwrap()).unwrap();
    let site = Site::new(stock, schema, &Ranking::Random, 1).unwrap();
    Server::start(site, Settings { port, ..Settings::default() }).unwrap()
}

/// Serves a store for as long as the server is kept, and describes it in `store.toml`.
fn open_store(user: &User, stock: Table) -> Server {
    let server = serve(stock, 0);
    user.write("store.toml", server.connector("store"));
    server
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

/// Cars with titles, pictures, units, and an attribute of every kind.
fn cars(size: usize) -> Table {
    let whole = |prefer| Scale::number(1.into(), prefer).unwrap();
    let scales = [
        ("price", whole(Prefer::Low)),
        ("mileage", whole(Prefer::Low)),
        ("year", whole(Prefer::High)),
        ("economy", Scale::double(Prefer::High)),
        ("listed", Scale::timestamp(Prefer::High)),
        ("inspection_valid_until", Scale::date(Prefer::High)),
        ("opens", Scale::time(60, Prefer::Low).unwrap()),
        ("condition", Scale::grades(["Manufacturer approved", "Good", "Fair"]).unwrap()),
    ];
    let attributes = scales.map(|(name, scale)| Attribute::new(name, scale, Filter::TwoEnded));
    let mut rng = fastrand::Rng::with_seed(7);
    let row = |id: usize| {
        let values = [
            (6000 + 250 * rng.u32(..9)).to_string(),
            (50_000 + 5000 * rng.u32(..4)).to_string(),
            rng.u32(2015..2019).to_string(),
            (f64::from(rng.u8(1..5)) / 3.0).to_string(),
            format!("2024-03-0{}T{}:00:00Z", rng.u8(1..3), rng.choice(["00", "08", "16"]).unwrap()),
            format!("2025-01-0{}", rng.u8(1..4)),
            format!("0{}:30", rng.u8(7..9)),
            rng.choice(["Manufacturer approved", "Good", "Fair"]).unwrap().to_owned(),
        ];
        let levels = attributes.iter().zip(values);
        let levels = levels.map(|(it, value)| it.scale.level(&value.as_str().into()).ok());
        Row { id: format!("{id:03}"), levels: levels.collect() }
    };
    let rows = (0..size).map(row).collect();
    let cars = Table::new(attributes.to_vec(), rows);
    let cars = cars.with_unit("price", "GBP").unwrap().with_unit("mileage", "mi").unwrap();
    let cars = cars.with_caption(Caption::Title, "=Ford <b>Fiesta</b> of {year}").unwrap();
    cars.with_caption(Caption::Image, "http://pictures.example/{year}.jpg").unwrap()
}

fn ids(rows: &[Value]) -> Vec<&str> {
    rows.iter().map(|row| row["id"].as_str().unwrap()).collect()
}
