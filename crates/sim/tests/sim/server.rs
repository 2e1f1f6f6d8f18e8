//! The simulated site over HTTP.

use std::io::{Read, Write};
use std::net::TcpStream;
use std::num::NonZeroUsize;
use std::time::Duration;

use serde_json::{Value as Json, json};
use skycrawl_core::Paging;
use skycrawl_sim::{Fault, Quota, Ranking, Server, Settings, Sheet, Site, Table, Wire};

const GEMS: &str = "id,price,carat,cut,color,clarity,shape
a,900,0.3,Good,D,FL,RD
b,1200,0.5,Ideal,E,IF,PR
c,1500,,Ideal,F,VS1,RD
d,1234567,2.25,Astor Ideal,K,SI2,RD
";
const BLUE_NILE: &str = "/api/public/diamond-search-grid/v2?sortColumn=price&sortDirection=asc\
                         &country=USA&language=en-us&currency=USD";

fn gems(csv: &str) -> Site {
    let specs = ["price:low", "carat:high:one-ended", "cut:Astor Ideal,Ideal,Good:point"];
    let sheet = Sheet::parse("gems.csv", csv.as_bytes()).unwrap();
    let table = Table::from_sheet(&sheet, &specs.map(|spec| spec.parse().unwrap())).unwrap();
    let schema = table.schema(NonZeroUsize::new(2).unwrap()).unwrap();
    let schema = schema.with_paging(Paging { whole_pages: false, max_rows: Some(3) });
    Site::new(table, schema, &Ranking::By("price".into()), 1).unwrap().with_count(true)
}

fn start(settings: Settings) -> Server {
    Server::start(gems(GEMS), settings).unwrap()
}

fn connect(server: &Server, target: &str) -> TcpStream {
    let mut stream = TcpStream::connect(server.url().trim_start_matches("http://")).unwrap();
    write!(stream, "GET {target} HTTP/1.1\r\nhost: test\r\nconnection: close\r\n\r\n").unwrap();
    stream
}

/// The whole response, as text.
fn get(server: &Server, target: &str) -> String {
    let mut response = String::new();
    let _ = connect(server, target).read_to_string(&mut response);
    response
}

fn body(response: &str) -> serde_json::Result<Json> {
    serde_json::from_str(response.split_once("\r\n\r\n").unwrap().1)
}

/// The ids of the rows run together, or else the status.
fn outcome(server: &Server, target: &str) -> String {
    let response = get(server, target);
    match body(&response).ok().and_then(|body| body["results"].as_array().cloned()) {
        Some(rows) => rows.iter().map(|row| row["id"].as_str().unwrap()).collect(),
        None => response[9..12].to_owned(),
    }
}

#[test]
fn it_serves_what_the_interface_offers_and_refuses_the_rest() {
    let server = start(Settings::default());
    let cases = [
        ("", "ab"),
        ("limit=1", "a"),
        ("limit=9", "ab"),
        ("offset=2", "c"),
        ("price_min=900.5&price_max=1500", "bc"),
        ("carat_min=0.31", "bd"),
        ("cut_is=Astor+Ideal", "d"),
        ("shape=RD", "ac"),
        ("price_max=1", ""),
        ("offset=3", "400"),
        ("carat_max=1", "400"),
        ("cut_min=Good", "400"),
        ("cut_is=Poor", "400"),
        ("price_is=900", "400"),
        ("price_max=cheap", "400"),
        ("limit=1&limit=2", "400"),
    ];
    for (query, expected) in cases {
        assert_eq!(outcome(&server, &format!("/search?{query}")), expected, "{query}");
    }
    let row = json!({
        "id": "c", "price": 1500, "carat": null, "cut": "Ideal",
        "color": "F", "clarity": "VS1", "shape": "RD",
    });
    let answer = body(&get(&server, "/search?offset=2")).unwrap();
    assert_eq!(answer, json!({ "count": 4, "results": [row] }));
}

