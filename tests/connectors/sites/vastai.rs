//! Vast.ai: conditions in a JSON body, doubles, and a cap on the page that `limit` cannot lift.

use std::ops::RangeInclusive;

use jiff::{SignedDuration, Timestamp};
use serde_json::{Map, Value, json};
use wiremock::ResponseTemplate;

use crate::desk::job;
use crate::server::{Ask, Reply, Server, json_reply};
use crate::stock::{ANY, Item, Stock, spread};
use crate::{Desk, HOSTILE, KEY, quote};

const FIELDS: [&str; 4] = ["dph_total", "dlperf", "gpu_total_ram", "reliability"];
/// What each whole number of the stock is divided by.
const DIVISORS: [f64; 4] = [2_700.0, 7.0, 1.0, 1e7];

fn offers() -> Stock<4> {
    let reliability = spread(9_990_001, -70_001, 12);
    Stock::new(
        400,
        [spread(300, 13, 700), spread(9_000, -41, 200), spread(98_256, -8_188, 12), reliability],
    )
    .lacking(1, 40)
}

fn shown(values: [i64; 4]) -> String {
    Vec::from_iter(values.iter().zip(DIVISORS).map(|(&n, by)| (n as f64 / by).to_string()))
        .join(" ")
}

fn range(
    body: &mut Map<String, Value>,
    field: &str,
) -> Result<Option<RangeInclusive<f64>>, String> {
    let Some(condition) = body.remove(field) else { return Ok(None) };
    let (mut min, mut max) = (f64::MIN, f64::MAX);
    for (operator, bound) in condition.as_object().ok_or("a condition is an object")? {
        let end = match operator.as_str() {
            "gte" => &mut min,
            "lte" => &mut max,
            _ => return Err(format!("unknown operator {operator}")),
        };
        *end = bound.as_f64().ok_or("a bound is a number")?;
    }
    Ok(Some(min..=max))
}

fn answer(ask: &mut Ask, stock: &Stock<4>, gpu: Option<&str>) -> Reply {
    ask.route("POST", "/api/v0/bundles/")?;
    if ask.header("authorization").is_some_and(|sent| sent != format!("Bearer {KEY}")) {
        return Ok(json_reply(404, json!({ "success": false })));
    }
    let mut body: Map<String, Value> = ask.request.body_json().map_err(|e| e.to_string())?;
    let ranges: Vec<_> =
        FIELDS.iter().map(|field| range(&mut body, field)).collect::<Result<_, _>>()?;
    let limit = body.remove("limit").and_then(|limit| limit.as_u64()).ok_or("no limit")?;
    let storage = body.remove("allocated_storage").filter(Value::is_u64).ok_or("no storage")?;
    let order = body.remove("order").ok_or("no order")?;
    let by = FIELDS.iter().position(|field| order[0][0] == *field);
    let found = stock.sorted(&[ANY; 4], by, order[0][1].as_str().unwrap_or_default())?;
    let mut rest = json!({ "type": "on-demand", "rentable": { "eq": true },
        "verified": { "eq": true }, "disk_space": { "gte": storage } });
    if let Some(gpu) = gpu {
        rest["gpu_name"] = json!({ "eq": gpu });
    }
    if Value::Object(body) != rest {
        return Err(format!("the rest of the body is not {rest}"));
    }
    let meets = |offer: &Value| {
        FIELDS.iter().zip(&ranges).all(|(field, range)| {
            range.as_ref().is_none_or(|it| offer[field].as_f64().is_some_and(|n| it.contains(&n)))
        })
    };
    let found = found.into_iter().map(|it| offer(it, ask.call)).filter(meets);
    Ok(json_reply(200, json!({ "offers": Value::from_iter(found.take(limit.min(64) as usize)) })))
}

/// Each search shows another of a machine's equal offers.
fn offer(Item { id, values }: &Item<4>, call: usize) -> Value {
    let mut offer = json!({ "id": id * 10 + call % 4, "machine_id": id, "gpu_name": "RTX 4090", "num_gpus": 2 });
    for ((field, value), by) in FIELDS.iter().zip(values).zip(DIVISORS) {
        offer[field] = json!(value.map(|value| value as f64 / by));
    }
    offer
}

fn serve(gpu: Option<&'static str>) -> Server {
    let stock = offers();
    Server::start(move |ask| answer(ask, &stock, gpu))
}

#[test]
fn the_example_job_finds_the_skyline_without_a_key() {
    let desk = Desk::new();
    desk.crawl(&serve(None), &format!("{} --rate off", job("vastai"))).exits(0);
    let wanted = offers().only(|it| it.values[0] <= Some(5_400) && it.values[2] >= Some(24_000));
    desk.has_skyline(&wanted.skyline(shown));
    assert_eq!(desk.rows("out")[0]["title"], "2 × RTX 4090");
}

#[test]
fn a_limit_past_the_cap_and_hostile_text_give_the_whole_skyline() {
    let (desk, gpu) = (Desk::new(), quote(format!("gpu={HOSTILE}")));
    let search = format!("vastai --rate off --page-size 200 --param {gpu}");
    desk.crawl_with(&serve(Some(HOSTILE)), &search, &[("VAST_API_KEY", KEY)]).exits(0);
    desk.has_skyline(&offers().skyline(shown));
}

#[test]
fn too_fast_is_a_rest_of_a_minute() {
    let server = serve(None).except(1..2, ResponseTemplate::new(429).set_body_string("slow down"));
    let (desk, start) = (Desk::new(), Timestamp::now());
    desk.crawl(&server, "vastai --rate off --longest-wait 5s").exits(75);
    assert!(desk.resume_at() >= start + SignedDuration::from_secs(59));
    assert_eq!(server.requests(), 2);
}

#[test]
fn a_bad_key_stops_the_crawl_at_once() {
    let server = serve(None);
    let run = Desk::new().crawl_with(&server, "vastai", &[("VAST_API_KEY", "not-the-key")]);
    run.expect(1, &["check VAST_API_KEY"]);
    assert_eq!(server.requests(), 1);
}
