//! What scripts lean on: `--json` and `crawl --resume`.

use serde_json::{Value, json};

use crate::sites::{answered, gems, reply, serve, skyline};
use crate::user::User;

#[track_caller]
fn object(user: &User, line: &str, code: i32) -> Value {
    serde_json::from_str(&user.run(&format!("{line} --json")).exits(code).stdout).unwrap()
}

#[test]
fn a_run_ends_with_the_object_of_status() {
    let user = User::new();
    let server = serve(&user, gems());
    let crawl = "crawl site.toml --out out --where 'carat>=0.3' --daily-budget 500 --max-queries 2";
    let paused = object(&user, crawl, 75);
    assert_eq!((&paused["state"], &paused["where"]), (&json!("paused"), &json!(["carat>=0.3"])));
    assert_eq!(paused["budget"], json!([{ "per": "day", "limit": 500, "left": 498 }]));
    assert_eq!(object(&user, "resume out", 0), user.status("out"));
    assert_eq!(object(&user, "refresh out --out later", 0), user.status("later"));
    assert_eq!(user.status("out")["budget"][0]["left"], 500 - server.requests().len());
    server.set_faults(|_| Some(reply(500, "down")));
    assert_eq!(object(&user, "crawl site.toml --out down", 1)["state"], "failed");
}

#[test]
fn an_error_is_an_object_too() {
    let user = User::new();
    let _server = serve(&user, gems());
    for (line, cause) in [
        ("crawl site.toml --out out --top 3 --worth prize=1", "prize"),
        ("crawl site.toml --out out --top none", "none"),
        ("crawl site.toml", "--out"),
        ("resume nowhere", "holds no crawl"),
        ("refresh nowhere --out new", "holds no crawl"),
        ("connector check nothing.toml", "nothing.toml"),
    ] {
        let error = object(&user, line, 2);
        assert_eq!((&error["state"], &error["exit_code"]), (&json!("error"), &json!(2)));
        assert!(error["error"].as_str().unwrap().contains(cause), "{error}");
    }
}

#[test]
fn a_check_gives_its_requests_or_its_claims() {
    let user = User::new();
    let server = serve(&user, gems());
    let offline = object(&user, "connector check site.toml", 0);
    assert_eq!(offline["attributes"], json!(["price", "carat", "cut"]));
    assert!(offline["requests"][0]["request"].is_string() && server.requests().is_empty());

    let live = "connector check site.toml --live";
    let has = |check: &Value, verdict: &str| {
        check["claims"].as_array().unwrap().iter().any(|claim| claim["verdict"] == verdict)
    };
    let passed = object(&user, live, 0);
    assert!(passed["state"] == "valid" && has(&passed, "ok") && !has(&passed, "failed"));
    assert_eq!(object(&user, &format!("{live} --max-queries 1"), 75)["state"], "paused");
    user.write("site.toml", user.read("site.toml").replace("by = \"price\"", "by = \"carat\""));
    let failed = object(&user, live, 1);
    assert!(failed["state"] == "failed" && has(&failed, "failed"));
}

#[test]
fn the_same_command_starts_a_crawl_and_finishes_it() {
    let user = User::new();
    let server = serve(&user, gems());
    let crawl = "crawl site.toml --out out --resume";
    user.run(&format!("{crawl} --max-queries 2")).exits(75);
    user.run(crawl).exits(0);
    let sent = server.requests().len();
    user.run(crawl).exits(0);
    assert_eq!((user.ids("out"), answered(&server)), (skyline(&gems()), sent));
}

#[test]
fn the_goal_is_the_one_given_now_and_the_budget_is_kept() {
    let user = User::new();
    let _server = serve(&user, gems());
    let crawl = "crawl site.toml --out out --resume";
    let goal = "--top 3 --worth price=1,carat=4000 --where 'carat>=1' --daily-budget 500";
    assert_eq!(object(&user, &format!("{crawl} {goal}"), 0)["top"], 3);
    let plain = object(&user, crawl, 0);
    assert_eq!((&plain["where"], &plain["budget"][0]["limit"]), (&json!([]), &json!(500)));
    assert_eq!(user.ids("out"), skyline(&gems()));
}

#[test]
fn a_folder_with_another_search_is_left_as_it_is() {
    let user = User::new();
    let shapes = || gems().with_detail("shape", |row| ["round", "oval"][row % 2].into());
    let (other, server) = (serve(&user, shapes()), serve(&user, shapes()));
    user.write("other.toml", server.connector("other"));
    user.write("both.csv", "shape\nround\noval\n");
    user.write("one.csv", "shape\noval\n");
    user.run("crawl site.toml --out out --param shape=oval --max-queries 1").exits(75);
    user.run("crawl site.toml --out list --each both.csv --max-queries 1").exits(75);
    let before = (user.files("out"), user.files("list"));
    let moved = format!("site.toml --out out --param shape=oval --base-url {}", other.url());
    for (line, difference) in [
        ("other.toml --out out --param shape=oval", "another site"),
        (moved.as_str(), "another address"),
        ("site.toml --out out", "other parameters"),
        ("site.toml --out list", "other searches"),
        ("site.toml --out list --each one.csv", "other searches"),
        ("site.toml --out list --each both.csv --shard 1/2", "another shard"),
    ] {
        user.run(&format!("crawl {line} --resume")).exits(2).says(difference);
    }
    assert_eq!((user.files("out"), user.files("list")), before);
}
