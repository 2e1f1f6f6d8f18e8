//! Folders of every kind that a release wrote. Each goes on without paying again.
//!
//! They are crawls of `gems.csv`, 10 rows to a page. Never write them anew. The first release wrote
//! those in `format-1-folders`, and version 0.1.1 those in `release-0.1.1`.

use std::collections::{BTreeMap, BTreeSet};
use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use skycrawl_sim::{Ranking, Server, Settings, Sheet, Site, Table};
use wiremock::{Mock, MockServer, Request, ResponseTemplate, matchers};

use crate::sites::{answered, gems, skyline};
use crate::user::User;

pub const FIXTURES: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/fixtures");
const GEMS: &str = include_str!("fixtures/gems.csv");
const SHAPES: [&str; 3] = ["round", "old mine", "pear"];

/// A user whose `out` is a copy of one of the folders.
pub fn user_with(name: &str) -> User {
    fn copy(user: &User, from: &Path, to: &str) {
        let Ok(entries) = from.read_dir() else { return user.write(to, fs::read(from).unwrap()) };
        for entry in entries.map(Result::unwrap) {
            copy(user, &entry.path(), &format!("{to}/{}", entry.file_name().display()));
        }
    }
    let user = User::new();
    copy(&user, &Path::new(FIXTURES).join(name), "out");
    user
}

pub fn serve_shapes() -> Server {
    serve_stock(gems().with_detail("shape", |row| SHAPES[row % 3].into()))
}

fn serve_stock(table: Table) -> Server {
    let schema = table.schema(10.try_into().unwrap()).unwrap().with_order_by("price").unwrap();
    let site = Site::new(table, schema, &Ranking::By("price".into()), 1).unwrap();
    Server::start(site, Settings::default()).unwrap()
}

fn of_shape(shape: usize) -> Table {
    gems().filter(|row| (row.id[1..].parse::<usize>().unwrap() - 1) % 3 == shape)
}

/// The stored answers still prove the rows that the release confirmed, with no request.
#[track_caller]
fn keeps_its_proofs(user: &User, search: &str, url: &str) {
    let confirmed = user.ids(search);
    assert!(!confirmed.is_empty());
    user.run(&format!("resume {search} --base-url {url} --max-queries 0")).exits(75);
    assert!(confirmed.is_subset(&user.ids(search)), "a proof was lost");
}

#[test]
fn a_complete_crawl_stays_complete_and_sends_nothing() {
    let (user, server) = (user_with("format-1-folders/complete"), serve_shapes());
    assert_eq!(user.status("out")["state"], "complete");
    user.run(&format!("resume out --base-url {}", server.url())).exits(0);
    assert!(server.requests().is_empty());
    assert_eq!(user.ids("out"), skyline(&of_shape(0)));
}

#[test]
fn a_crawl_with_a_space_in_its_query_goes_on() {
    let (user, server) = (user_with("format-1-folders/spaces"), serve_shapes());
    keeps_its_proofs(&user, "out", &server.url());
    user.run("resume out").exits(0);
    assert_eq!(user.ids("out"), skyline(&of_shape(1)));
    assert_eq!(user.status("out")["queries"], 3 + answered(&server));
    assert!(server.requests().iter().all(|request| request.target.contains("_m")));
}

#[test]
fn a_list_of_searches_goes_on() {
    let (user, server) = (user_with("format-1-folders/each"), serve_shapes());
    let status = user.status("out");
    let states = Vec::from_iter((0..3).map(|search| &status["searches"][search]["state"]));
    assert_eq!(states, ["complete", "paused", "paused"]);
    keeps_its_proofs(&user, "out/002-old-mine", &server.url());

    user.run(&format!("resume out --base-url {}", server.url())).exits(0);
    for (shape, folder) in ["001-round", "002-old-mine", "003-pear"].iter().enumerate() {
        assert_eq!(user.ids(&format!("out/{folder}")), skyline(&of_shape(shape)));
    }
    assert_eq!(user.status("out")["queries"], 11 + answered(&server));
    assert!(server.requests().iter().all(|request| !request.target.contains("round")));
}

