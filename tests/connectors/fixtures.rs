//! `connector record` and `connector test`.

use std::path::Path;

use crate::shop::{self, Flaw};
use crate::{Desk, built_in_folders, quote, repository};

#[test]
fn the_fixtures_of_every_built_in_replay() {
    for folder in built_in_folders() {
        Desk::new().run(&format!("connector test {}", quote(folder))).expect(0, &[" 0 failed"]);
    }
}

#[test]
fn the_fixtures_of_a_base_test_the_file_in_its_folder() {
    let desk = Desk::new();
    for file in ["connector.toml", "example.toml", "fixtures/first-page.toml"] {
        let text = std::fs::read_to_string(repository("connectors/socrata").join(file)).unwrap();
        desk.write(&format!("copy/{file}"), text.replace(r#""$limit" = "{{"#, r#""$top" = "{{"#));
    }
    desk.run("connector test copy").expect(1, &["query $top: sent"]);
}

/// A desk with three fixtures in `rec`, and no shop any more.
fn recorded() -> Desk {
    let desk = Desk::new();
    let shop = shop::open(&desk, Flaw::None);
    desk.run("connector record shop.toml --out rec --max-queries 3").expect(0, &["saved: 3"]);
    assert_eq!(shop.requests(), 3);
    desk
}

#[test]
fn a_recording_replays_offline_without_the_key() {
    let run = recorded().run_with("connector test rec", &[("SHOP_KEY", "")]);
    run.expect(0, &["3 passed, 0 failed"]);
}

#[test]
fn a_changed_connector_fails_with_the_difference() {
    let desk = recorded();
    let connector = desk.read("rec/connector.toml");
    for (old, new, difference) in [
        ("\"start\"", "\"from\"", "query from: sent \"0\", the fixture has nothing"),
        ("/search", "/find", "path: sent /find, the fixture has /search"),
        ("$.size", "$.price", "row 1, size: read 100, expected 1"),
        ("$.results", "$.items", "expected rows, got the error \"retry\""),
        ("$.results", "$.items", "add a [[rule]] for it"),
    ] {
        desk.write("rec/connector.toml", connector.replace(old, new));
        desk.run("connector test rec").expect(1, &["FAILED", "001.toml", difference]);
    }
    desk.run("connector record shop.toml --out rec").expect(2, &["another connector"]);
}

#[test]
fn a_folder_without_sound_fixtures_never_passes() {
    let desk = recorded();
    desk.run("connector test .").expect(2, &["connector record"]);
    desk.write(
        "rec/fixtures/001.toml",
        desk.read("rec/fixtures/001.toml").replace("rows =", "row ="),
    );
    desk.run("connector test rec").expect(2, &["001.toml:", "did you mean `rows`"]);
}

fn holds(path: &Path, text: &str) -> bool {
    match path.read_dir() {
        Ok(mut entries) => entries.any(|entry| holds(&entry.unwrap().path(), text)),
        Err(_) => String::from_utf8_lossy(&std::fs::read(path).unwrap()).contains(text),
    }
}

#[test]
fn a_key_that_the_site_echoes_reaches_no_file_and_no_log() {
    let desk = Desk::new();
    let _shop = shop::open(&desk, Flaw::None);
    let verbose = [("RUST_LOG", "trace"), ("SKYCRAWL_LOG", "trace")];
    for command in [
        "connector record shop.toml --out rec",
        "connector check shop.toml",
        "connector check shop.toml --live",
        "crawl shop.toml --out out",
    ] {
        let run = desk.run_with(command, &verbose).expect(0, &[]);
        assert!(!(run.stdout + &run.stderr).contains("k3y"), "{command}");
    }
    assert!(holds(&desk.path("rec"), "REDACTED") && holds(&desk.path("out"), "REDACTED"));
    assert!(!holds(&desk.path("."), "k3y"));
}
