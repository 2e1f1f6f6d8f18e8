//! The recipes of `docs/recipes` against real servers. `.ci/servers` runs these.

mod cars;
mod curl;
mod drafts;
mod process;

use cars::Cars;
use process::{CLIENT, RealServer};

use crate::user::Ran;
use crate::{Desk, repository};

fn recipe(name: &str) -> String {
    std::fs::read_to_string(repository(&format!("docs/recipes/{name}.toml"))).unwrap()
}

/// A recipe with each text replaced by another.
fn varied(name: &str, changes: &[(&str, &str)]) -> String {
    changes.iter().fold(recipe(name), |text, (old, new)| {
        assert!(text.contains(old), "{name} lacks {old:?}");
        text.replace(old, new)
    })
}

/// A crawl in the folder `out`.
struct Crawl {
    desk: Desk,
    connector: String,
}

impl Crawl {
    /// Runs a command on the connector, at `address` in place of its own.
    fn run(address: &str, connector: String, command: &str) -> (Self, Ran) {
        let desk = Desk::new();
        desk.write("site.toml", &connector);
        let ran = desk.run_with(&format!("{command} site.toml --base-url {address}"), &CLIENT);
        (Self { desk, connector }, ran)
    }

    /// A whole crawl that finds the exact skyline, with a connector whose claims all hold.
    #[track_caller]
    fn exact(address: &str, connector: String) -> Self {
        let check = Self::run(address, connector.clone(), "connector check --live").1;
        check.expect(0, &["Claims that failed: 0"]);
        let (crawl, ran) = Self::run(address, connector, "crawl --out out");
        ran.exits(0);
        crawl.is_exact();
        crawl
    }

    #[track_caller]
    fn is_exact(&self) {
        let tables = self.connector.split("[[attribute]]").skip(1);
        let attributes = Vec::from_iter(tables.map(|table| table.split('"').nth(1).unwrap()));
        assert_eq!(self.desk.ids("out"), Cars::new().skyline(&attributes));
        let status = self.desk.status("out");
        assert_eq!(status["contradictions"], serde_json::json!([]));
        println!("{}: {} queries", self.connector.lines().next().unwrap(), status["queries"]);
    }

    /// Asserts that each text is in a stored request or answer, so that its feature was used.
    #[track_caller]
    fn has_used(&self, texts: &[&str]) {
        let journal = rusqlite::Connection::open(self.desk.path("out/journal.sqlite")).unwrap();
        for text in texts {
            let sql = "SELECT count(*) FROM answers WHERE instr(request || body, ?1)";
            let count: i64 = journal.query_row(sql, [text], |row| row.get(0)).unwrap();
            assert!(count > 0, "no request or answer has {text:?}");
        }
    }
}

#[test]
fn every_recipe_is_a_valid_connector() {
    for entry in repository("docs/recipes").read_dir().unwrap() {
        Desk::new()
            .run(&format!("connector check {}", crate::quote(entry.unwrap().path())))
            .exits(0);
    }
}

#[test]
#[ignore = "needs Django REST framework, which .ci/servers installs"]
fn django_with_doubles_cursors_and_tokens_that_expire() {
    let server = RealServer::start("django_site.py");
    let tokens = || server.host.read("log").matches("POST /o/token/").count();
    // At this pace the crawl outlasts a token.
    let (crawl, ran) = Crawl::run(&server.url, recipe("django"), "crawl --out out --rate 4/s");
    ran.exits(0);
    crawl.is_exact();
    crawl.has_used(&["economy__gte=", "listed__gte=", "condition=Like%20new&condition=Good"]);
    assert!(tokens() > 1 && server.host.read("log").contains("cursor="));

    // Every page but the first is then reached by a link that an earlier run stored.
    let (crawl, mut ran) =
        Crawl::run(&server.url, recipe("django"), "crawl --out out --max-queries 1");
    while ran.code == Some(75) {
        ran = crawl.desk.run_with("resume out --max-queries 1", &CLIENT);
    }
    ran.exits(0);
    crawl.is_exact();
}

