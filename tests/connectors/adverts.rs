//! A `rows` path that leaves adverts out, on sites that place and count them in different ways.

use serde_json::{Value, json};

use crate::Desk;
use crate::server::{Ask, Reply, Server, json_reply};
use crate::stock::{Item, Stock, plain, spread};

const PAGE: usize = 10;
const FILE: &str = r#"
name = "flats"
page_size = 10
request.path = "/"
paging.offset = "offset"
response = { rows = "$.list[?!@.ad]", id = "$.id", total = "$.total" }
defaults.all = { field = "{{ row[column] }}", step = 1, at_least = "min_{{ column }}", at_most = "max_{{ column }}" }
attribute = [{ name = "rent", prefer = "low" }, { name = "area", prefer = "high" }]
"#;

#[derive(Clone, Copy, Debug)]
enum Adverts {
    /// Some pages have one on top of their rows. Offsets and the count know nothing of it.
    Extra,
    /// On some pages, one or two take the places of the last rows.
    Displacing,
    /// They are rows like any other to the site, with offsets and a share of the count.
    Listed,
}

/// More than two pages of the skyline's rows tie, so the crawl has to page.
fn flats() -> Stock<2> {
    Stock::new(200, [spread(500, 7, 200), spread(120, -1, 90)]).with_ties(25, [400, 10])
}

fn answer(ask: &mut Ask, stock: &Stock<2>, adverts: Adverts, counts: bool) -> Reply {
    let bounds = [ask.bounds("min_rent", "max_rent")?, ask.bounds("min_area", "max_area")?];
    let advert = json!({ "id": "ad", "ad": true, "rent": 1, "area": 999 });
    let mut found = Vec::new();
    for Item { id, values: [rent, area] } in stock.search(&bounds) {
        found.push(json!({ "id": id, "rent": rent, "area": area }));
        found.extend((matches!(adverts, Adverts::Listed) && id % 7 == 0).then(|| advert.clone()));
    }
    let (added, room) = match adverts {
        Adverts::Extra => (ask.call % 2, PAGE),
        Adverts::Displacing => (ask.call % 3, PAGE - ask.call % 3),
        Adverts::Listed => (0, PAGE),
    };
    let rows = found.iter().skip(ask.number("offset", 0)?).take(room);
    let list = Value::from_iter(std::iter::repeat_n(&advert, added).chain(rows).cloned());
    Ok(json_reply(200, json!({ "list": list, "total": counts.then_some(found.len()) })))
}

#[test]
fn adverts_never_make_a_page_look_short_or_an_offset_skip_a_row() {
    for adverts in [Adverts::Extra, Adverts::Displacing, Adverts::Listed] {
        for counts in [false, true] {
            println!("{adverts:?}, with a count: {counts}");
            let (desk, stock) = (Desk::new(), flats());
            desk.write("flats.toml", FILE);
            let server = Server::start(move |ask| answer(ask, &stock, adverts, counts));
            desk.crawl(&server, "flats.toml --rate off").exits(0);
            desk.has_skyline(&flats().skyline(plain));
        }
    }
}
