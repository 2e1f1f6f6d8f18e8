//! QPX Express: one-ended bounds in a JSON body, no count, and no paging.

use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};

use crate::desk::job;
use crate::server::{Ask, Reply, Server, json_reply, parse, within};
use crate::stock::{Item, Stock, spread};
use crate::{Desk, HOSTILE, KEY, quote};

/// Cents, stops, the longest connection and the minute of departure.
fn flights() -> Stock<4> {
    let spreads =
        [spread(9_910, 2_510, 16), spread(0, 1, 3), spread(45, 60, 7), spread(1_410, -95, 12)];
    let mut stock = Stock::new(150, spreads);
    for Item { values: [_, stops, connection, _], .. } in &mut stock.items {
        *connection = if *stops == Some(0) { Some(0) } else { *connection };
    }
    // Two bargains, which the default limit on a connection hides.
    stock.with_ties(2, [5_000, 1, 600, 400])
}

fn clock(minutes: i64) -> String {
    format!("{:02}:{:02}", minutes / 60, minutes % 60)
}

fn error(status: u16, reason: &str) -> wiremock::ResponseTemplate {
    let errors = json!([{ "domain": "usageLimits", "reason": reason }]);
    json_reply(status, json!({ "error": { "errors": errors, "code": status } }))
}

/// The members of an object, which may have no others.
fn members<const N: usize>(object: &Value, names: [&str; N]) -> Result<[Value; N], String> {
    let mut keys = object.as_object().into_iter().flat_map(|object| object.keys());
    match keys.find(|key| !names.contains(&key.as_str())) {
        Some(key) => Err(format!("unknown member {key}")),
        None => Ok(names.map(|name| object[name].clone())),
    }
}

fn integer(value: &Value, default: i64) -> Result<i64, String> {
    if value.is_null() { Ok(default) } else { value.as_i64().ok_or(format!("{value}: no integer")) }
}

/// Reads text such as `USD301.20` or `21:20` as a count of its smaller unit.
fn two_parts(value: &Value, prefix: &str, mark: char, base: i64) -> Result<Option<i64>, String> {
    if value.is_null() {
        return Ok(None);
    }
    let parts = value.as_str().and_then(|text| text.strip_prefix(prefix)?.split_once(mark));
    let (large, small) =
        parts.filter(|(_, small)| small.len() == 2).ok_or(format!("bad {value}"))?;
    Ok(Some(parse::<i64>(large)? * base + parse::<i64>(small)?))
}

fn answer(ask: &mut Ask, stock: &Stock<4>, airport: &str) -> Reply {
    ask.route("POST", "/qpxExpress/v1/trips/search")?;
    if ask.need("key")? != KEY {
        return Ok(error(400, "keyInvalid"));
    }
    let [request] = members(&ask.request.body_json().map_err(|e| e.to_string())?, ["request"])?;
    let [passengers, solutions, price, slices] =
        members(&request, ["passengers", "solutions", "maxPrice", "slice"])?;
    within(integer(&members(&passengers, ["adultCount"])?[0], 0)?, 1..=1)?;
    within(slices.as_array().map_or(0, Vec::len), 1..=1)?;
    let [origin, destination, date, stops, connection, times] = members(
        &slices[0],
        [
            "origin",
            "destination",
            "date",
            "maxStops",
            "maxConnectionDuration",
            "permittedDepartureTime",
        ],
    )?;
    let [earliest, latest] = members(&times, ["earliestTime", "latestTime"])?;
    let minute =
        |time, default| within(two_parts(time, "", ':', 60)?.unwrap_or(default), 0..=1_439);
    let mut found = stock.search(&[
        0..=two_parts(&price, "USD", '.', 100)?.unwrap_or(i64::MAX),
        0..=within(integer(&stops, 9)?, 0..=i32::MAX.into())?,
        0..=within(integer(&connection, 240)?, 0..=i32::MAX.into())?,
        minute(&earliest, 0)?..=minute(&latest, 1_439)?,
    ]);
    found.truncate(within(integer(&solutions, 0)?, 1..=500)? as usize);
    let mut trips = json!({ "kind": "qpxexpress#tripOptions", "requestId": ask.call.to_string() });
    if origin == airport && destination == "LAX" && date.is_string() && !found.is_empty() {
        trips["tripOption"] = found.iter().map(|item| option(item, &date, ask.call)).collect();
    }
    Ok(json_reply(200, json!({ "kind": "qpxExpress#tripsSearch", "trips": trips })))
}