#[test]
#[ignore = "needs Django REST framework, which .ci/servers installs"]
fn django_in_xml_and_in_csv_with_a_404_after_a_full_last_page() {
    let server = RealServer::start("django_site.py");
    Crawl::exact(&server.url, recipe("django-xml")).has_used(&["<list-item>", "after row"]);
    Crawl::exact(&server.url, recipe("django-csv")).has_used(&["page=3"]);

    // Only the tied cars match, and they fill three pages exactly.
    let command = "crawl --out out --where price<=500";
    let (crawl, ran) = Crawl::run(&server.url, recipe("django-csv"), command);
    ran.exits(0);
    assert_eq!(crawl.desk.ids("out").len(), cars::TIED);
    crawl.has_used(&["HTTP 404"]);
}

#[test]
#[ignore = "needs json-server, which .ci/servers installs"]
fn json_server_with_its_count_in_a_header() {
    let server = RealServer::start("json-server.js");
    let crawl = Crawl::exact(&server.url, recipe("json-server"));
    crawl.has_used(&["x-total-count: ", "_end=40", "_start=20"]);

    let by_link_header = [
        (r#"_end = "{{ offset + page_size }}""#, r#"_page = 1, _limit = "{{ page_size }}""#),
        (r#"offset = "_start""#, r#"next = { header = "Link" }"#),
    ];
    let crawl = Crawl::exact(&server.url, varied("json-server", &by_link_header));
    crawl.has_used(&[r#"rel="next""#, "after row"]);
}

#[test]
#[ignore = "needs PostGraphile and PostgreSQL, which .ci/servers installs"]
fn postgraphile_with_32_bit_bounds_timestamps_and_ties() {
    let server = RealServer::start_on_postgres("postgraphile.js");
    let crawl = Crawl::exact(&server.url, recipe("postgraphile"));
    crawl.has_used(&[r#""mileage":{"#, r#""listed":{"#, r#""offset":20"#]);

    let by_cursor = [
        ("$offset: Int", "$after: Cursor"),
        ("offset: $offset", "after: $after"),
        ("    totalCount\n", "    totalCount pageInfo { hasNextPage endCursor }\n"),
        (
            r#"offset = { json = "/variables/offset" }"#,
            "cursor = { json = '/variables/after' }\n\
             next = '{% set it = answer.data.allCars.pageInfo %}{{ it.endCursor if it.hasNextPage }}'",
        ),
    ];
    Crawl::exact(&server.url, varied("postgraphile", &by_cursor)).has_used(&["after row"]);

    // With no tie-break the pages may shift. The crawl may then fall short, but never in silence.
    let shifting = varied("postgraphile", &[("[PRICE_ASC, ID_ASC]", "PRICE_ASC")]);
    let (shifted, ran) = Crawl::run(&server.url, shifting, "crawl --out out");
    let (found, all) = (shifted.desk.ids("out"), crawl.desk.ids("out"));
    assert!(found.is_subset(&all));
    if found != all {
        assert!(ran.stderr.contains("tie"), "{}", ran.stderr);
    }
}

#[test]
#[ignore = "needs SAP CAP and PostgreSQL, which .ci/servers installs"]
fn odata_with_spaces_in_its_filter() {
    let server = RealServer::start_on_postgres("cap.js");
    let crawl = Crawl::exact(&format!("{}/odata/v4/market", server.url), recipe("odata"));
    crawl.has_used(&["%20and%20economy%20ge%20", "%27Like%20new%27", "after row"]);
}

#[test]
#[ignore = "needs Flask-Restless-NG, which .ci/servers installs"]
fn flask_restless_with_json_in_a_parameter() {
    let server = RealServer::start("restless.py");
    let crawl = Crawl::exact(&server.url, recipe("flask-restless"));
    crawl.has_used(&["filter%5Bobjects%5D=%5B%7B", "page%5Bnumber%5D=2"]);
}
