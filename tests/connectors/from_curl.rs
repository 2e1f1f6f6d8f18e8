//! `connector new --from-curl --sample`: from what a user has to an exact skyline, with no edit.

use serde_json::{Value, json};

use crate::server::{Ask, Reply, Server, json_reply, within};
use crate::stock::{Item, Stock, plain, spread};
use crate::{Desk, KEY, quote};

fn flats() -> Stock<2> {
    Stock::new(200, [spread(500, 7, 200), spread(120, -1, 90)])
}

fn page(found: &[&Item<2>], offset: usize, limit: usize) -> Value {
    let rows = found.iter().skip(offset).take(limit).map(|Item { id, values: [rent, area] }| {
        json!({ "id": id, "title": format!("Flat {id}"), "rent": rent, "size": { "area": area } })
    });
    json!({ "total": found.len(), "flats": Value::from_iter(rows) })
}

fn answer(ask: &mut Ask, stock: &Stock<2>) -> Reply {
    ask.route("GET", "/v1/flats")?;
    ask.fixed(&[("town", "Oslo"), ("sort", "rent"), ("api_key", KEY)])?;
    let bounds = [ask.bounds("min_rent", "max_rent")?, ask.bounds("min_area", "max_area")?];
    let (offset, limit) = (ask.number("offset", 0)?, within(ask.number("limit", 10)?, 1..=10)?);
    Ok(json_reply(200, page(&stock.search(&bounds), offset, limit)))
}

#[test]
fn a_draft_sends_nothing_holds_no_key_and_crawls_to_the_skyline() {
    let (desk, stock) = (Desk::new(), flats());
    desk.write("answer.json", page(&stock.search(&[0..=900, 30..=999]), 0, 10).to_string());
    let server = Server::start(move |ask| answer(ask, &stock));
    let query = "town=Oslo&max_rent=900&min_area=30&sort=rent&limit=10&offset=0&api_key=k3y-mine";
    let curl = format!("curl '{}/v1/flats?{query}'", server.url());

    let run =
        desk.run(&format!("connector new flats --from-curl {} --sample answer.json", quote(&curl)));
    let run =
        run.expect(0, &["Rows read from the sample: 10", "FLATS_API_KEY", "check flats.toml"]);
    assert!(!(desk.read("flats.toml") + &run.stderr).contains("k3y"));
    assert_eq!(server.requests(), 0);

    desk.run_with("crawl flats.toml --out out --rate off", &[("FLATS_API_KEY", KEY)]).exits(0);
    desk.has_skyline(&flats().skyline(plain));
    assert!(desk.rows("out")[0]["title"].as_str().unwrap().starts_with("Flat "));
}

#[test]
fn either_flag_works_alone_and_a_refusal_writes_nothing() {
    let desk = Desk::new();
    desk.write("answer.json", page(&Vec::from_iter(&flats().items), 0, 10).to_string());
    desk.write("request.txt", "curl 'https://flats.example/s?max_rent=900' \\\n  -H 'A: b'\n");
    desk.run("connector new a.toml --from-curl @request.txt").exits(0);
    desk.run("connector check a.toml").expect(0, &["https://flats.example", "max_rent="]);
    desk.write("b.toml", desk.run("connector new --sample answer.json").exits(0).stdout);
    desk.run("connector check b.toml").expect(0, &["rent: lower is better", "area: higher"]);

    desk.run("connector new a.toml --sample answer.json").expect(2, &["exists already"]);
    desk.run("connector new c.toml --sample request.txt").expect(2, &["request.txt", "not JSON"]);
    desk.run("connector new c.toml --from github --sample answer.json").exits(2);
    assert!(!desk.path("c.toml").exists());
}

#[test]
fn the_manual_shows_what_is_really_drafted() {
    let blocks = |language: &'static str| {
        let blocks =
            include_str!("../../docs/new-site.md").split_once("## Draft").unwrap().1.split("```");
        blocks.filter_map(move |block| block.strip_prefix(language)?.strip_prefix('\n'))
    };
    let desk = Desk::new();
    desk.write("answer.json", blocks("json").next().unwrap());
    for command in blocks("sh").flat_map(str::lines) {
        desk.run(command.strip_prefix("skycrawl ").unwrap()).exits(0);
    }
    let draft = desk.read("shop.toml");
    assert_eq!(blocks("toml").filter(|shown| draft.contains(shown)).count(), 2, "{draft}");
}
