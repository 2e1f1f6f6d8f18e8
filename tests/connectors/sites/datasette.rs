//! Datasette: a parameter for each condition, nulls first, and a page size that the server may cap.

use serde_json::{Value, json};

use super::homes::{self, COLUMNS};
use crate::desk::job;
use crate::server::{Ask, Reply, Server, json_reply, parse};
use crate::stock::{ANY, Item, narrow};
use crate::{Desk, HOSTILE, quote};

fn answer(ask: &mut Ask, cap: usize) -> Reply {
    ask.route("GET", "/city/homes.json")?;
    ask.fixed(&[("_shape", "objects"), ("_extra", "columns"), ("_extra", "count")])?;
    let size = match ask.take("_size").as_deref() {
        Some("max") => cap,
        size => size.map_or(Ok(100), parse)?,
    };
    let sort = ask.take("_sort");
    let (mut bounds, mut stock) = ([ANY; 3], homes::stock());
    for (name, value) in ask.take_rest() {
        let (column, test) = name.split_once("__").ok_or(format!("unknown parameter {name}"))?;
        match (COLUMNS.iter().position(|known| *known == column), test) {
            (Some(at), "lte") => narrow(&mut bounds[at], "<=", parse(&value)?)?,
            (Some(at), "gte") => narrow(&mut bounds[at], ">=", parse(&value)?)?,
            (Some(at), "exact") => narrow(&mut bounds[at], "=", parse(&value)?)?,
            (Some(at), "notnull") => narrow(&mut bounds[at], ">=", i64::MIN + 1)?,
            (None, "exact") if column == "town" => {
                stock = stock.only(|it| homes::town(it) == value)
            }
            // A misspelt column is no error.
            (None, _) => stock.items.clear(),
            _ => return Err(format!("unknown test in {name}")),
        }
    }
    if size > cap {
        let error = format!("_size must be <= {cap}");
        return Ok(json_reply(400, json!({ "ok": false, "error": error, "status": 400 })));
    }
    let mut found = stock.search(&bounds);
    match sort.as_deref() {
        Some("sale_price") => {}
        Some(column) => return Err(format!("the mock cannot sort by {column}")),
        None => found.sort_by_key(|home| home.id),
    }
    let rows = Value::from_iter(found.iter().take(size).map(|home| record(home)));
    let columns = Vec::from_iter(["rowid", "town"].into_iter().chain(COLUMNS));
    Ok(json_reply(
        200,
        json!({ "rows": rows, "columns": columns, "filtered_table_rows_count": found.len() }),
    ))
}

fn record(home: &Item<3>) -> Value {
    let Item { id, values: [price, area, built] } = home;
    json!({ "rowid": id, "town": homes::town(home), "sale_price": price, "sq_ft": area, "built": built })
}

fn serve(cap: usize) -> Server {
    Server::start(move |ask| answer(ask, cap))
}

#[test]
fn the_example_job_finds_the_skyline() {
    let desk = Desk::new();
    desk.crawl(&serve(1_000), &job("datasette")).exits(0);
    desk.has_skyline(&homes::skyline_in("Springfield"));
}

#[test]
fn a_page_of_nulls_and_hostile_text_give_the_skyline() {
    let (desk, town) = (Desk::new(), quote(HOSTILE));
    desk.crawl(&serve(15), &format!("{} --page-size 15 --param town={town}", job("datasette")))
        .exits(0);
    desk.has_skyline(&homes::skyline_in(HOSTILE));
}

#[test]
fn a_lower_cap_or_a_refusal_stops_the_crawl_at_once() {
    let forbidden = json_reply(403, json!({ "ok": false, "error": "Forbidden" }));
    for (server, advice) in [
        (serve(15), "lower --page-size"),
        (serve(1_000).except(0..9, forbidden), "DATASETTE_TOKEN"),
    ] {
        Desk::new().crawl(&server, &job("datasette")).expect(1, &[advice]);
        assert_eq!(server.requests(), 1);
    }
}
