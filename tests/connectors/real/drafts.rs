//! `connector new` on what curl sends to each real server and gets back, with no edit.

use std::process::Command;

use super::cars::Cars;
use super::process::RealServer;
use crate::{Desk, quote};

/// Drafts a connector from curl's arguments, in which `URL` is the server, and crawls with it.
#[track_caller]
fn draft_is_exact(server: &RealServer, arguments: &str) {
    let (desk, arguments) = (Desk::new(), arguments.replace("URL", &server.url));
    let mut curl = Command::new("curl");
    curl.args(["--silent", "--include", "--globoff", "--noproxy", "*"]);
    desk.write("answer", curl.args(shlex::split(&arguments).unwrap()).output().unwrap().stdout);

    let request = quote(format!("curl {arguments}"));
    desk.run(&format!("connector new site.toml --from-curl {request} --sample answer")).exits(0);
    println!("{}", desk.read("site.toml"));
    desk.run("crawl site.toml --out out --rate off --only price,mileage,economy").exits(0);
    assert_eq!(desk.ids("out"), Cars::new().skyline(&["price", "mileage", "economy"]));
}

#[test]
#[ignore = "needs Django REST framework and curl, which .ci/servers installs"]
fn django() {
    let request = "'URL/public/cars/?ordering=price,id&price__gte=600&price__lte=9000&page=1'";
    draft_is_exact(&RealServer::start("django_site.py"), request);
}

#[test]
#[ignore = "needs json-server and curl, which .ci/servers installs"]
fn json_server() {
    let request = "'URL/cars?_sort=price,id&price_gte=600&price_lte=9000&_page=1&_limit=20'";
    draft_is_exact(&RealServer::start("json-server.js"), request);
}

#[test]
#[ignore = "needs Flask-Restless-NG and curl, which .ci/servers installs"]
fn flask_restless() {
    let request = r#"-G URL/api/cars -H 'Accept: application/vnd.api+json' -d sort=price,id
        --data-urlencode 'filter[objects]=[{"name":"price","op":"ge","val":600}]'
        -d 'page[size]=20' -d 'page[number]=1'"#;
    draft_is_exact(&RealServer::start("restless.py"), &request.replace('\n', ""));
}

#[test]
#[ignore = "needs SAP CAP, PostgreSQL and curl, which .ci/servers installs"]
fn odata() {
    let request =
        "'URL/odata/v4/market/Offers?$filter=price%20ge%20600&$orderby=price%20asc&$count=true'";
    draft_is_exact(&RealServer::start_on_postgres("cap.js"), request);
}

#[test]
#[ignore = "needs PostGraphile, PostgreSQL and curl, which .ci/servers installs"]
fn postgraphile() {
    let body = serde_json::json!({
        "query": "query ($filter: CarFilter, $first: Int, $offset: Int) { \
                  allCars(filter: $filter, orderBy: [PRICE_ASC, ID_ASC], first: $first, \
                  offset: $offset) { totalCount nodes { id name price mileage economy } } }",
        "variables": {
            "first": 20, "offset": 0, "filter": { "price": { "greaterThanOrEqualTo": 600 } },
        },
    });
    let request = format!("URL/graphql -H 'Content-Type: application/json' -d '{body}'");
    draft_is_exact(&RealServer::start_on_postgres("postgraphile.js"), &request);
}
