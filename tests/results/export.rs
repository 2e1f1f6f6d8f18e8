//! `skycrawl export`.

use std::fs;

use serde_json::Value;

use crate::{Desk, ids, lines, table};

#[test]
fn every_format_holds_the_rows_of_the_skyline_file() {
    let desk = Desk::new();
    desk.crawl("gems", table(100), &[]);
    let skyline = lines(&fs::read_to_string(desk.path("gems/skyline.jsonl")).unwrap());
    assert_eq!(skyline.len(), table(100).band(1).len());

    let rows = lines(&desk.ok(&["export", "gems", "--format", "jsonl"]));
    assert_eq!(ids(&rows), ids(&skyline));
    for (row, line) in rows.iter().zip(&skyline) {
        assert!(line.as_object().unwrap().iter().all(|(key, value)| row[key] == *value), "{row}");
    }
    let array = desk.ok(&["export", "gems", "--format", "json"]);
    assert_eq!(serde_json::from_str::<Vec<Value>>(&array).unwrap(), rows);

    let text = desk.ok(&["export", "gems", "--format", "csv"]);
    let records: Vec<_> = csv::Reader::from_reader(text.as_bytes()).into_records().collect();
    assert_eq!(records.len(), rows.len());
    for (record, row) in records.into_iter().map(Result::unwrap).zip(&rows) {
        assert_eq!(row["id"], record[0]);
        assert_eq!(row["values"]["carat"].to_string(), record[2]);
        assert_eq!(row["link"], record[4]);
    }
}

#[test]
fn a_paused_crawl_gives_its_candidates_on_request() {
    let desk = Desk::new();
    desk.crawl("gems", table(400), &["--max-queries", "2"]);
    let confirmed = lines(&desk.ok(&["export", "gems", "--format", "jsonl"]));
    let all = lines(&desk.ok(&["export", "gems", "--format", "jsonl", "--candidates"]));
    let (first, candidates) = all.split_at(confirmed.len());
    assert_eq!(first, confirmed);
    assert!(confirmed.iter().all(|row| row["confirmed"] == true));
    assert!(!candidates.is_empty() && candidates.iter().all(|row| row["confirmed"] == false));

    let said = desk.ok(&["rank", "gems", "--weights", "price=1", "--top", "1"]);
    assert!(said.contains("gems: the crawl is not complete (paused)"), "{said}");
}

#[test]
fn output_replaces_a_file_whole_but_never_the_crawls_own() {
    let desk = Desk::new();
    desk.crawl("gems", table(20), &[]);
    fs::write(desk.path("rows.json"), "old").unwrap();
    fs::hard_link(desk.path("rows.json"), desk.path("reader")).unwrap();
    assert_eq!(desk.ok(&["export", "gems", "--output", "rows.json"]), "");
    let read = |name| fs::read(desk.path(name)).unwrap();
    assert_eq!(read("rows.json"), desk.ok(&["export", "gems", "--format", "json"]).as_bytes());
    assert_eq!(read("reader"), b"old", "the file was written in place");

    for name in ["gems/journal.sqlite", "gems/skyline.jsonl"] {
        let before = read(name);
        assert!(desk.refused(&["export", "gems", "--output", name]).contains("belongs to a crawl"));
        assert_eq!(read(name), before);
    }
}

#[test]
fn all_three_commands_take_the_folder_of_an_each_job() {
    let desk = Desk::new();
    let stock = table(60).with_detail("shop", |row| ["north", "south"][row % 2].to_owned());
    fs::write(desk.path("shops.csv"), "shop\nnorth\nsouth\n").unwrap();
    desk.crawl("gems", stock, &["--each", "shops.csv"]);

    let rows = lines(&desk.ok(&["export", "gems", "--format", "jsonl"]));
    assert!(rows.iter().all(|row| row["params"]["shop"] == row["row"]["shop"]));
    assert_ne!(rows[0]["source"], rows[rows.len() - 1]["source"]);
    assert_eq!(desk.rank(&["gems", "--weights", "price=1"]).len(), rows.len());
    desk.ok(&["report", "gems"]);
    let page = fs::read_to_string(desk.path("gems/report.html")).unwrap();
    assert!(page.contains(r#""shop":"north""#) && page.contains(r#""shop":"south""#));
}
