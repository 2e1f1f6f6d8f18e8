//! SerpApi's Google Flights: rows in two arrays, stops as a code, no count, and no match as an error.

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};
use wiremock::ResponseTemplate;

use crate::desk::job;
use crate::server::{Ask, Reply, Server, json_reply, within};
use crate::stock::{Item, Stock, plain, spread};
use crate::{Desk, HOSTILE, KEY, quote};

/// Price, minutes and stops. The bargain has more stops than any code stands for.
fn flights() -> Stock<3> {
    let spreads = [spread(60, 7, 60), spread(130, 35, 20), spread(0, 1, 4)];
    Stock::new(120, spreads).lacking(0, 17).with_ties(2, [31, 1_900, 4])
}

fn error(status: u16, text: &str) -> ResponseTemplate {
    json_reply(status, json!({ "search_metadata": { "status": "Success" }, "error": text }))
}

fn no_match() -> ResponseTemplate {
    error(200, "Google Flights hasn't returned any results for this query.")
}

/// An answer holds `cap` flights at most, which the site does not say.
fn answer(ask: &mut Ask, stock: &Stock<3>, airport: &str, cap: usize) -> Reply {
    ask.route("GET", "/search")?;
    ask.fixed(&[
        ("engine", "google_flights"),
        ("type", "2"),
        ("show_hidden", "true"),
        ("deep_search", "true"),
        ("sort_by", "2"),
        ("currency", "USD"),
    ])?;
    ask.number("no_cache", false)?;
    let stops = match within(ask.number("stops", 0)?, 0..=3)? {
        0 => i64::MAX,
        code => code - 1,
    };
    let price = i64::MIN..=ask.number("max_price", i64::MAX)?;
    let mut found = stock.search(&[price, 0..=ask.number("max_duration", i64::MAX)?, 0..=stops]);
    found.sort_by_key(|flight| flight.values[0].is_none());
    found.truncate(cap);
    let (route, date) =
        ([ask.need("departure_id")?, ask.need("arrival_id")?], ask.need("outbound_date")?);
    if ask.need("api_key")? != KEY {
        return Ok(error(401, "Invalid API key."));
    }
    if found.is_empty() || route != [airport, "BCN"] {
        return Ok(no_match());
    }
    // Which array a flight is in says nothing of its price, and an empty array is left out.
    let mut body = json!({ "search_metadata": { "status": "Success" } });
    let (best, other): (Vec<_>, Vec<_>) = found.into_iter().partition(|it| it.id % 5 == 0);
    for (name, flights) in [("best_flights", best), ("other_flights", other)] {
        if !flights.is_empty() {
            body[name] = flights.iter().map(|it| itinerary(it, &date, ask.call)).collect();
        }
    }
    Ok(json_reply(200, body))
}

fn itinerary(
    &Item { id, values: [price, minutes, stops] }: &Item<3>,
    date: &str,
    call: usize,
) -> Value {
    let stops = stops.unwrap();
    let flight = |at| {
        let number = format!("ZZ {}", if at == stops { id } else { 9_000 });
        let departure = json!({ "id": "LGW", "time": format!("{date} {:02}:15", 6 + at) });
        json!({ "flight_number": number, "departure_airport": departure })
    };
    let flights = Value::from_iter((0..=stops).map(flight));
    let token = format!("call{call}flight{id}");
    let mut row = json!({ "flights": flights, "total_duration": minutes, "booking_token": token });
    if stops > 0 {
        row["layovers"] = (0..stops).map(|_| json!({ "duration": 40 })).collect();
    }
    if let Some(price) = price {
        row["price"] = json!(price);
    }
    row
}

fn serve(airport: &'static str, cap: usize) -> Server {
    let stock = flights();
    Server::start(move |ask| answer(ask, &stock, airport, cap))
}

/// The skyline, in which three stops stands for three or more.
fn skyline(mut stock: Stock<3>) -> Vec<String> {
    stock.items.iter_mut().for_each(|flight| flight.values[2] = flight.values[2].min(Some(3)));
    stock.skyline(plain)
}

const SEARCH: &str = "serpapi-flights --param origin=LGW --param destination=BCN \
                      --param date=2027-05-04 --hourly-budget off";

#[test]
fn the_example_job_finds_the_skyline() {
    let desk = Desk::new();
    desk.crawl(&serve("LGW", usize::MAX), &job("serpapi-flights")).exits(0);
    desk.has_skyline(&skyline(flights().only(|flight| flight.values[2] <= Some(1))));
}

#[test]
fn a_cap_that_nobody_states_and_hostile_text_give_the_same_skyline() {
    let desk = Desk::new();
    desk.crawl(&serve(HOSTILE, 25), &format!("{SEARCH} --param origin={}", quote(HOSTILE)))
        .exits(0);
    desk.has_skyline(&skyline(flights()));
}

#[test]
fn one_false_no_match_is_not_believed() {
    let desk = Desk::new();
    desk.crawl(&serve("LGW", usize::MAX).except(0..1, no_match()), SEARCH).exits(0);
    desk.has_skyline(&skyline(flights()));
}

#[test]
fn another_error_with_status_200_is_no_empty_answer() {
    let server = serve("LGW", 25).except(0..usize::MAX, error(200, "Something went wrong."));
    Desk::new().crawl(&server, SEARCH).expect(1, &["Something went wrong"]);
}

#[test]
fn a_spent_quota_is_an_immediate_pause_until_the_next_hour() {
    let server = serve("LGW", 25).except(1..usize::MAX, error(429, "No searches are left."));
    let (desk, start) = (Desk::new(), Timestamp::now());
    desk.crawl(&server, &job("serpapi-flights")).exits(75);
    assert!((start..=Timestamp::now() + SignedDuration::from_hours(1)).contains(&desk.resume_at()));
    assert_eq!(server.requests(), 2);
}

#[test]
fn a_bad_key_stops_the_crawl_at_once() {
    let server = serve("LGW", 25);
    let run = Desk::new().crawl_with(&server, SEARCH, &[("SERPAPI_API_KEY", "not-the-key")]);
    run.expect(1, &["check SERPAPI_API_KEY"]);
    assert_eq!(server.requests(), 1);
}
