//! TMDB: pages of 20, and a filter that sees a finer rating than the rows show.

use jiff::ToSpan;
use jiff::civil::{Date, date};
use serde_json::{Value, json};

use crate::desk::job;
use crate::server::{Ask, Reply, Server, json_reply, within};
use crate::stock::{ANY, Item, Stock, spread};
use crate::{Desk, KEY};

/// Votes, the rating in tenths, and days from 1980. Some films have no date.
fn films() -> Stock<3> {
    Stock::new(500, [spread(3_000, -10, 300), spread(90, -1, 50), spread(16_000, -97, 160)])
        .lacking(2, 9)
}

fn day(days: i64) -> Date {
    date(1980, 1, 1).checked_add(days.days()).unwrap()
}

fn shown([votes, tenths, days]: [i64; 3]) -> String {
    format!("{} {votes} {}", tenths as f64 / 10.0, day(days))
}

fn answer(ask: &mut Ask, stock: &Stock<3>) -> Reply {
    ask.route("GET", "/3/discover/movie")?;
    let order = ask.need("sort_by")?;
    let (by, direction) = order.split_once('.').ok_or("an order needs its direction")?;
    let by = ["vote_count", "vote_average", "primary_release_date"].iter().position(|it| *it == by);
    ask.take("with_genres");
    let page: usize = within(ask.number("page", 1)?, 1..=500)?;
    let votes = ask.bounds("vote_count.gte", "vote_count.lte")?;
    let ratings = ask.number("vote_average.gte", 0.0)?..=ask.number("vote_average.lte", 10.0)?;
    let first = ask.number("primary_release_date.gte", Date::MIN)?;
    let dates = first..=ask.number("primary_release_date.lte", Date::MAX)?;
    if ask.header("authorization") != Some(&format!("Bearer {KEY}")) {
        return Ok(json_reply(401, json!({ "success": false })));
    }
    let mut found = stock.sorted(&[votes, ANY, ANY], by, direction)?;
    found.retain(|Item { id, values: [_, tenths, days] }| {
        let rating = (tenths.unwrap() * 100 + (*id as i64 * 37 % 99 - 49)) as f64 / 1_000.0;
        let is_dated = days.map_or(dates == (Date::MIN..=Date::MAX), |it| dates.contains(&day(it)));
        ratings.contains(&rating) && is_dated
    });
    let results = Value::from_iter(found.iter().skip((page - 1) * 20).take(20).map(|it| film(it)));
    Ok(json_reply(200, json!({ "page": page, "results": results, "total_results": found.len() })))
}

fn film(&Item { id, values: [votes, tenths, days] }: &Item<3>) -> Value {
    json!({
        "id": id, "title": format!("Film {id}"), "poster_path": format!("/{id}.jpg"),
        "vote_count": votes, "vote_average": tenths.unwrap() as f64 / 10.0,
        "release_date": days.map(|days| day(days).to_string()).unwrap_or_default(),
    })
}

fn serve(stock: Stock<3>) -> Server {
    Server::start(move |ask| answer(ask, &stock))
}

#[test]
fn the_example_job_finds_the_skyline_with_titles_and_posters() {
    let desk = Desk::new();
    desk.crawl(&serve(films()), &format!("{} --rate off", job("tmdb"))).exits(0);
    desk.has_skyline(&films().only(|film| film.values[0] >= Some(100)).skyline(shown));
    let row = desk.rows("out").remove(0);
    let id = row["id"].as_str().unwrap();
    assert_eq!(row["title"], format!("Film {id}"));
    assert_eq!(row["image"], format!("https://image.tmdb.org/t/p/w342/{id}.jpg"));
}

#[test]
fn more_than_a_page_of_ties_is_listed_whole() {
    let (desk, stock) = (Desk::new(), films().with_ties(50, [5, 95, 17_000]));
    desk.crawl(&serve(stock.clone()), "tmdb --rate off").exits(0);
    desk.has_skyline(&stock.skyline(shown));
}

#[test]
fn a_bad_token_stops_the_crawl_at_once() {
    let server = serve(films());
    Desk::new()
        .crawl_with(&server, "tmdb", &[("TMDB_TOKEN", "not-the-key")])
        .expect(1, &["check TMDB_TOKEN"]);
    assert_eq!(server.requests(), 1);
}
