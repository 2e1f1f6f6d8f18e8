//! RentCast: a bare array in no order, a count in a header, a 404 for no match, and a bill.

use std::ops::RangeInclusive;

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

use crate::desk::job;
use crate::server::{Ask, Reply, Server, json_reply, parse, within};
use crate::stock::{ANY, Item, Stock, spread};
use crate::{Desk, HOSTILE, KEY, quote};

const FIELDS: [&str; 6] =
    ["price", "bedrooms", "bathrooms", "squareFootage", "lotSize", "yearBuilt"];
/// The stock counts bathrooms in halves.
const BATHROOMS: usize = 2;

fn homes(count: usize) -> Stock<6> {
    let [price, area, lot] =
        [spread(90_000, 900, 600), spread(4_000, -35, 90), spread(9_000, -1_500, 5)];
    Stock::new(count, [price, spread(5, -1, 4), spread(7, -1, 4), area, lot, spread(2024, -9, 9)])
}

fn value(at: usize, whole: i64) -> f64 {
    whole as f64 / if at == BATHROOMS { 2.0 } else { 1.0 }
}

fn shown(values: [i64; 6]) -> String {
    Vec::from_iter((0..6).map(|at| value(at, values[at]).to_string())).join(" ")
}

fn range(ask: &mut Ask, at: usize) -> Result<RangeInclusive<i64>, String> {
    let Some(text) = ask.take(FIELDS[at]) else { return Ok(ANY) };
    let end = |text: &str, open| match text {
        "*" => Ok(open),
        _ if at != BATHROOMS => parse(text),
        _ => parse(&(parse::<f64>(text)? * 2.0).to_string()),
    };
    let (min, max) = text.split_once(':').ok_or("a range needs a colon")?;
    Ok(end(min, i64::MIN)?..=end(max, i64::MAX)?)
}

fn answer(ask: &mut Ask, stock: &Stock<6>, path: &str, city: &str) -> Reply {
    ask.route("GET", path)?;
    ask.fixed(&[
        ("city", city),
        ("state", "TX"),
        ("status", "Active"),
        ("includeTotalCount", "true"),
    ])?;
    ask.header("x-api-key").filter(|key| *key == KEY).ok_or("no key")?;
    let (offset, limit) = (ask.number("offset", 0)?, within(ask.number("limit", 50)?, 1..=500)?);
    let ranges: Vec<_> = (0..6).map(|at| range(ask, at)).collect::<Result<_, _>>()?;
    let mut found = stock.search(&ranges.try_into().unwrap());
    found.sort_by_key(|home| home.id);
    if found.len() <= offset {
        return Ok(json_reply(404, json!({ "status": 404, "error": "resource/not-found" })));
    }
    let page = Value::from_iter(found.iter().skip(offset).take(limit).map(|home| listing(home)));
    Ok(json_reply(200, page).insert_header("X-Total-Count", found.len()))
}

fn listing(Item { id, values }: &Item<6>) -> Value {
    let mut home =
        json!({ "id": format!("{id}-Test-St"), "formattedAddress": format!("{id} Test St") });
    for (at, whole) in values.iter().enumerate().filter_map(|(at, it)| Some((at, (*it)?))) {
        home[FIELDS[at]] = json!(value(at, whole));
    }
    home
}

fn serve(stock: Stock<6>, path: &'static str, city: &'static str) -> Server {
    Server::start(move |ask| answer(ask, &stock, path, city))
}

const SALE: &str = "/v1/listings/sale";
const SEARCH: &str = "rentcast --rate off --param city=Waco --param state=TX";

#[test]
fn the_example_job_finds_the_skyline_within_the_free_requests() {
    // With the other values fixed, the skyline by three attributes is that by all six.
    let mut stock = homes(3_000);
    for Item { values, .. } in &mut stock.items {
        [values[1], values[2], values[4]] = [values[1].min(Some(3)), Some(4), Some(5_000)];
    }
    let desk = Desk::new();
    desk.crawl(&serve(stock.clone(), SALE, "San Antonio"), &job("rentcast")).exits(0);
    desk.has_skyline(&stock.only(|home| home.values[1] >= Some(3)).skyline(shown));
}

#[test]
fn homes_for_rent_with_missing_values_and_hostile_text_give_the_skyline() {
    let (desk, stock) = (Desk::new(), homes(250).lacking(4, 5));
    let server = serve(stock.clone(), "/v1/listings/rental/long-term", HOSTILE);
    let place = format!("--param state=TX --param {}", quote(format!("city={HOSTILE}")));
    let flags = "--rate off --page-size 40 --monthly-budget off --param market=rent";
    desk.crawl(&server, &format!("rentcast {flags} {place}")).exits(0);
    desk.has_skyline(&stock.skyline(shown));
}

#[test]
fn with_its_defaults_no_month_from_any_day_has_more_than_50_requests() {
    let (desk, start) = (Desk::new(), Timestamp::now());
    let server = serve(homes(400), SALE, "Waco");
    desk.crawl(&server, &format!("{SEARCH} --page-size 2")).exits(75);
    assert!(desk.resume_at() >= start + SignedDuration::from_hours(31 * 24));
    desk.run("resume out").exits(75);
    desk.run(&format!("crawl {SEARCH} --base-url {} --out other", server.url())).exits(75);
    assert_eq!(server.requests(), 50);
}

#[test]
fn a_search_with_no_place_is_refused_before_it_costs_anything() {
    let server = serve(homes(1), SALE, "Waco");
    Desk::new()
        .crawl(&server, "rentcast --param city=Waco")
        .expect(2, &["both `city` and `state`"]);
    assert_eq!(server.requests(), 0);
}

#[test]
fn a_gateways_404_is_no_proof_that_nothing_matches() {
    let page = wiremock::ResponseTemplate::new(404).set_body_string("<h1>Not Found</h1>");
    let server = serve(homes(1), SALE, "Waco").except(0..9, page);
    Desk::new().crawl(&server, SEARCH).expect(1, &["404"]);
}
