//! `skycrawl export`.

use std::{fs, io};

use serde_json::Value;

use crate::{User, crawl, crawl_with_links, ids, output, rows, table};

#[test]
fn every_format_holds_the_rows_of_the_skyline_file() {
    let user = &User::new();
    crawl(user, table(100), "gems");
    let (skyline, exported) = (user.rows("gems"), rows(user, "export gems"));
    assert_eq!(skyline.len(), table(100).band(1).len());
    assert_eq!(ids(&exported), ids(&skyline));
    for (row, line) in exported.iter().zip(&skyline) {
        assert!(line.as_object().unwrap().iter().all(|(key, value)| row[key] == *value), "{row}");
    }
    let array = output(user, "export gems --format json");
    assert_eq!(serde_json::from_str::<Vec<Value>>(&array).unwrap(), exported);

    let text = output(user, "export gems --format csv");
    let records: Vec<_> = csv::Reader::from_reader(text.as_bytes()).into_records().collect();
    assert_eq!(records.len(), exported.len());
    for (record, row) in records.into_iter().map(Result::unwrap).zip(&exported) {
        assert_eq!(row["id"], record[0]);
        assert_eq!(row["values"]["carat"].to_string(), record[2]);
        assert_eq!(row["link"], record[4]);
    }
}

#[test]
fn a_paused_crawl_gives_its_candidates_on_request() {
    let user = &User::new();
    crawl_with_links(user, table(400), "gems --max-queries 2", |_| String::new()).exits(75);
    let (confirmed, all) = (rows(user, "export gems"), rows(user, "export gems --candidates"));
    let (first, candidates) = all.split_at(confirmed.len());
    assert_eq!(first, confirmed);
    assert!(confirmed.iter().all(|row| row["confirmed"] == true));
    assert!(!candidates.is_empty() && candidates.iter().all(|row| row["confirmed"] == false));

    user.run("export gems").exits(0).says("gems is not complete (paused)");
    let line = "rank gems --weights price=1 --top 1 --format jsonl";
    user.run(line).exits(0).says("gems: the crawl is not complete (paused)");
}

#[test]
fn output_replaces_a_file_whole_but_never_the_crawls_own() {
    let user = &User::new();
    crawl(user, table(20), "gems");
    user.write("rows.json", "old");
    fs::hard_link(user.path("rows.json"), user.path("reader")).unwrap();
    assert_eq!(output(user, "export gems --output rows.json"), "");
    assert_eq!(user.read("rows.json"), output(user, "export gems --format json"));
    assert_eq!(user.read("reader"), "old", "the file was written in place");

    for name in ["gems/journal.sqlite", "gems/skyline.jsonl", "gems/settings.toml"] {
        let before = fs::read(user.path(name)).unwrap();
        user.run(&format!("export gems --output {name}")).exits(2).says("belongs to a crawl");
        assert_eq!(fs::read(user.path(name)).unwrap(), before);
    }
}

#[test]
fn a_closed_pipe_is_not_an_error() {
    let user = &User::new();
    crawl(user, table(20), "gems");
    for line in ["export gems", "rank gems --weights price=1"] {
        let (_, closed) = io::pipe().unwrap();
        let ran = user.command(line).stdout(closed).output().unwrap();
        assert!(ran.status.success() && ran.stderr.is_empty(), "{line}: {ran:?}");
    }
}

#[test]
fn all_three_commands_take_the_folder_of_an_each_job() {
    let user = &User::new();
    let stock = table(60).with_detail("shop", |row| ["north", "south"][row % 2].to_owned());
    user.write("shops.csv", "shop\nnorth\nsouth\n");
    crawl(user, stock, "gems --each shops.csv");

    let exported = rows(user, "export gems");
    assert!(exported.iter().all(|row| row["params"]["shop"] == row["row"]["shop"]));
    let first = exported[0]["source"].as_str().unwrap();
    assert_ne!(exported[exported.len() - 1]["source"], first);

    let ranked = rows(user, "rank gems --weights price=1");
    assert_eq!(ranked.len(), exported.len());
    assert_eq!(rows(user, &format!("rank gems 'gems/{first}' --weights price=1")), ranked);

    output(user, "report gems");
    let page = user.read("gems/report.html");
    assert!(page.contains(r#""shop":"north""#) && page.contains(r#""shop":"south""#));
}