#[test]
fn a_list_of_searches_can_be_refreshed() {
    let (user, server) = (user_with("format-1-folders/each"), serve_shapes());
    user.run(&format!("refresh out --out new --base-url {}", server.url())).exits(0);
    for (shape, folder) in ["001-round", "002-old-mine", "003-pear"].iter().enumerate() {
        assert_eq!(user.ids(&format!("new/{folder}")), skyline(&of_shape(shape)));
    }
}

fn by_price_and_carat() -> Table {
    let sheet = Sheet::parse("gems.csv", GEMS.as_bytes()).unwrap();
    let attributes = ["price:low", "carat:high"].map(|text| text.parse().unwrap());
    Table::from_sheet(&sheet, &attributes).unwrap()
}

fn cheapest_first() -> Vec<Value> {
    let gem = |line: &str| {
        let cells = Vec::from_iter(line.split(','));
        let number = |at: usize| cells[at].parse::<Value>().unwrap();
        json!({ "id": cells[0], "price": number(1), "carat": number(2) })
    };
    let mut rows = Vec::from_iter(GEMS.lines().skip(1).map(gem));
    rows.sort_by_key(|gem| gem["price"].as_u64());
    rows
}

/// Answers as Datasette does for the table of gems, sorted by price.
fn datasette(request: &Request) -> ResponseTemplate {
    let query = BTreeMap::from_iter(request.url.query_pairs().into_owned());
    let meets = |gem: &Value, name: &str, bound: &str| match name.split_once("__") {
        Some((column, "lte")) => gem[column].as_f64() <= bound.parse().ok(),
        Some((column, "gte")) => gem[column].as_f64() >= bound.parse().ok(),
        _ => true,
    };
    let mut rows = cheapest_first();
    rows.retain(|gem| query.iter().all(|(name, bound)| meets(gem, name, bound)));
    let count = rows.len();
    rows.truncate(query["_size"].parse().unwrap());
    let columns = ["id", "price", "carat"];
    ResponseTemplate::new(200).set_body_json(
        json!({ "rows": rows, "columns": columns, "filtered_table_rows_count": count }),
    )
}

#[tokio::test]
async fn a_crawl_whose_connector_extends_a_built_in_one_goes_on() {
    let (user, site) = (user_with("format-1-folders/extends"), MockServer::start().await);
    Mock::given(matchers::path("/shop/gems.json")).respond_with(datasette).mount(&site).await;
    keeps_its_proofs(&user, "out", &site.uri());
    user.run("resume out").exits(0);

    assert_eq!(user.ids("out"), skyline(&by_price_and_carat()));
    let requests = site.received_requests().await.unwrap();
    assert_eq!(user.status("out")["queries"], 3 + requests.len());
    assert!(requests.iter().all(|request| request.url.query().unwrap().contains("__")));
}

/// What a later version may spend on checking the site, beyond what the release would have sent.
/// It is less than any paused search below has paid, so one that starts afresh is found out.
pub const CHECKS: usize = 5;

/// A paused crawl shows all its answers and keeps its proofs, and then ends with `rest` requests,
/// which is what version 0.1.1 needed, or a few more. `sent` counts the site's requests.
#[track_caller]
fn goes_on(user: &User, url: &str, (paid, rest): (usize, usize), sent: impl FnOnce() -> usize) {
    let status = user.status("out");
    assert_eq!((&status["state"], &status["queries"]), (&"paused".into(), &paid.into()));
    assert_eq!(status["skyline"], user.ids("out").len());
    keeps_its_proofs(user, "out", url);
    user.run("resume out").exits(0);
    let sent = sent();
    assert!(sent <= rest + CHECKS, "{sent} requests");
}

/// The stock after a sale of every eighth gem that costs 1,000 or more.
fn after_the_sale() -> Table {
    let is_eighth = |id: &str| id[1..].parse::<usize>().unwrap() % 8 == 0;
    gems().filter(|row| !is_eighth(&row.id) || row.levels[0] < Some(1000))
}

