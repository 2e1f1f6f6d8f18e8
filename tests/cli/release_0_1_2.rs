//! The kinds of folder that version 0.1.2 added. Each opens, and goes on where it stopped.
//!
//! [`write_the_folders`] shows how they were made. Once they are released, never write them anew.

use std::collections::BTreeSet;
use std::fs;
use std::path::Path;

use jiff::Timestamp;
use serde_json::{Value, json};
use skycrawl_core::{Filter, Paging, Row};
use skycrawl_sim::{Ranking, Server, Settings, Site, Table};

use crate::choose::replying;
use crate::released::{CHECKS, FIXTURES, user_with};
use crate::sites::{gems, serve_site, skyline};
use crate::user::User;

const RELEASE: &str = "release-0.1.2";
/// How many queries each paused crawl has paid.
const PAID: usize = 8;

/// The name of each paused crawl, with its site, its flags and its result by brute force.
fn paused() -> [(&'static str, Site, &'static str, BTreeSet<String>); 3] {
    let is_oval = |row: &Row| row.id[1..].parse::<usize>().unwrap() % 3 == 1;
    let shapes = gems().with_detail("shape", |row| ["oval", "round", "pear"][row % 3].into());
    let by_price = gems().with_filters([Filter::TwoEnded, Filter::None, Filter::None]);
    [
        (
            "formula",
            site(shapes, &["price"]),
            "--top 30 --cost 'price / carat' --where 'shape=round|pear'",
            best(&gems().filter(|row| !is_oval(row)), 30, |price, carat| price / carat),
        ),
        ("all", site(gems(), &["price"]), "--all", best(&gems(), usize::MAX, |_, _| 0.0)),
        ("orders", site(by_price, &["price", "carat", "cut"]), "", skyline(&gems())),
    ]
}

fn site(table: Table, orders: &[&str]) -> Site {
    let schema = table.schema(10.try_into().unwrap()).unwrap().with_orders(orders).unwrap();
    let schema = schema.with_paging(Paging { whole_pages: false, max_rows: None });
    Site::new(table, schema, &Ranking::By("price".into()), 1).unwrap()
}

/// The rows that cost least, with their ties. `cost` takes the price and the hundredths of a carat.
fn best(table: &Table, count: usize, cost: fn(f64, f64) -> f64) -> BTreeSet<String> {
    let cost = |row: &Row| cost(row.levels[0].unwrap() as f64, -row.levels[1].unwrap() as f64);
    let is_listed =
        |row: &&Row| table.rows().iter().filter(|it| cost(it) < cost(row)).count() < count;
    table.rows().iter().filter(is_listed).map(|row| row.id.clone()).collect()
}

fn with_a_deal() -> Table {
    let deal = Row { id: "deal".into(), levels: vec![Some(500), Some(-200), Some(0)] };
    Table::new(gems().attributes().to_vec(), [gems().rows(), &[deal]].concat())
}

/// A site that can filter by changes, and has had none for long.
fn unchanged(table: Table) -> Site {
    site(table, &["price"]).with_changes(None, Timestamp::UNIX_EPOCH)
}

fn open(name: &str, site: Site) -> (User, Server) {
    (user_with(&format!("{RELEASE}/{name}")), Server::start(site, Settings::default()).unwrap())
}

#[test]
fn a_formula_a_download_and_a_crawl_in_several_orders_go_on() {
    for (name, site, _, result) in paused() {
        let (user, server) = open(name, site);
        let (confirmed, status) = (user.ids("out"), user.status("out"));
        assert_eq!((&status["state"], &status["queries"]), (&json!("paused"), &json!(PAID)));
        user.run(&format!("resume out --base-url {} --max-queries 0", server.url())).exits(75);
        assert!(confirmed.is_subset(&user.ids("out")), "{name} lost a proof");

        user.run("resume out").exits(0);
        assert_eq!(user.ids("out"), result, "{name}");
        let (sent, needed) = (server.requests().len(), user.read("out/needed.txt"));
        let needed: usize = needed.trim().parse().unwrap();
        assert!(
            sent <= needed + CHECKS,
            "{name}: {sent} requests, where the release needed {needed}"
        );
    }
}

#[test]
fn a_watch_finishes_its_round_and_sends_its_message_once() {
    let (user, server) = open("watch", unchanged(with_a_deal()));
    let status = user.status("out");
    let watch = ["rounds", "round_open", "unsent"].map(|key| &status["watch"][key]);
    assert_eq!((&status["state"], json!(watch)), (&json!("complete"), json!([1, true, 1])));
    assert_eq!(status["watch"]["history"][0]["id"], "deal");

    for _ in 0..2 {
        let watch = format!("watch out --base-url {} --run 'cat >> sent'", server.url());
        assert_eq!(user.run(&watch).exits(0).stdout, "");
    }
    assert_eq!(user.read("sent").matches("at rank 1: deal").count(), 1);
    assert_eq!(user.ids("out"), best(&with_a_deal(), 5, |price, carat| price - 25.0 * carat));
}

#[test]
fn choosing_goes_on_with_the_next_question() {
    let (user, server) = open("choose", site(gems(), &["price"]));
    let choose = format!("choose out --format jsonl --base-url {}", server.url());
    let asked = user.run(&choose).exits(75).stdout;
    let question: Value = asked.lines().next().unwrap().parse().unwrap();
    assert_eq!((&question["question"], server.requests().len()), (&json!(3), 0));
    replying(&user, &choose, "done\n").exits(0);
    assert!(user.ids("out").len() >= 10);
}

/// `needed.txt` is added to each paused crawl: how many more requests this version took to end it.
#[test]
#[ignore = "writes the fixtures, which is done once, from the build that is released"]
fn write_the_folders() {
    assert_eq!(RELEASE, concat!("release-", env!("CARGO_PKG_VERSION")));
    let release = Path::new(FIXTURES).join(RELEASE);
    fs::create_dir(&release).expect("the folders must not exist yet");
    let keep = |user: &User, name: &str| {
        for (file, bytes) in user.files("out").into_iter().filter(|it| !it.0.contains("/.")) {
            let path = release.join(file.replacen("out", name, 1));
            fs::create_dir_all(path.parent().unwrap()).unwrap();
            fs::write(path, bytes).unwrap();
        }
    };
    let start = |site| {
        let user = User::new();
        (serve_site(&user, site, Settings::default()), user)
    };
    for (name, site, flags, _) in paused() {
        let (server, user) = start(site);
        user.run(&format!("crawl site.toml --out out {flags} --max-queries {PAID}")).exits(75);
        keep(&user, name);
        user.run("resume out").exits(0);
        let needed = format!("{}\n", server.requests().len() - PAID);
        fs::write(release.join(name).join("needed.txt"), needed).unwrap();
    }

    let (_server, user) = start(site(gems(), &["price"]));
    replying(&user, "choose site.toml --out out", "a\nb\n").exits(75);
    keep(&user, "choose");

    // One quick round finds a deal, whose message is not taken. The next round pauses.
    let (server, user) = start(unchanged(gems()));
    user.run("crawl site.toml --out out --top 5 --worth price=1,carat=2500").exits(0);
    let today = site(with_a_deal(), &["price"]);
    let today = today.with_changes(Some(&unchanged(gems())), Timestamp::now());
    server.set_faults(move |_| Some(skycrawl_sim::Fault::Stock(today.clone())));
    user.run("watch out --run false").exits(1);
    user.run("watch out --max-queries 1").exits(75);
    keep(&user, "watch");
}
