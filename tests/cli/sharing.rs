//! Several processes, on one folder or on one budget.

use std::time::Duration;

use skycrawl_sim::Fault;

use crate::sites::{on_request, serve, skyline, table};
use crate::user::User;

#[test]
fn a_folder_that_is_running_turns_a_second_process_away() {
    let user = User::new();
    let server = serve(&user, table());
    let arrival = on_request(&server, 3, Fault::Hang);
    let first = user.start("crawl site.toml --out out --timeout 10m");
    arrival();
    let settings = user.read("out/settings.toml");
    user.run("resume out --band 2").exits(1).says("another process is running");
    user.run("resume out --discard 1").exits(1).says("another process is running");
    user.run("crawl site.toml --out out").exits(2);
    assert_eq!((server.requests().len(), user.read("out/settings.toml")), (3, settings));
    assert_eq!(user.status("out")["state"], "running");

    first.kill();
    assert_eq!(user.status("out")["state"], "paused");
    user.run("resume out").exits(0);
    assert_eq!(user.ids("out"), skyline(&table()));
}

#[test]
fn many_processes_spend_one_budget_to_the_last_request() {
    let user = User::new();
    let server = serve(&user, table());
    server.set_faults(|request| (request.number % 7 == 0).then(|| Fault::status(503)));
    let start = |out| {
        user.start(&format!(
            "crawl site.toml --out {out} --band 4 --concurrency 4 --monthly-budget 40"
        ))
    };
    for crawl in Vec::from_iter((0..6).map(start)) {
        let ran = crawl.wait();
        assert!(matches!(ran.code, Some(0 | 75)), "{}", ran.stderr);
    }
    assert_eq!(server.requests().len(), 40);
}

#[test]
fn the_pace_holds_across_runs_and_processes() {
    let user = User::new();
    let server = serve(&user, table());
    let start = |out| user.start(&format!("crawl site.toml --out {out} --rate 2 --max-queries 1"));
    let began = std::time::Instant::now();
    start(0).wait().exits(75);
    for crawl in [1, 2, 3].map(start) {
        crawl.wait().exits(75);
    }
    assert!(server.requests()[3].received - began >= Duration::from_millis(1500));
}

#[test]
fn a_clock_that_is_set_back_grants_nothing() {
    let user = User::new();
    let server = serve(&user, table());
    user.run("crawl site.toml --out out --monthly-budget 3").exits(75);
    // To the ledger, this is the same as a clock that now shows two months earlier.
    user.sql("home/ledger.sqlite", "UPDATE charges SET slot = slot + 62 * 86400");
    user.run("resume out").exits(75).says("3 a month");
    assert_eq!(server.requests().len(), 3);

    user.sql("home/ledger.sqlite", "UPDATE charges SET slot = slot - 94 * 86400");
    user.run("resume out").exits(75);
    assert_eq!(server.requests().len(), 6);
}
