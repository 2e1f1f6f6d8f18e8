//! GitHub's repository search: every predicate in one string, and paging that ends at 1,000 rows.

use std::ops::RangeInclusive;

use jiff::civil::{Date, date};
use jiff::{Timestamp, ToSpan};
use serde_json::{Value, json};

use crate::desk::job;
use crate::server::{Ask, Reply, Server, json_reply, parse, within};
use crate::stock::{ANY, Item, Stock, spread};
use crate::{Desk, HOSTILE, KEY, quote};

const QUALIFIERS: [&str; 5] = ["stars", "forks", "size", "created", "pushed"];
const DAY_ZERO: Date = date(2015, 1, 1);

fn day(number: i64) -> Date {
    DAY_ZERO + number.days()
}

/// The terms of a search. Spaces between double quotes do not part them.
fn terms(search: &str) -> Result<Vec<(String, String)>, String> {
    let mut quoted = false;
    let words = search.split(|letter| {
        quoted ^= letter == '"';
        letter == ' ' && !quoted
    });
    let term = |word: &str| {
        let (name, value) = word.split_once(':').ok_or(format!("stray word {word:?}"))?;
        Ok((name.into(), value.trim_matches('"').into()))
    };
    words.map(term).collect()
}

fn range(name: &str, text: &str) -> Result<RangeInclusive<i64>, String> {
    let value = |text: &str| match name {
        "created" | "pushed" => Ok((parse::<Date>(text)? - DAY_ZERO).get_days().into()),
        _ => parse::<u32>(text).map(i64::from),
    };
    Ok(match (text.split_once(".."), text.split_at_checked(2)) {
        (Some((min, max)), _) => value(min)?..=value(max)?,
        (_, Some((">=", min))) => value(min)?..=i64::MAX,
        (_, Some(("<=", max))) => i64::MIN..=value(max)?,
        _ => value(text)?..=value(text)?,
    })
}

fn answer(ask: &mut Ask, stock: &Stock<5>, language: &str) -> Reply {
    ask.route("GET", "/search/repositories")?;
    ask.fixed(&[("sort", "stars"), ("order", "desc")])?;
    let (mut bounds, mut other_language, mut has_forks) = ([ANY; 5], false, false);
    for (name, value) in terms(&ask.need("q")?)? {
        match QUALIFIERS.iter().position(|known| *known == name) {
            // The site does not join two terms on one qualifier with "and".
            Some(at) if bounds[at] == ANY => bounds[at] = range(&name, &value)?,
            None if name == "language" => other_language |= value != language,
            None if name == "fork" => has_forks = value == "true",
            None if name == "is" && value == "public" => {}
            _ => return Err(format!("unknown or repeated qualifier {name}")),
        }
    }
    let size = within(ask.number("per_page", 30)?, 1..=100)?;
    let skipped = within(size * (within(ask.number("page", 1)?, 1..=1_000)? - 1), 0..=999)?;
    if ask.header("authorization").is_some_and(|token| token != format!("Bearer {KEY}")) {
        return Ok(json_reply(401, json!({ "message": "Bad credentials" })));
    }
    let mut found = if other_language { Vec::new() } else { stock.search(&[ANY; 5]) };
    found
        .retain(|it| indexed(it).iter().zip(&bounds).all(|(value, within)| within.contains(value)));
    found.retain(|it| has_forks || it.id % 3 != 0);
    // The site sorts by the stars in its index, which lag behind those that it shows.
    found.sort_by_key(|it| if it.id % 9 == 0 { 700 } else { 0 } - it.values[0].unwrap());
    let items = Value::from_iter(
        found.iter().take(1_000).skip(skipped).take(size).map(|it| repository(it)),
    );
    Ok(json_reply(
        200,
        json!({ "total_count": found.len(), "incomplete_results": false, "items": items }),
    ))
}

/// What the filters see of a repository. For some, that is a little older than what is shown.
fn indexed(item: &Item<5>) -> [i64; 5] {
    let [stars, forks, size, created, pushed] = item.values.map(Option::unwrap);
    let earlier = |count: i64| (count - (count / 30).max(3)).max(0);
    match item.id % 7 {
        0 if stars < 9_000 => [earlier(stars), earlier(forks), earlier(size), created, pushed - 14],
        _ => [stars, forks, size, created, pushed],
    }
}

fn repository(item: &Item<5>) -> Value {
    let [stars, forks, size, created, pushed] = item.values.map(Option::unwrap);
    let name = format!("example/repo-{}", item.id);
    json!({
        "id": item.id, "full_name": name, "html_url": format!("https://github.example/{name}"),
        "stargazers_count": stars, "forks_count": forks, "size": size,
        "created_at": format!("{}T00:10:00Z", day(created)),
        "pushed_at": format!("{}T23:50:00Z", day(pushed)),
    })
}

