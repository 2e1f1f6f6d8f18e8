//! MarketCheck: both bounds in one value, missing prices, and paging that ends at 500 rows.

use std::ops::RangeInclusive;

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::desk::job;
use crate::server::{Ask, Reply, Server, json_reply, parse, within};
use crate::stock::{ANY, Item, Stock, plain, spread};
use crate::{Desk, HOSTILE, KEY, quote};

/// Price, miles and year. More than a page of cars have no price.
fn cars() -> Stock<3> {
    let spreads = [spread(4_000, 495, 70), spread(0, 4_300, 30), spread(2025, -1, 10)];
    Stock::new(360, spreads).lacking(0, 6)
}

fn range(ask: &mut Ask, name: &str) -> Result<RangeInclusive<i64>, String> {
    let Some(text) = ask.take(name) else { return Ok(ANY) };
    let (min, max) = text.split_once('-').ok_or(format!("{name} needs both ends"))?;
    Ok(parse(min)?..=parse(max)?)
}

fn answer(ask: &mut Ask, stock: &Stock<3>, zip: &str) -> Reply {
    ask.route("GET", "/v2/search/car/active")?;
    ask.fixed(&[("car_type", "used")])?;
    let by = ask.need("sort_by")?;
    let by = ["price", "miles", "year"].iter().position(|name| *name == by);
    within(ask.number("radius", 0)?, 1..=500)?;
    let (start, rows) = (ask.number("start", 0)?, within(ask.number("rows", 10)?, 1..=50)?);
    let bounds =
        [range(ask, "price_range")?, range(ask, "miles_range")?, range(ask, "year_range")?];
    let found = stock.sorted(&bounds, by, &ask.need("sort_order")?)?;
    let found = if ask.need("zip")? == zip { found } else { Vec::new() };
    if ask.need("api_key")? != KEY {
        return Ok(json_reply(401, json!({ "message": "Invalid authentication credentials" })));
    }
    within(start + rows, 0..=500)?;
    let listings = Value::from_iter(found.iter().skip(start).take(rows).map(|car| listing(car)));
    Ok(json_reply(200, json!({ "num_found": found.len(), "listings": listings })))
}

fn listing(&Item { id, values: [price, miles, year] }: &Item<3>) -> Value {
    let (vin, link) = (format!("VIN{id:014}"), format!("https://dealer.example/{id}"));
    let mut car = json!({ "vin": vin, "miles": miles, "build": { "year": year }, "vdp_url": link });
    if let Some(price) = price {
        car["price"] = json!(price);
    }
    car
}

fn serve(stock: Stock<3>, zip: &'static str) -> Server {
    Server::start(move |ask| answer(ask, &stock, zip))
}

const SEARCH: &str = "marketcheck --param zip=10001";

#[test]
fn the_example_job_finds_the_skyline() {
    let desk = Desk::new();
    desk.crawl(&serve(cars(), "10001"), &job("marketcheck")).exits(0);
    desk.has_skyline(&cars().only(|car| car.values[2] >= Some(2018)).skyline(plain));
}

#[test]
fn a_page_without_prices_and_hostile_text_give_the_same_skyline() {
    let desk = Desk::new();
    desk.crawl(&serve(cars(), HOSTILE), &format!("marketcheck --param zip={}", quote(HOSTILE)))
        .exits(0);
    desk.has_skyline(&cars().skyline(plain));
    assert!(desk.status("out")["missing_values"].as_u64() >= Some(50));
}

#[test]
fn ties_are_paged_up_to_the_cap_and_never_past_it() {
    for (ties, page_size, listed) in [(500, 50, 500), (520, 50, 500), (520, 45, 495)] {
        let (desk, stock) = (Desk::new(), cars().with_ties(ties, [100, 0, 2026]));
        desk.crawl(&serve(stock, "10001"), &format!("{SEARCH} --page-size {page_size}")).exits(0);
        assert!(desk.ids("out").len() >= listed);
        assert_eq!(desk.status("out")["ties_cut_short"], u64::from(ties > listed));
    }
}

#[test]
fn a_spent_quota_is_a_pause_and_a_burst_is_waited_out() {
    let limit = |header, seconds| {
        let answer = json_reply(429, json!({ "message": "limit exceeded" }));
        answer.insert_header(header, "0").insert_header("Retry-After", seconds)
    };
    let (desk, start) = (Desk::new(), Timestamp::now());
    let server = serve(cars(), "10001").except(1..usize::MAX, limit("Quota-Remaining", "7200"));
    desk.crawl(&server, SEARCH).exits(75);
    assert!(desk.resume_at() >= start + SignedDuration::from_mins(119));
    assert_eq!(server.requests(), 2);

    let desk = Desk::new();
    desk.crawl(&serve(cars(), "10001").except(1..2, limit("RateLimit-Remaining", "1")), SEARCH)
        .exits(0);
    desk.has_skyline(&cars().skyline(plain));
}

#[test]
fn a_bad_key_stops_the_crawl_at_once() {
    let server = serve(cars(), "10001");
    let run = Desk::new().crawl_with(&server, SEARCH, &[("MARKETCHECK_API_KEY", "not-the-key")]);
    run.expect(1, &["check MARKETCHECK_API_KEY"]);
    assert_eq!(server.requests(), 1);
}
