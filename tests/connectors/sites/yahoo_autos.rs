//! Yahoo Autos: web pages, in the names and markup that the connector made up for it.

use wiremock::ResponseTemplate;

use crate::desk::job;
use crate::server::{Ask, Reply, Server, within};
use crate::stock::{Item, Stock, plain, spread};
use crate::{Desk, HOSTILE, quote};

/// Price, mileage and year. The tied cars take two pages.
fn cars() -> Stock<3> {
    let spreads = [spread(1_500, 250, 90), spread(800, 3_100, 40), spread(2015, -1, 10)];
    Stock::new(260, spreads).lacking(0, 11).with_ties(55, [900, 190_000, 1999])
}

fn answer(ask: &mut Ask, stock: &Stock<3>, place: &str) -> Reply {
    ask.route("GET", "/used-cars/")?;
    ask.fixed(&[("sort", "price_asc")])?;
    within(ask.number("radius", 0)?, 1..=500)?;
    let mut found = stock.search(&[
        ask.bounds("price_min", "price_max")?,
        ask.bounds("mileage_min", "mileage_max")?,
        ask.bounds("year_min", "year_max")?,
    ]);
    if ask.need("location")? != place {
        found.clear();
    }
    let skipped = 50 * (within(ask.number("page", 1)?, 1..=1_000)? - 1);
    let listings = String::from_iter(found.iter().skip(skipped).take(50).map(|car| listing(car)));
    let (count, results) = match found.len() {
        0 => (String::new(), "<p class=no-matches>No cars match.</p>".into()),
        count => (format!("<p><b id=match-count>{count}</b> cars</p>"), listings),
    };
    let page = format!(
        "<!doctype html><title>Used cars</title>{count}\
         <aside><div class=listing data-id=ad><span class=price>$1</span></div></aside>\
         <main id=results>{results}</main><footer>\u{a9} Autos</footer>"
    );
    let latin_1 = Vec::from_iter(page.chars().map(|letter| letter as u8));
    Ok(ResponseTemplate::new(200).set_body_raw(latin_1, "text/html; charset=iso-8859-1"))
}

fn listing(&Item { id, values: [price, mileage, year] }: &Item<3>) -> String {
    let grouped = |number: i64| match number {
        ..1_000 => number.to_string(),
        _ => format!("{},{:03}", number / 1_000, number % 1_000),
    };
    let price = price.map_or("Call for price".into(), |price| format!("${}", grouped(price)));
    format!(
        "<article class=listing data-id=car{id}>\
         <a class=title href='../cars/{id}'><span class=year>{}</span> Coup\u{e9}</a>\
         <span class=price>\n  {price}\n</span><span class=mileage>{}\u{a0}mi</span></article>",
        year.unwrap(),
        grouped(mileage.unwrap()),
    )
}

fn serve(place: &'static str) -> Server {
    let stock = cars();
    Server::start(move |ask| answer(ask, &stock, place))
}

#[test]
fn the_example_job_finds_the_skyline() {
    let desk = Desk::new();
    desk.crawl(&serve("10001"), &job("yahoo-autos")).exits(0);
    desk.has_skyline(&cars().only(|car| car.values[0] <= Some(15_000)).skyline(plain));
    let row = &desk.rows("out")[0];
    assert!(row["link"].as_str().unwrap().contains("/cars/"));
    assert!(row["row"].to_string().contains("Coupé"));
}

#[test]
fn hostile_text_stays_text() {
    let desk = Desk::new();
    desk.crawl(&serve(HOSTILE), &format!("yahoo-autos --param location={}", quote(HOSTILE)))
        .exits(0);
    desk.has_skyline(&cars().skyline(plain));
}

#[test]
fn half_a_page_is_asked_for_again() {
    let half = format!("<main id=results>{}", listing(&cars().items[1]));
    let server =
        serve("10001").except(0..1, ResponseTemplate::new(200).set_body_raw(half, "text/html"));
    let desk = Desk::new();
    desk.crawl(&server, "yahoo-autos --param location=10001").exits(0);
    desk.has_skyline(&cars().skyline(plain));
}

#[test]
fn a_refusal_stops_the_crawl_at_once() {
    let server = serve("10001").except(0..usize::MAX, ResponseTemplate::new(403));
    Desk::new().crawl(&server, &job("yahoo-autos")).expect(1, &["403"]);
    assert_eq!(server.requests(), 1);
}
