//! The walk-through of `docs/new-site.md`: its file and its commands, against the API that it quotes.

use serde_json::{Value, json};

use crate::server::{Ask, Reply, Server, json_reply, parse, within};
use crate::stock::{ANY, Item, Stock, spread};
use crate::{Desk, KEY};

const PAGE: &str = include_str!("../../docs/new-site.md");

fn blocks(language: &str) -> Vec<&'static str> {
    PAGE.split_once("## Draft")
        .unwrap()
        .0
        .split("```")
        .filter_map(|block| block.strip_prefix(language)?.strip_prefix('\n'))
        .collect()
}

/// Cents, the year, and grams.
fn bikes() -> Stock<3> {
    Stock::new(120, [spread(9_950, 2_525, 90), spread(2025, -1, 8), spread(7_000, 100, 60)])
}

fn answer(ask: &mut Ask, stock: &Stock<3>) -> Reply {
    ask.route("GET", "/v1/bikes")?;
    ask.fixed(&[("city", "Oslo"), ("sort", "price")])?;
    ask.header("authorization").filter(|it| *it == format!("Bearer {KEY}")).ok_or("no key")?;
    let mut cents =
        |name, absent| ask.take(name).map_or(Ok(absent), |it| parse(&it.replace('.', "")));
    let prices = cents("min_price", 0)?..=cents("max_price", i64::MAX)?;
    let found = stock.search(&[prices, ask.number("min_year", 0)?..=i64::MAX, ANY]);
    let page = found.iter().take(within(ask.number("limit", 10)?, 1..=25)?);
    let bikes = Value::from_iter(page.map(|Item { id, values }| {
        let [cents, year, grams] = values.map(Option::unwrap);
        let (sku, price) = (format!("B-{id}"), format!("${:.2}", cents as f64 / 100.0));
        let (weight, url) = (grams as f64 / 1_000.0, format!("/b/{id}"));
        json!({ "sku": sku, "price": price, "year": year, "weight_kg": weight, "url": url })
    }));
    Ok(json_reply(200, json!({ "found": found.len(), "bikes": bikes })))
}

#[test]
fn the_walk_through_works_as_it_is_written() {
    // The bike of 9.45 kg, which does not fit the file.
    let stock = bikes().with_ties(1, [900_000, 2026, 9_450]);
    let truth = stock.skyline(|[cents, year, grams]| {
        format!("{} {year} {}", cents as f64 / 100.0, grams as f64 / 1_000.0)
    });
    let (desk, server) = (Desk::new(), Server::start(move |ask| answer(ask, &stock)));
    let file = blocks("toml")[0].replace("https://api.example.com", &server.url());
    assert!(file.contains(&server.url()));
    let commands = blocks("sh").into_iter().flat_map(str::lines);
    let mut commands = commands.map(|line| line.strip_prefix("skycrawl ").unwrap());
    let mut next = || desk.run(commands.next().unwrap());

    next().expect(0, &["bikes.toml"]);
    desk.write("bikes.toml", &file);
    next().expect(0, &[blocks("text")[0]]);
    assert_eq!(server.requests(), 0);
    next().expect(0, &["Claims that failed: 0"]);
    next().expect(1, &["9.45", "bikes.toml:", "make `step` finer"]);
    desk.write("bikes.toml", file.replace(r#"step = "0.1""#, r#"step = "0.01""#));
    next().exits(0);
    std::fs::rename(desk.path("oslo"), desk.path("out")).unwrap();
    desk.has_skyline(&truth);
    next().expect(0, &["saved: 5"]);
    next().expect(0, &["5 passed, 0 failed"]);
    assert_eq!(commands.next(), None);
}