/// Every third flight makes its stops within one segment. The others change planes, and may share
/// their first flight. The longest connection is the last.
fn option(item: &Item<4>, date: &Value, call: usize) -> Value {
    let [cents, stops, connection, departure] = item.values.map(Option::unwrap);
    let wait = |mut part: Value, at: i64| {
        if at < stops {
            part["connectionDuration"] = json!(if at + 1 == stops { connection } else { 30 });
        }
        part
    };
    let leg = |at: i64| {
        let time = if at == 0 { clock(departure) } else { "23:59".into() };
        json!({ "departureTime": format!("{}T{time}-05:00", date.as_str().unwrap()) })
    };
    let segment = |number: usize, legs: Vec<Value>| json!({ "flight": { "carrier": "ZZ", "number": number.to_string() }, "leg": legs });
    let segments: Vec<Value> = if item.id.is_multiple_of(3) {
        vec![segment(item.id, (0..=stops).map(|at| wait(leg(at), at)).collect())]
    } else {
        let number = |at| if at == stops { item.id } else { 9_000 };
        (0..=stops).map(|at| wait(segment(number(at), vec![leg(at)]), at)).collect()
    };
    json!({
        "id": format!("call{call}option{}", item.id),
        "saleTotal": format!("USD{}.{:02}", cents / 100, cents % 100),
        "slice": [{ "segment": segments }],
    })
}

fn serve(airport: &'static str) -> Server {
    let stock = flights();
    Server::start(move |ask| answer(ask, &stock, airport))
}

fn show([cents, stops, connection, departure]: [i64; 4]) -> String {
    format!("{} {stops} {connection} {}", cents as f64 / 100.0, clock(departure))
}

const SEARCH: &str = "qpx --param origin=BOS --param destination=LAX --param date=2017-11-22";

#[test]
fn the_example_job_finds_the_skyline() {
    let desk = Desk::new();
    desk.crawl(&serve("BOS"), &job("qpx")).exits(0);
    desk.has_skyline(&flights().only(|flight| flight.values[3] >= Some(6 * 60)).skyline(show));
}

#[test]
fn short_pages_and_hostile_text_give_the_same_skyline() {
    let (desk, origin) = (Desk::new(), quote(HOSTILE));
    let flags = format!("{SEARCH} --param origin={origin} --page-size 8 --daily-budget off");
    desk.crawl(&serve(HOSTILE), &flags).exits(0);
    desk.has_skyline(&flights().skyline(show));
}

#[test]
fn routes_may_have_dates_as_a_spreadsheet_spells_them() {
    let routes = |dates: [&str; 2]| {
        format!("Origin,Destination,Date\nBOS,LAX,{}\nJFK,LAX,{}\n", dates[0], dates[1])
    };
    for dates in [["3/1/2027", "3/21/2027"], ["01.03.2027", "21.03.2027"]] {
        let desk = Desk::new();
        desk.write("routes.csv", routes(dates));
        desk.crawl(&serve("BOS"), "qpx --each routes.csv").exits(0);
        assert!(
            desk.rows("out/001-BOS-LAX-2027-03-01")[0]["id"].to_string().contains("@2027-03-01T")
        );
        assert_eq!(desk.status("out")["searches"][1]["params"]["date"], "2027-03-21");
    }
    let (desk, server) = (Desk::new(), serve("BOS"));
    desk.write("routes.csv", routes(["3/1/2027", "3/2/2027"]));
    desk.crawl(&server, "qpx --each routes.csv")
        .expect(2, &["routes.csv:2", "the day or the month"]);
    assert_eq!(server.requests(), 0);
}

#[test]
fn a_route_without_flights_is_complete_and_empty() {
    let desk = Desk::new();
    desk.crawl(&serve("JFK"), SEARCH).exits(0);
    assert!(desk.rows("out").is_empty());
}

#[test]
fn a_spent_quota_is_an_immediate_pause_until_midnight_pacific_time() {
    let (desk, start) = (Desk::new(), Timestamp::now());
    let server = serve("BOS").except(2..usize::MAX, error(403, "dailyLimitExceeded"));
    desk.crawl(&server, &format!("{SEARCH} --page-size 2")).exits(75);
    let midnight = |now: Timestamp| {
        let tomorrow = now.in_tz("America/Los_Angeles").unwrap().checked_add(1.day()).unwrap();
        tomorrow.start_of_day().unwrap().timestamp()
    };
    assert!([start, Timestamp::now()].map(midnight).contains(&desk.resume_at()));
    assert_eq!(server.requests(), 3);
}

#[test]
fn a_bad_key_stops_the_crawl_at_once() {
    let server = serve("BOS");
    let run = Desk::new().crawl_with(&server, SEARCH, &[("QPX_API_KEY", "not-the-key")]);
    run.expect(1, &["check QPX_API_KEY"]);
    assert_eq!(server.requests(), 1);
}

#[test]
fn a_search_that_always_fails_is_never_taken_for_an_empty_one() {
    let server = serve("BOS").except(0..usize::MAX, error(500, "backendError"));
    Desk::new().crawl(&server, SEARCH).expect(1, &["500"]);
}
