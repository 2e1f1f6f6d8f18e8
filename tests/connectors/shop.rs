//! A small site that really filters and ranks, and that can depart from its connector.

use std::collections::HashMap;
use std::sync::atomic::{AtomicU32, Ordering};

use serde_json::json;
use wiremock::{Mock, MockServer, Request, ResponseTemplate, matchers};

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

pub struct Shop {
    runtime: tokio::runtime::Runtime,
    server: MockServer,
}

impl Shop {
    /// Starts the shop, and writes its connector to `shop.toml`.
    pub fn open(desk: &Desk, flaw: Flaw) -> Self {
        let runtime = tokio::runtime::Builder::new_current_thread().enable_all().build().unwrap();
        let server = runtime.block_on(MockServer::builder().start());
        let calls = AtomicU32::new(0);
        let respond =
            move |request: &Request| answer(request, flaw, calls.fetch_add(1, Ordering::Relaxed));
        let mock = Mock::given(matchers::query_param("key", KEY)).respond_with(respond);
        runtime.block_on(mock.mount(&server));
        desk.write("shop.toml", CONNECTOR.replace("URL", &server.uri()));
        Self { runtime, server }
    }

    pub fn url(&self) -> String {
        self.server.uri()
    }

    pub fn requests(&self) -> usize {
        self.runtime.block_on(self.server.received_requests()).unwrap().len()
    }
}

/// The shop repeats the key wherever it can: in each row, in the URL's form, and in a cookie.
fn answer(request: &Request, flaw: Flaw, call: u32) -> ResponseTemplate {
    let query: HashMap<_, _> = request.url.query_pairs().collect();
    let number = |name: &str, absent: i64| query.get(name).map_or(absent, |n| n.parse().unwrap());
    let prices = number("price_min", i64::MIN)..=number("price_max", i64::MAX);
    let least_size = match flaw {
        Flaw::IgnoresSize => 0,
        _ => number("size_min", 0) + i64::from(flaw == Flaw::ExclusiveSize),
    };
    let mut stock: Vec<(i64, i64)> =
        (0..40).map(|n| (100 + 3 * n, 1 + n / 2 + n * 7 % 5)).collect();
    stock.retain(|(price, size)| prices.contains(price) && *size >= least_size);
    if flaw == Flaw::DearestFirst {
        stock.reverse();
    }
    let start = if flaw == Flaw::IgnoresOffset { 0 } else { number("start", 0) as usize };
    let page = stock.iter().skip(start).take(if flaw == Flaw::CapsAtThree { 3 } else { 5 });
    let rows = page.map(|(price, size)| {
        let id = format!("{price}-{}", if flaw == Flaw::FreshIds { call } else { 0 });
        let size_key = if flaw == Flaw::RenamesSize { "area" } else { "size" };
        json!({ "id": id, "price": price, size_key: size, "for": KEY })
    });
    let body = json!({ "results": Vec::from_iter(rows), "self": request.url.as_str() });
    ResponseTemplate::new(200).set_body_json(body).insert_header("set-cookie", format!("k={KEY}"))
}
