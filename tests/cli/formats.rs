//! Folders that other versions wrote.

use std::fs;

use crate::sites::{account, answered, gems, serve, skyline};
use crate::user::User;

/// The answers that the paused crawl holds, and the requests in its ledger.
const PAID: usize = 4;

/// A crawl of `gems.csv` that the first release paused, and its ledger. Never write them anew:
/// a later format gets a folder of its own beside this one.
fn user_of_format_1() -> User {
    let (user, fixture) = (User::new(), concat!(env!("CARGO_MANIFEST_DIR"), "/tests/cli/fixtures"));
    let out = ["connector.toml", "settings.toml", "journal.sqlite", "skyline.jsonl"];
    for (dir, name) in out.map(|name| ("out", name)).into_iter().chain([("home", "ledger.sqlite")])
    {
        user.write(
            &format!("{dir}/{name}"),
            fs::read(format!("{fixture}/format-1/{name}")).unwrap(),
        );
    }
    user
}

#[test]
fn a_crawl_that_the_first_release_paused_goes_on() {
    let user = user_of_format_1();
    let server = serve(&user, gems());
    let (status, confirmed) = (user.status("out"), user.ids("out"));
    assert_eq!((&status["state"], &status["queries"]), (&"paused".into(), &PAID.into()));

    // Its charges count for this server, as if they were made just now.
    let account = account(&server);
    let update =
        format!("UPDATE charges SET account = '{account}', slot = unixepoch() / 900 * 900");
    user.sql("home/ledger.sqlite", &update);
    let resume = format!("resume out --base-url {} --monthly-budget", server.url());
    user.run(&format!("{resume} {PAID}")).exits(75);
    assert!(server.requests().is_empty());
    assert!(!confirmed.is_empty() && confirmed.is_subset(&user.ids("out")), "a proof was lost");

    user.run(&format!("{resume} off")).exits(0);
    assert_eq!(user.ids("out"), skyline(&gems().filter(|row| row.levels[0] <= Some(4000))));
    assert_eq!(user.status("out")["queries"], PAID + answered(&server));
}

#[test]
fn a_newer_format_is_refused_by_name() {
    for name in
        ["out/settings.toml", "out/searches.toml", "out/journal.sqlite", "home/ledger.sqlite"]
    {
        let user = user_of_format_1();
        let server = serve(&user, gems());
        if name.ends_with(".toml") {
            user.write(name, "format = 7\nnovelty = true\n");
        } else {
            user.sql(name, "PRAGMA user_version = 7");
        }
        let (before, refusal) =
            (fs::read(user.path(name)).unwrap(), format!("{name} has format 7"));
        let resume = format!("resume out --base-url {}", server.url());
        user.run(&resume).exits(1).says(&refusal).says("upgrade skycrawl");
        if name.starts_with("out") {
            user.run("status out").exits(1).says(&refusal);
            user.run("export out").exits(1).says(&refusal);
        }
        assert!(server.requests().is_empty() && fs::read(user.path(name)).unwrap() == before);
    }
}
