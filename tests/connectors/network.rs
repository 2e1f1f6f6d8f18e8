//! Timeouts, proxies, tokens and currencies, over whole runs of the binary.

use std::net::TcpListener;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use serde_json::json;

use crate::Desk;
use crate::server::{Server, json_reply};

/// A connector for a site that shows two rows and takes a highest price.
fn connector(top: &str) -> String {
    format!(
        "name = 'shop'\npage_size = 2\n{top}\nrequest.path = '/s'\n\
         response = {{ rows = '$.rows', id = '$.id' }}\n\
         [[attribute]]\nname = 'price'\nfield = '$.price'\nprefer = 'low'\nstep = 1\nat_most = 'max'"
    )
}

#[test]
fn a_connectors_timeout_is_the_default_for_the_flag() {
    let server = Server::start(|ask| {
        ask.take_rest();
        Ok(json_reply(200, json!({ "rows": [] })).set_delay(Duration::from_millis(400)))
    });
    let desk = Desk::new();
    desk.write("shop.toml", connector("timeout = '100ms'"));
    let ran = desk.crawl(&server, "shop.toml --retries 0");
    ran.says("no whole answer in 100ms").says("raise --timeout");
    desk.run("resume out --timeout 30s").exits(0);
    desk.write("shop.toml", connector("timeout = '0s'"));
    desk.run("connector check shop.toml").expect(2, &["shop.toml:3", "above zero"]);
}

#[test]
fn a_proxy_that_is_down_is_not_blamed_on_the_site() {
    // Nothing listens there once the listener is dropped, and the site's name is never looked up.
    let proxy = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    for scheme in ["http", "https"] {
        let desk = Desk::new();
        desk.write("shop.toml", connector(""));
        let address = format!("http://ann:hush-hush@{proxy}");
        let crawl = format!("crawl shop.toml --out out --base-url {scheme}://shop.invalid");
        let ran = desk.run_with(&crawl, &[("ALL_PROXY", &address)]).exits(1);
        let said = ran.says(&format!("cannot connect to the proxy http://{proxy}")).stderr;
        assert!(!said.contains("shop.invalid") && !said.contains("hush"), "{said}");
        assert!(!said.contains("site is down"), "{said}");
    }
}

#[test]
fn a_list_of_searches_asks_for_one_token_in_each_run() {
    let grants = Arc::new(AtomicUsize::new(0));
    let count = Arc::clone(&grants);
    let server = Server::start(move |ask| {
        ask.take_rest();
        count.fetch_add(usize::from(ask.route("POST", "/token").is_ok()), Relaxed);
        Ok(json_reply(200, json!({ "access_token": "token-of-the-day", "rows": [] })))
    });
    let desk = Desk::new();
    let top = "secrets.key = 'SHOP_KEY'\nparams.town = {}\nrequest.query.town = '{{ params.town }}'\n\
        oauth2 = { token_url = '/token', client_id = 'me', client_secret = '{{ secrets.key }}' }";
    desk.write("shop.toml", connector(top));
    desk.write("towns.csv", "town\na\nb\nc\nd\ne\nf\n");
    desk.crawl(&server, "shop.toml --each towns.csv --concurrency 3 --max-queries 3").exits(75);
    assert_eq!(grants.load(Relaxed), 1);
    desk.run("resume out").exits(0);
    assert_eq!(grants.load(Relaxed), 2);
}

#[test]
fn a_currency_that_changes_during_a_pause_stops_the_crawl() {
    let server = Server::start(|ask| {
        let (max, sign) = (ask.number("max", 99)?, if ask.call == 0 { '$' } else { '€' });
        let rows =
            (1..=max).rev().take(2).map(|n| json!({ "id": n, "price": format!("{sign}{n}") }));
        Ok(json_reply(200, json!({ "rows": Vec::from_iter(rows) })))
    });
    let desk = Desk::new();
    desk.write("shop.toml", connector(""));
    desk.crawl(&server, "shop.toml --max-queries 1").exits(75);
    desk.run("resume out").expect(1, &["is in €, and an earlier row is in $"]);
    assert!(desk.ids("out").is_empty());
}

#[test]
fn a_value_that_is_null_in_many_answers_is_not_taken_for_a_misspelt_field() {
    let server = Server::start(|ask| {
        let start = ask.number("start", 0)?;
        let rows = (start..13).take(2).map(|n| json!({ "id": n, "price": (n == 12).then_some(5) }));
        Ok(json_reply(200, json!({ "rows": Vec::from_iter(rows) })))
    });
    let desk = Desk::new();
    desk.write("shop.toml", connector("paging.offset = 'start'").replace("at_most = 'max'", ""));
    desk.crawl(&server, "shop.toml").exits(0);
    assert_eq!(Vec::from_iter(desk.ids("out")), ["12"]);
}