fn serve(stock: Stock<5>, language: &'static str) -> Server {
    Server::start(move |ask| answer(ask, &stock, language))
}

fn repositories() -> Stock<5> {
    let (counts, days) = (|best| spread(best, -best / 20, 20), || spread(3_000, -400, 3));
    Stock::new(150, [counts(4_000), counts(600), spread(40, 900, 4), days(), days()])
}

fn show([stars, forks, size, created, pushed]: [i64; 5]) -> String {
    format!("{stars} {forks} {size} {} {}", day(created), day(pushed))
}

#[test]
fn the_example_job_finds_the_skyline() {
    let desk = Desk::new();
    desk.crawl(&serve(repositories(), "rust"), &job("github")).exits(0);
    desk.has_skyline(&repositories().only(|it| it.values[0] >= Some(1_000)).skyline(show));
}

#[test]
fn short_pages_with_a_token_and_no_parameter_give_the_skyline() {
    let (desk, server) = (Desk::new(), serve(repositories(), "rust"));
    desk.crawl_with(&server, "github --page-size 30", &[("GITHUB_TOKEN", KEY)]).exits(0);
    desk.has_skyline(&repositories().skyline(show));
}

#[test]
fn a_parameter_cannot_add_a_term_to_the_search() {
    let language = "C++ stars:>9 OR x' &a=b#";
    let (desk, server) = (Desk::new(), serve(repositories(), language));
    let search = |language| format!("github --param language={}", quote(language));
    desk.crawl(&server, &search(HOSTILE)).expect(2, &["leave out quotes"]);
    assert_eq!(server.requests(), 0);
    desk.crawl(&server, &search(language)).exits(0);
    desk.has_skyline(&repositories().skyline(show));
}

#[test]
fn ties_are_paged_up_to_the_cap_and_never_past_it() {
    let (desk, stock) =
        (Desk::new(), repositories().with_ties(1_020, [9_000, 900, 1, 3_100, 3_100]));
    // With slack, a row that beats them all could hide behind the cap, and nothing would be proven.
    let exact = "extends = 'github'\ndefaults = { number.slack = 0, date.slack = 0 }";
    desk.write("exact.toml", exact);
    desk.crawl(&serve(stock, "rust"), "exact.toml").exits(0);
    assert!(desk.ids("out").len() >= 1_000);
    assert_eq!(desk.status("out")["ties_cut_short"], 1);
}

#[test]
fn an_incomplete_answer_proves_nothing() {
    let items = [repository(&repositories().items[0])];
    let partial = json!({ "total_count": 1, "incomplete_results": true, "items": items });
    let (desk, server) = (Desk::new(), serve(repositories(), "rust"));
    desk.crawl(&server.except(0..1, json_reply(200, partial)), "github").exits(0);
    desk.has_skyline(&repositories().skyline(show));
}

#[test]
fn a_rate_limit_is_a_pause_until_the_time_that_it_names() {
    let reset = Timestamp::now().as_second() + 3_000;
    for status in [403, 429] {
        let limit = json_reply(status, json!({ "message": "API rate limit exceeded" }))
            .insert_header("x-ratelimit-remaining", "0")
            .insert_header("x-ratelimit-reset", reset.to_string());
        let (desk, server) = (Desk::new(), serve(repositories(), "rust").except(1..2, limit));
        desk.crawl(&server, "github").exits(75);
        assert!((reset..reset + 5).contains(&desk.resume_at().as_second()));
        assert_eq!(server.requests(), 2);
    }
}

#[test]
fn a_secondary_limit_that_names_no_time_is_a_rest_of_a_minute() {
    for status in [403, 429] {
        let limit = json_reply(status, json!({ "message": "You exceeded a secondary rate limit" }));
        let limit = limit.insert_header("x-ratelimit-remaining", "7");
        let (desk, server) = (Desk::new(), serve(repositories(), "rust").except(0..1, limit));
        let start = Timestamp::now();
        desk.crawl(&server, "github --retries 0").exits(75);
        assert!(start.duration_until(desk.resume_at()).as_secs() >= 60);
    }
}

#[test]
fn a_bad_token_stops_the_crawl_at_once() {
    let server = serve(repositories(), "rust");
    let run = Desk::new().crawl_with(&server, "github", &[("GITHUB_TOKEN", "not-the-key")]);
    run.expect(1, &["check GITHUB_TOKEN"]);
    assert_eq!(server.requests(), 1);
}