#[test]
fn it_speaks_as_blue_nile_did() {
    let site = Site::blue_nile(&Sheet::parse("gems.csv", GEMS.as_bytes()).unwrap(), 1).unwrap();
    let server = Server::start(site, Settings { wire: Wire::BlueNile, ..Settings::default() });
    let server = server.unwrap();
    let cases = [
        ("startIndex=1&pageSize=2", "bc"),
        ("startIndex=0&pageSize=50&minCut=Ideal&maxColor=F", "cd"),
        ("startIndex=0&pageSize=50&minClarity=IF&shape=PR", "b"),
        ("startIndex=0&pageSize=50&shape=XX", "400"),
        ("startIndex=0&pageSize=1001", "400"),
        ("startIndex=1000&pageSize=50", "400"),
        ("pageSize=50", "400"),
    ];
    for (query, expected) in cases {
        assert_eq!(outcome(&server, &format!("{BLUE_NILE}&{query}")), expected, "{query}");
    }
    let row = json!({
        "id": "d", "price": ["$1,234,567"], "carat": ["2.25"], "color": ["K"], "clarity": ["SI2"],
        "cut": [{ "label": "Astor Ideal", "labelSmall": "Astor Ideal" }], "shapeCode": ["RD"],
        "detailsPageUrl": "./diamond-details/d",
    });
    let answer = body(&get(&server, &format!("{BLUE_NILE}&startIndex=3&pageSize=1"))).unwrap();
    assert_eq!(answer, json!({ "countRaw": 4, "results": [row] }));
}

#[test]
fn it_holds_searches_to_the_key_and_the_quota_and_logs_them_all() {
    let quota = Some(Quota { requests: 2, per: Duration::from_secs(3600) });
    let server = start(Settings { quota, key: Some("sesame".into()), ..Settings::default() });
    for target in ["/search", "/search?key=x", "/search?key=sesame", "/search?key=sesame"] {
        get(&server, target);
    }
    let refusal = get(&server, "/search?key=sesame&price_max=900");
    let wait = refusal.lines().find_map(|line| line.strip_prefix("retry-after: ")).unwrap();
    assert!((3000..=3600).contains(&wait.parse().unwrap()));

    let log = server.requests();
    let statuses = Vec::from_iter(log.iter().map(|request| request.status.unwrap()));
    assert_eq!(statuses, [401, 401, 200, 200, 429]);
    let last = server.site().schema().search(log[4].query.as_ref().unwrap());
    assert_eq!(last.to_string(), "price<=900");
}

#[test]
fn each_fault_does_what_it_says() {
    let server = start(Settings::default());
    let target = "/search?price_min=1000";
    let cases = [
        (Fault::Stock(gems(&GEMS.replace("1500", "1100"))), "cb"),
        (Fault::IgnoreFilter("price".into()), "ab"),
        (Fault::Cap(1), "b"),
        (Fault::Promote, "db"),
        (Fault::Delay(Duration::from_millis(1)), "bc"),
        (Fault::HalfDocument, "200"),
        (Fault::challenge_page(), "200"),
        (Fault::error_object(), "200"),
        (Fault::status(503), "503"),
        (Fault::retry_after(7), "429"),
    ];
    for (fault, expected) in cases {
        server.set_faults(move |_| Some(fault.clone()));
        assert_eq!(outcome(&server, target), expected);
    }

    let misprint = Fault::Misprint { id: "b".into(), attribute: "cut".into(), value: "?".into() };
    server.set_faults(move |_| [misprint.clone(), Fault::Echo]);
    let rows = &body(&get(&server, target)).unwrap()["results"];
    assert_eq!([&rows[0]["cut"], &rows[1]["cut"], &rows[1]["request"]], ["?", "Ideal", target]);

    server.set_faults(|_| Some(Fault::Reset));
    assert_eq!(get(&server, target), "");
}

#[test]
fn a_hanging_request_holds_up_neither_others_nor_the_end() {
    let server = start(Settings::default());
    server.set_faults(|request| request.target.contains("limit").then_some(Fault::Hang));
    let mut hanging = connect(&server, "/search?limit=1");
    while server.requests().is_empty() {
        std::thread::yield_now();
    }
    assert_eq!(outcome(&server, "/search"), "ab");
    drop(server);
    assert_eq!(hanging.read(&mut [0]).unwrap_or(0), 0);
}
