//! `skycrawl export`.

use std::process::Command;
use std::{fs, io};

use serde_json::{Value, json};

use crate::{User, cars, crawl, crawl_with_links, ids, open_store, output, rows, table};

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
fn a_name_that_promises_another_format_is_refused_unless_a_format_is_given() {
    let user = &User::new();
    crawl(user, table(20), "gems");
    for name in ["rows.parquet", "rows.XLS", "rows.ods", "rows.sqlite"] {
        for line in ["export gems", "rank gems --weights price=1"] {
            user.run(&format!("{line} --output {name}")).exits(2).says("add --format");
            assert!(!user.path(name).exists());
        }
    }
    let csv = output(user, "export gems");
    for (name, flags) in [("rows.txt", ""), ("rows.parquet", " --format csv")] {
        output(user, &format!("export gems --output {name}{flags}"));
        assert_eq!(user.read(name), csv);
    }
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
        user.run(&format!("export gems --format csv --output {name}"))
            .exits(2)
            .says("belongs to a crawl");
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

#[test]
fn shards_together_give_the_rows_of_the_whole_list() {
    let user = &User::new();
    let _store = open_store(user, table(60).with_detail("shop", |row| format!("s{}", row % 5)));
    user.write("shops.csv", "shop\ns0\ns1\ns2\ns3\ns4\n");
    output(user, "crawl store.toml --each shops.csv --out whole");
    for shard in [1, 2] {
        output(user, &format!("crawl store.toml --each shops.csv --shard {shard}/2 --out {shard}"));
    }
    let worth = "--worth price=1,carat=30";
    assert_eq!(
        rows(user, &format!("rank 1 2 {worth}")),
        rows(user, &format!("rank whole {worth}"))
    );
    let sorted = |dirs: &str| {
        let mut rows = rows(user, &format!("export {dirs}"));
        rows.sort_by_key(Value::to_string);
        rows
    };
    assert_eq!(sorted("1 2"), sorted("whole"));
    output(user, "report 1 2");
    assert!(
        (0..5).all(|shop| user.read("1/report.html").contains(&format!(r#""shop":"s{shop}""#)))
    );

    // Searches that have not begun count too, and a long list gets a short note.
    user.run("crawl store.toml --each shops.csv --out begun --max-queries 1").exits(75);
    let said = user.run("export begun").exits(0).says("more search").stderr;
    assert!(said.lines().count() <= 5, "{said}");
    assert!(
        rows(user, &format!("rank begun {worth}")).iter().all(|row| row["guaranteed"] == false)
    );
}

#[test]
fn conditions_and_rankings_reach_the_spreadsheet() {
    let user = &User::new();
    crawl(user, table(100), "gems");
    let mut cheap = rows(user, "export gems");
    cheap.retain(|row| row["values"]["price"].as_i64() <= Some(20));
    assert!(!cheap.is_empty() && cheap.len() < user.rows("gems").len());
    assert_eq!(rows(user, "export gems --where 'price<=20'"), cheap);
    user.run("export gems --where 'prise<=20'").exits(2).says("choose from price");

    let line = "rank gems --worth price=1,carat=30 --top 2";
    let (ranked, _) = (rows(user, line), output(user, &format!("{line} --output best.csv")));
    let text = user.read("best.csv");
    let start = format!("1,{},\"true\",{},", ranked[0]["cost"], ranked[0]["id"]);
    assert!(text.starts_with("\u{feff}\"rank\",\"cost\",\"guaranteed\",\"id\","), "{text}");
    assert!(
        text.lines().count() == 3 && text.lines().nth(1).unwrap().starts_with(&start),
        "{text}"
    );

    for line in ["export gems", line] {
        output(user, &format!("{line} --output rows.XLSX"));
        assert!(fs::read(user.path("rows.XLSX")).unwrap().starts_with(b"PK"));
    }
}

#[test]
#[ignore = "needs Debian's python3-openpyxl; .ci/report installs it and runs this"]
fn another_program_reads_the_workbook_with_each_cell_in_its_type() {
    let user = &User::new();
    let _store = open_store(user, cars(12).with_detail("code", |_| "1e3".to_owned()));
    output(user, "crawl store.toml --out cars --band 12");
    let read = "import json, openpyxl, sys
head, *rows = openpyxl.load_workbook(sys.argv[1]).active
print(json.dumps([{h.value: [c.data_type, c.value] for h, c in zip(head, row)} for row in rows], default=str))";
    for line in ["export cars", "rank cars --worth price=1,year=300"] {
        output(user, &format!("{line} --output cars.xlsx"));
        let ran = Command::new("/usr/bin/python3")
            .args(["-c", read])
            .arg(user.path("cars.xlsx"))
            .output();
        let cells: Vec<Value> = serde_json::from_slice(&ran.unwrap().stdout).unwrap();
        let expected = rows(user, line);
        assert!(cells.len() == expected.len() && ids(&expected).contains(&"007"));
        for (cells, row) in cells.iter().zip(expected) {
            let values = &row["values"];
            assert_eq!(cells["id"], json!(["s", row["id"]]));
            assert_eq!(cells["title"], json!(["s", row["title"]]));
            assert_eq!(cells["row.code"], json!(["s", "1e3"]));
            assert_eq!(cells["price"], json!(["n", values["price"]]));
            assert_eq!(cells["economy"][1].as_f64(), values["economy"].as_f64());
            assert_eq!(cells["confirmed"], json!(["b", true]));
            let day = format!("{} 00:00:00", values["inspection_valid_until"].as_str().unwrap());
            assert_eq!(cells["inspection_valid_until"], json!(["d", day]));
            assert_eq!(cells["cost"][1], row["cost"]);
        }
    }
}