#[test]
fn a_paused_top_goes_on() {
    let (user, server) = (user_with("release-0.1.1/top"), serve_shapes());
    goes_on(&user, &server.url(), (15, 4), || server.requests().len());

    // The worths are price=1,carat=2500,cut=200, and a level of carat is a hundredth.
    let cost = |levels: &[Option<i64>]| -> i64 {
        levels.iter().zip([1, 25, 200]).map(|(level, worth)| level.unwrap() * worth).sum()
    };
    let mut costs = Vec::from_iter(gems().rows().iter().map(|row| cost(&row.levels)));
    costs.sort_unstable();
    let best = gems().filter(|row| cost(&row.levels) <= costs[29]);
    assert_eq!(user.ids("out"), BTreeSet::from_iter(best.rows().iter().map(|it| it.id.clone())));
}

#[test]
fn a_crawl_with_an_exclusion_goes_on() {
    let (user, server) = (user_with("release-0.1.1/exclusion"), serve_shapes());
    goes_on(&user, &server.url(), (10, 15), || server.requests().len());
    assert!(skyline(&gems()).contains("G164"));
    assert_eq!(user.ids("out"), skyline(&gems().filter(|row| row.id != "G164")));
}

#[tokio::test]
async fn a_crawl_that_pages_by_link_goes_on_from_its_last_link() {
    let (user, site) = (user_with("release-0.1.1/links"), MockServer::start().await);
    let (asked, offsets) = std::sync::mpsc::channel();
    let page = move |request: &Request| {
        let after = request.url.query_pairs().find(|(name, _)| name == "after");
        let (at, rows) = (after.map_or(0, |(_, at)| at.parse().unwrap()), cheapest_first());
        asked.send(at).unwrap();
        let next = (at + 10 < rows.len()).then(|| format!("/gems?after={}", at + 10));
        ResponseTemplate::new(200)
            .set_body_json(json!({ "results": rows[at..at + 10], "next": next }))
    };
    Mock::given(matchers::path("/gems")).respond_with(page).mount(&site).await;
    goes_on(&user, &site.uri(), (12, 12), || offsets.try_iter().count());
    assert_eq!(user.ids("out"), skyline(&by_price_and_carat()));
}

#[test]
fn a_crawl_that_finished_on_a_stock_that_moved_stays_complete_and_sends_nothing() {
    let (user, server) = (user_with("release-0.1.1/moved"), serve_stock(after_the_sale()));
    let status = user.status("out");
    assert_eq!((&status["state"], &status["stock"]["gone"]), (&"complete".into(), &3.into()));
    user.run(&format!("resume out --base-url {}", server.url())).exits(0);
    assert!(server.requests().is_empty());
    assert_eq!(user.ids("out"), skyline(&after_the_sale()));
}

#[test]
fn a_paused_refresh_goes_on_and_keeps_the_address_of_the_crawl_that_it_repeats() {
    let (user, server) = (user_with("release-0.1.1/refresh"), serve_stock(after_the_sale()));
    let original = || {
        let settings = user.read("out/settings.toml");
        settings.lines().find(|line| line.starts_with("original_url")).unwrap().to_owned()
    };
    let before = original();
    goes_on(&user, &server.url(), (9, 17), || server.requests().len());
    assert_eq!((user.ids("out"), original()), (skyline(&after_the_sale()), before));
}

#[test]
fn a_list_in_format_2_goes_on() {
    let (user, server) = (user_with("release-0.1.1/list"), serve_shapes());
    let status = user.status("out");
    let searches = status["searches"].as_array().unwrap();
    let figures = Value::from_iter(searches.iter().map(|it| json!([it["state"], it["queries"]])));
    assert_eq!(figures, json!([["complete", 12], ["paused", 8], ["paused", 0]]));
    keeps_its_proofs(&user, "out/002-old-mine", &server.url());

    user.run(&format!("resume out --base-url {}", server.url())).exits(0);
    for (shape, folder) in ["001-round", "002-old-mine", "003-pear"].iter().enumerate() {
        assert_eq!(user.ids(&format!("out/{folder}")), skyline(&of_shape(shape)));
    }
    let sent = |shape| server.requests().iter().filter(|it| it.target.contains(shape)).count();
    assert_eq!(sent("round"), 0);
    assert!(sent("mine") <= 4 + CHECKS, "{} requests, where the release needed 4", sent("mine"));
}
