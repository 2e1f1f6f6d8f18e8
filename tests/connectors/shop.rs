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
    /// It shows whole prices, and filters on amounts with cents.
    RoundsPrices,
    /// It shows prices with a tenth on top, and filters on those without.
    AddsTax,
    DropsRowsLate,
    CountsThePage,
    CountsToTwelve,
    ForgetsSizes,
    /// Rows that tie on the price change places from page to page, unless `then=id` is sent.
    ShufflesTies,
    /// It has 400 rows, and past row 130 every page is empty.
    EndsPaging,
    /// It cuts the page from rows in another order, and sorts only that page.
    SortsThePage,
    /// With no lowest size in the query, it takes 3.
    HasADefault,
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
    let least_size = match (flaw, ask.number("size_min", 3 * i64::from(flaw == Flaw::HasADefault))?)
    {
        (Flaw::IgnoresSize, _) => 0,
        (_, size) => size + i64::from(flaw == Flaw::ExclusiveSize),
    };
    let sorts_ties = flaw != Flaw::ShufflesTies || ask.take("then").is_some();
    let price = |n: i64| 100 + 3 * if flaw == Flaw::ShufflesTies { n / 8 } else { n };
    let rows = if flaw == Flaw::EndsPaging { 400 } else { 40 };
    let mut stock = Vec::from_iter((0..rows).map(|n| (n, price(n), 1 + n / 2 + n * 7 % 5)));
    stock.retain(|&(n, price, size)| {
        let cents = match flaw {
            Flaw::RoundsPrices => price * 100 + n * 37 % 99 - 49,
            Flaw::AddsTax => price * 1000 / 11,
            _ => price * 100,
        };
        let [least, most] = [prices.start(), prices.end()].map(|bound| bound.saturating_mul(100));
        (least..=most).contains(&cents) && size >= least_size
    });
    if flaw == Flaw::DearestFirst {
        stock.reverse();
    }
    if flaw == Flaw::SortsThePage {
        stock.sort_by_key(|&(n, ..)| n * 7 % 40);
        stock.chunks_mut(5).for_each(<[_]>::sort);
    }
    if ask.take("sort").is_some_and(|by| by == "size") {
        stock.sort_by_key(|&(.., size)| -size);
    }
    let start = ask.number("start", 0)? * usize::from(flaw != Flaw::IgnoresOffset);
    if !sorts_ties {
        stock.sort_by_key(|&(n, price, _)| (price, (n + start as i64) % 8));
    }
    let reached = stock.iter().take(if flaw == Flaw::EndsPaging { 130 } else { usize::MAX });
    let page = reached.skip(start).take(if flaw == Flaw::CapsAtThree { 3 } else { 5 });
    let rows = page.filter(|(n, ..)| flaw != Flaw::DropsRowsLate || n % 20 != 2).map(
        |(n, price, size)| {
            let id =
                format!("{}-{}", 100 + 3 * n, if flaw == Flaw::FreshIds { ask.call } else { 0 });
            let has_size =
                flaw != Flaw::RenamesSize && (flaw != Flaw::ForgetsSizes || ask.call % 5 != 1);
            let size_key = if has_size { "size" } else { "area" };
            json!({ "id": id, "price": price, size_key: size, "for": KEY })
        },
    );
    let rows = Vec::from_iter(rows);
    let count = match flaw {
        Flaw::CountsThePage => rows.len(),
        Flaw::CountsToTwelve => stock.len().min(12),
        _ => stock.len(),
    };
    let body = json!({ "results": rows, "count": count, "self": ask.request.url.as_str() });
    Ok(json_reply(200, body).insert_header("set-cookie", format!("k={KEY}")))
}
