//! `--each`: many searches on one budget.

use serde_json::json;
use skycrawl_sim::{Fault, Server, Table};

use crate::sites::{answered, serve, skyline, table};
use crate::user::User;

const CITIES: [&str; 5] = ["Oslo", "São Paulo", "../Rome", "Lima", "Pune"];
const FOLDERS: [&str; 3] = ["001-Oslo", "002-S-o-Paulo", "003-Rome"];

/// Serves five cities' rows, and lists the first three as a spreadsheet would.
fn cities(user: &User) -> Server {
    user.write("cities.csv", "\u{feff}City\r\nOslo\r\n\r\nSão Paulo\r\nOslo\r\n../Rome\r\n");
    serve(user, table().with_detail("city", |row| CITIES[row % 5].to_owned()))
}

fn stock(city: usize) -> Table {
    table().filter(|row| (row.id.parse::<usize>().unwrap() - 1) % 5 == city)
}

#[test]
fn the_searches_share_one_budget_and_resume_together() {
    let user = User::new();
    let server = cities(&user);
    let ran = user.run("crawl site.toml --each cities.csv --out out --monthly-budget 14");
    ran.exits(75).says("cities.csv:5: this line repeats").says("skycrawl resume out");
    let status = user.status("out");
    assert_eq!((&status["state"], &status["queries"]), (&json!("paused"), &json!(14)));
    assert!(status["resume_at"].is_string() && server.requests().len() == 14);

    user.run("resume out --monthly-budget off --max-queries 3").exits(75);
    assert_eq!(server.requests().len(), 17);
    user.run("resume out").exits(0);
    let status = user.status("out");
    assert_eq!(
        (&status["state"], &status["queries"]),
        (&json!("complete"), &json!(answered(&server)))
    );
    for (city, folder) in FOLDERS.iter().enumerate() {
        assert_eq!(user.ids(&format!("out/{folder}")), skyline(&stock(city)));
        assert_eq!(status["searches"][city]["params"]["city"], CITIES[city]);
    }
    user.run("crawl site.toml --each cities.csv --out out").exits(2).says("skycrawl resume out");
}

#[test]
fn one_failure_does_not_stop_the_others() {
    let user = User::new();
    let server = cities(&user);
    server.set_faults(|request| request.target.contains("Oslo").then(|| Fault::status(500)));
    user.run("crawl site.toml --each cities.csv --out out").exits(1).says("001-Oslo: error");
    let status = user.status("out");
    let states = Vec::from_iter((0..3).map(|city| status["searches"][city]["state"].clone()));
    assert_eq!(
        json!([status["state"], states]),
        json!(["failed", ["failed", "complete", "complete"]])
    );

    server.set_faults(|_| None);
    user.write("out/003-Rome/journal.sqlite", "no database at all, and longer than its header");
    user.run("resume out").exits(1).says("003-Rome");
    assert_eq!(user.ids("out/001-Oslo"), skyline(&stock(0)));
}

#[test]
fn an_outage_is_not_paid_for_once_for_every_line() {
    let user = User::new();
    let server = cities(&user);
    user.write("cities.csv", format!("city\n{}", CITIES.join("\n")));
    server.set_faults(|_| Some(Fault::status(503)));
    user.run("crawl site.toml --each cities.csv --out out").exits(1);
    assert!(server.requests().iter().all(|request| !request.target.contains("Lima")));
    server.set_faults(|_| None);
    user.run("resume out").exits(0);
}

#[test]
fn a_wrong_line_is_named_before_anything_is_sent() {
    let user = User::new();
    let server = cities(&user);
    for (csv, said) in [("cty\nOslo\n", "cities.csv:2"), ("city\n", "no searches")] {
        user.write("cities.csv", csv);
        user.run("crawl site.toml --each cities.csv --out out").exits(2).says(said);
    }
    assert!(server.requests().is_empty() && !user.path("out").exists());
}

#[test]
fn a_column_of_remarks_is_ignored_and_a_misspelt_one_is_not() {
    let user = User::new();
    let server = serve(&user, table().with_detail("home_city", |row| CITIES[row % 5].to_owned()));
    user.write("cities.csv", "home_cty,remarks\nOslo,cold\n");
    user.run("crawl site.toml --each cities.csv --out out").exits(2).says("mean `home_city`?");
    user.write("cities.csv", "remarks\ncold\n");
    user.run("crawl site.toml --each cities.csv --out out").exits(2).says("from home_city");
    assert!(server.requests().is_empty());

    user.write("cities.csv", "Remarks,Home City,home city notes\ncold,Oslo,\nask Ann,,\n");
    let ran = user.run("crawl site.toml --each cities.csv --out out").exits(0);
    ran.says("\"Remarks\" is no parameter").says("cities.csv:3: this line sets no parameter");
    assert_eq!(user.ids("out/001-Oslo"), skyline(&stock(0)));
    assert_eq!(user.status("out")["searches"].as_array().unwrap().len(), 1);
}

#[test]
fn a_number_that_a_spreadsheet_made_is_never_sent_in_silence() {
    for (pattern, cell, sent, said) in [
        (r"\d{4}-\d\d-\d\d", "46447", "2027-03-01", "so 2027-03-01 is sent"),
        (r"\d+", "2.0", "2", "so 2 is sent"),
        (".*", "46447", "46447", "made that of 2027-03-01"),
        (".*", "2.0", "2.0", "made that of 2,"),
        (r"\d{5}", "46447", "46447", ""),
    ] {
        let user = User::new();
        let _server = serve(&user, table().with_detail("when", |_| String::new()));
        let strict = format!("pattern = '{pattern}'");
        user.write("site.toml", user.read("site.toml").replace("optional = true", &strict));
        user.write("list.csv", format!("when\n{cell}\n"));
        let ran = user.run("crawl site.toml --each list.csv --out out --max-queries 0").exits(75);
        assert_eq!(ran.says(said).stderr.contains("WARN"), !said.is_empty());
        assert_eq!(user.status("out")["searches"][0]["params"]["when"], sent);
    }
}
