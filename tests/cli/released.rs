//! Folders of every kind that the first release wrote. Each goes on without paying again.
//!
//! They are crawls of `gems.csv`, 10 rows to a page. Never write them anew.

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde_json::{Value, json};
use skycrawl_sim::{Ranking, Server, Settings, Sheet, Site, Table};
use wiremock::{Mock, MockServer, Request, ResponseTemplate, matchers};

use crate::sites::{answered, gems, skyline};
use crate::user::User;

const FOLDERS: &str = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/fixtures/format-1-folders");
const GEMS: &str = include_str!("fixtures/gems.csv");
const SHAPES: [&str; 3] = ["round", "old mine", "pear"];

/// A user whose `out` is a copy of one of the folders.
fn user_with(name: &str) -> User {
    fn copy(user: &User, from: &Path, to: &str) {
        let Ok(entries) = from.read_dir() else { return user.write(to, fs::read(from).unwrap()) };
        for entry in entries.map(Result::unwrap) {
            copy(user, &entry.path(), &format!("{to}/{}", entry.file_name().display()));
        }
    }
    let user = User::new();
    copy(&user, &Path::new(FOLDERS).join(name), "out");
    user
}

fn serve_shapes() -> Server {
    let table = gems().with_detail("shape", |row| SHAPES[row % 3].into());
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
    let (user, server) = (user_with("complete"), serve_shapes());
    assert_eq!(user.status("out")["state"], "complete");
    user.run(&format!("resume out --base-url {}", server.url())).exits(0);
    assert!(server.requests().is_empty());
    assert_eq!(user.ids("out"), skyline(&of_shape(0)));
}

#[test]
fn a_crawl_with_a_space_in_its_query_goes_on() {
    let (user, server) = (user_with("spaces"), serve_shapes());
    keeps_its_proofs(&user, "out", &server.url());
    user.run("resume out").exits(0);
    assert_eq!(user.ids("out"), skyline(&of_shape(1)));
    assert_eq!(user.status("out")["queries"], 3 + answered(&server));
    assert!(server.requests().iter().all(|request| request.target.contains("_m")));
}

#[test]
fn a_list_of_searches_goes_on() {
    let (user, server) = (user_with("each"), serve_shapes());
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
    let (user, server) = (user_with("each"), serve_shapes());
    user.run(&format!("refresh out --out new --base-url {}", server.url())).exits(0);
    for (shape, folder) in ["001-round", "002-old-mine", "003-pear"].iter().enumerate() {
        assert_eq!(user.ids(&format!("new/{folder}")), skyline(&of_shape(shape)));
    }
}

/// Answers as Datasette does for the table of gems, sorted by price.
fn datasette(request: &Request) -> ResponseTemplate {
    let query = BTreeMap::from_iter(request.url.query_pairs().into_owned());
    let gem = |line: &str| {
        let cells = Vec::from_iter(line.split(','));
        let number = |at: usize| cells[at].parse::<Value>().unwrap();
        json!({ "id": cells[0], "price": number(1), "carat": number(2) })
    };
    let meets = |gem: &Value, name: &str, bound: &str| match name.split_once("__") {
        Some((column, "lte")) => gem[column].as_f64() <= bound.parse().ok(),
        Some((column, "gte")) => gem[column].as_f64() >= bound.parse().ok(),
        _ => true,
    };
    let mut rows = Vec::from_iter(GEMS.lines().skip(1).map(gem));
    rows.retain(|gem| query.iter().all(|(name, bound)| meets(gem, name, bound)));
    rows.sort_by_key(|gem| gem["price"].as_u64());
    let count = rows.len();
    rows.truncate(query["_size"].parse().unwrap());
    let columns = ["id", "price", "carat"];
    ResponseTemplate::new(200).set_body_json(
        json!({ "rows": rows, "columns": columns, "filtered_table_rows_count": count }),
    )
}

#[tokio::test]
async fn a_crawl_whose_connector_extends_a_built_in_one_goes_on() {
    let (user, site) = (user_with("extends"), MockServer::start().await);
    Mock::given(matchers::path("/shop/gems.json")).respond_with(datasette).mount(&site).await;
    keeps_its_proofs(&user, "out", &site.uri());
    user.run("resume out").exits(0);

    let sheet = Sheet::parse("gems.csv", GEMS.as_bytes()).unwrap();
    let attributes = ["price:low", "carat:high"].map(|text| text.parse().unwrap());
    assert_eq!(user.ids("out"), skyline(&Table::from_sheet(&sheet, &attributes).unwrap()));
    let requests = site.received_requests().await.unwrap();
    assert_eq!(user.status("out")["queries"], 3 + requests.len());
    assert!(requests.iter().all(|request| request.url.query().unwrap().contains("__")));
}
