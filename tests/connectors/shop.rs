//! A small site that really filters and ranks, and that can depart from its connector.

use serde_json::json;

use crate::server::{Ask, Reply, Server, json_reply};
use crate::{Desk, KEY};

const CONNECTOR: &str = r#"name = "shop"
base_url = "URL"
page_size = 5
rate = "off"
secrets.key = "SHOP_KEY"
order.by = "price"
paging.offset = "start"

[request]
path = "/search"
query = { key = "{{ secrets.key }}" }

[response]
rows = "$.results"
id = "$.id"

[[attribute]]
name = "price"
field = "$.price"
prefer = "low"
step = "1"
at_least = "price_min"
at_most = "price_max"

[[attribute]]
name = "size"
field = "$.size"
prefer = "high"
step = "1"
at_least = "size_min"
"#;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Flaw {
    None,
    IgnoresSize,
    ExclusiveSize,
    CapsAtThree,
    DearestFirst,
    FreshIds,
    IgnoresOffset,
    RenamesSize,
}

/// Starts the shop, and writes its connector to `shop.toml`.
pub fn open(desk: &Desk, flaw: Flaw) -> Server {
    let server = Server::start(move |ask| answer(ask, flaw));
    desk.write("shop.toml", CONNECTOR.replace("URL", &server.url()));
    server
}

/// The shop repeats the key wherever it can: in each row, in the URL's form, and in a cookie.
fn answer(ask: &mut Ask, flaw: Flaw) -> Reply {
    ask.fixed(&[("key", KEY)])?;
    let prices = ask.bounds("price_min", "price_max")?;
    let least_size = match (flaw, ask.number("size_min", 0)?) {
        (Flaw::IgnoresSize, _) => 0,
        (_, size) => size + i64::from(flaw == Flaw::ExclusiveSize),
    };
    let mut stock: Vec<(i64, i64)> =
        (0..40).map(|n| (100 + 3 * n, 1 + n / 2 + n * 7 % 5)).collect();
    stock.retain(|(price, size)| prices.contains(price) && *size >= least_size);
    if flaw == Flaw::DearestFirst {
        stock.reverse();
    }
    let start = ask.number("start", 0)? * usize::from(flaw != Flaw::IgnoresOffset);
    let page = stock.iter().skip(start).take(if flaw == Flaw::CapsAtThree { 3 } else { 5 });
    let rows = page.map(|(price, size)| {
        let id = format!("{price}-{}", if flaw == Flaw::FreshIds { ask.call } else { 0 });
        let size_key = if flaw == Flaw::RenamesSize { "area" } else { "size" };
        json!({ "id": id, "price": price, size_key: size, "for": KEY })
    });
    let body = json!({ "results": Vec::from_iter(rows), "count": stock.len(), "self": ask.request.url.as_str() });
    Ok(json_reply(200, body).insert_header("set-cookie", format!("k={KEY}")))
}
