//! Socrata: conditions in SoQL, a bare array, numbers as strings, and no key for a null.

use serde_json::{Map, Value, json};

use super::homes::{self, COLUMNS};
use crate::desk::job;
use crate::server::{Ask, Reply, Server, json_reply, parse, within};
use crate::stock::{ANY, Item, narrow, plain};
use crate::{Desk, HOSTILE, KEY, quote, repository};

/// The conditions that `AND` joins. One within a string, where `''` is a quote, joins nothing.
fn conditions(soql: &str) -> Vec<&str> {
    let joins = soql.match_indices(" AND ").map(|(at, _)| at);
    let joins = joins.filter(|&at| soql[..at].matches('\'').count().is_multiple_of(2));
    let mut start = 0;
    let cut = |end: usize| &soql[std::mem::replace(&mut start, end + " AND ".len())..end];
    joins.chain([soql.len()]).map(cut).collect()
}

fn string(literal: &str) -> Result<String, String> {
    let inner = literal.strip_prefix('\'').and_then(|rest| rest.strip_suffix('\''));
    let inner = inner.filter(|inner| !inner.replace("''", "").contains('\''));
    Ok(inner.ok_or(format!("{literal} is not one string"))?.replace("''", "'"))
}

fn answer(ask: &mut Ask) -> Reply {
    ask.route("GET", "/resource/abcd-1234.json")?;
    // The system's own columns come only on request.
    let with_id = ask.take("$select").is_some_and(|columns| columns == ":*, *");
    let (mut bounds, mut stock) = ([ANY; 3], homes::stock());
    for condition in ask.take("$where").as_deref().map_or(Vec::new(), conditions) {
        let (column, test) = condition.split_once(' ').ok_or("a bare word")?;
        let (comparison, operand) = test.split_once(' ').ok_or("no operand")?;
        match (COLUMNS.iter().position(|known| *known == column), comparison, operand) {
            (Some(at), "IS", "NOT NULL") => narrow(&mut bounds[at], ">=", i64::MIN + 1)?,
            (Some(at), ..) => narrow(&mut bounds[at], comparison, parse(operand)?)?,
            (None, "=", _) if column == "town" => {
                let town = string(operand)?;
                stock = stock.only(|home| homes::town(home) == town);
            }
            _ => {
                ask.take_rest();
                let message = format!("No such column: {column}");
                return Ok(json_reply(400, json!({ "error": true, "message": message })));
            }
        }
    }
    let mut found = stock.search(&bounds);
    match ask.take("$order").as_deref() {
        Some("sale_price" | "sale_price ASC") => found.sort_by_key(|home| home.values[0].is_none()),
        Some(order) => return Err(format!("the mock cannot sort by {order}")),
        None => found.sort_by_key(|home| home.id),
    }
    found.truncate(within(ask.number("$limit", 1_000)?, 1..=50_000)?);
    if ask.header("x-app-token").is_some_and(|token| token != KEY) {
        return Ok(json_reply(
            403,
            json!({ "error": true, "message": "Invalid app_token specified" }),
        ));
    }
    Ok(json_reply(200, found.into_iter().map(|home| record(home, with_id)).collect()))
}

fn record(home: &Item<3>, with_id: bool) -> Value {
    let cells = COLUMNS.iter().zip(home.values);
    let cells =
        cells.filter_map(|(name, value)| Some((name.to_string(), json!(value?.to_string()))));
    let mut record = Map::from_iter(cells);
    record.insert("town".into(), json!(homes::town(home)));
    record.extend(with_id.then(|| (":id".into(), json!(format!("row-{}", home.id)))));
    record.into()
}

#[test]
fn the_example_job_finds_the_skyline() {
    let desk = Desk::new();
    desk.crawl(&Server::start(answer), &job("socrata")).exits(0);
    desk.has_skyline(&homes::skyline_in("Springfield"));
}

#[test]
fn short_pages_with_a_token_and_hostile_text_give_the_skyline() {
    let flags = format!("{} --page-size 15 --param value={}", job("socrata"), quote(HOSTILE));
    let desk = Desk::new();
    desk.crawl_with(&Server::start(answer), &flags, &[("SOCRATA_APP_TOKEN", KEY)]).exits(0);
    desk.has_skyline(&homes::skyline_in(HOSTILE));
}

#[test]
fn a_column_cannot_carry_soql() {
    let server = Server::start(answer);
    let flags = format!("{} --param 'column=1=1 OR town'", job("socrata"));
    Desk::new().crawl(&server, &flags).expect(2, &["column"]);
    assert_eq!(server.requests(), 0);
}

#[test]
fn an_answer_that_is_not_ready_or_is_limited_is_asked_for_again() {
    for status in [202, 429] {
        let server = Server::start(answer).except(0..2, json_reply(status, json!([])));
        let (desk, example) = (Desk::new(), quote(repository("connectors/socrata/example.toml")));
        desk.crawl(&server, &example).exits(0);
        desk.has_skyline(&homes::stock().skyline(plain));
    }
}

#[test]
fn a_misspelt_column_stops_the_crawl() {
    let example = std::fs::read_to_string(repository("connectors/socrata/example.toml")).unwrap();
    for page_size in [15, 1_000] {
        let (desk, server) = (Desk::new(), Server::start(answer));
        desk.write("homes.toml", example.replace("sq_ft", "sqft"));
        let run = desk.crawl(&server, &format!("homes.toml --page-size {page_size}"));
        run.expect(1, &["sqft", "check each `column`"]);
    }
}

#[test]
fn a_text_column_stops_the_crawl_and_the_advice_leads_out() {
    let server = Server::start(|ask| {
        let typed = answer(ask)?.insert_header("x-soda2-fields", json!(COLUMNS).to_string());
        Ok(typed.insert_header("x-soda2-types", r#"["text","number","number"]"#))
    });
    let example = std::fs::read_to_string(repository("connectors/socrata/example.toml")).unwrap();
    let desk = Desk::new();
    desk.write("homes.toml", &example);
    desk.crawl(&server, "homes.toml").expect(1, &["`sale_price` as text", "`filter = false`"]);
    assert!(desk.ids("out").is_empty());

    let unordered = example.replace("order.by = \"price\"", "");
    desk.write("homes.toml", unordered.replace("\"sale_price\"", "\"sale_price\"\nfilter = false"));
    desk.run("resume out --connector homes.toml").exits(0);
    desk.has_skyline(&homes::stock().skyline(plain));
}

#[test]
fn a_bad_token_stops_the_crawl_at_once() {
    let (server, token) = (Server::start(answer), [("SOCRATA_APP_TOKEN", "not-the-key")]);
    Desk::new()
        .crawl_with(&server, &job("socrata"), &token)
        .expect(1, &["check SOCRATA_APP_TOKEN"]);
    assert_eq!(server.requests(), 1);
}
