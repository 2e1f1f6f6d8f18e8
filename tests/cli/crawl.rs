//! `skycrawl crawl`, whole and in pieces.

use std::collections::BTreeMap;

use jiff::Timestamp;
use serde_json::json;
use skycrawl_core::{Filter, Row};
use skycrawl_sim::{Fault, Server, Settings, Sheet, Site, Table, Wire};

use crate::sites::{answered, gems, serve, skyline, table};
use crate::user::User;

#[test]
fn a_crawl_finds_the_skyline_and_says_so() {
    let user = User::new();
    let server = serve(&user, table());
    let ran = user.run("crawl site.toml --out out --concurrency 4").exits(0);
    assert!(ran.stdout.starts_with("complete") && !ran.stderr.contains(['\r', '\x1b']));
    assert_eq!(user.ids("out"), skyline(&table()));

    let (status, rows) = (user.status("out"), user.rows("out"));
    assert_eq!((&status["state"], &status["resume_at"]), (&json!("complete"), &json!(null)));
    assert_eq!(status["queries"], answered(&server));
    assert_eq!((&status["skyline"], &status["ties_cut_short"]), (&json!(rows.len()), &json!(0)));
    for row in rows {
        assert!(row["values"]["a2"].is_u64() && row["values"]["a2"] == row["row"]["a2"]);
        assert!((1..=answered(&server) as u64).contains(&row["query"].as_u64().unwrap()));
    }
    user.run("crawl site.toml --out out").exits(2).says("skycrawl resume out");
}

/// Random stones behind Blue Nile's interface.
fn blue_nile() -> Server {
    let mut random = fastrand::Rng::with_seed(5);
    let mut csv = "id,price,carat,cut,color,clarity\n".to_owned();
    for id in 0..2500 {
        let (points, cut) = (random.usize(23..90), random.usize(..3));
        let (color, clarity) = (random.usize(..4), random.usize(..3));
        let price = points * (12 + cut + color + clarity) + random.usize(..400);
        let (cut, color) = (["Good", "Very Good", "Ideal"][cut], ["J", "H", "F", "D"][color]);
        csv +=
            &format!("LD{id},{price},0.{points},{cut},{color},{}\n", ["SI1", "VS2", "IF"][clarity]);
    }
    let site = Site::blue_nile(&Sheet::parse("stones.csv", csv.as_bytes()).unwrap(), 1).unwrap();
    Server::start(site, Settings { wire: Wire::BlueNile, ..Settings::default() }).unwrap()
}

#[test]
fn a_crawl_cut_into_pieces_gives_the_same_rows_for_the_same_price() {
    let (user, whole, cut) = (User::new(), blue_nile(), blue_nile());
    let truth = skyline(whole.site().table());
    let crawl =
        |server: &Server| format!("crawl blue-nile --base-url {} --page-size 25", server.url());
    user.run(&format!("{} --out whole", crawl(&whole))).exits(0);
    assert_eq!(user.ids("whole"), truth);

    cut.set_faults(|request| (request.number % 30 >= 25).then(|| Fault::status(429)));
    let step = answered(&whole) / 4;
    let mut budget = step;
    let mut ran = user.run(&format!("{} --out cut --daily-budget {budget}", crawl(&cut)));
    while ran.code != Some(0) {
        ran.exits(75).says("skycrawl resume cut");
        assert!(cut.requests().len() <= budget && user.ids("cut").is_subset(&truth));
        budget += if cut.requests().len() == budget { step } else { 0 };
        ran = user.run(&format!("resume cut --daily-budget {budget}"));
    }
    assert!(budget >= 4 * step && cut.requests().iter().any(|sent| sent.status == Some(429)));
    assert_eq!(user.ids("cut"), truth);
    assert!(answered(&cut) * 100 <= answered(&whole) * 105);
}

#[test]
fn crawls_of_one_site_share_its_budget() {
    let user = User::new();
    let server = serve(&user, table());
    user.run("crawl site.toml --out one --max-queries 4").exits(75);
    assert_eq!(user.status("one")["resume_at"], json!(null));
    user.run("crawl site.toml --out two --monthly-budget 7").exits(75).says("7 a month");
    user.run("resume two").exits(75);
    assert_eq!(server.requests().len(), 7);

    let status = user.status("two");
    assert_eq!((&status["state"], &status["queries"]), (&json!("paused"), &json!(3)));
    let resume_at: Timestamp = status["resume_at"].as_str().unwrap().parse().unwrap();
    assert!(resume_at > Timestamp::now() && resume_at.to_string().ends_with("-01T00:00:00Z"));
}

#[test]
fn a_band_of_a_subset_by_fewer_attributes_is_exact() {
    let user = User::new();
    let _server = serve(&user, table());
    user.run("crawl site.toml --out out --band 3 --where 'a3<=9' --only a1,a2").exits(0);
    let subset = table().filter(|row| row.levels[2] <= Some(9)).select(&["a1", "a2"]).unwrap();
    let found = user.rows("out").into_iter().map(|row| {
        (row["id"].as_str().unwrap().to_owned(), row["dominators"].as_u64().unwrap() as usize)
    });
    assert_eq!(found.collect::<BTreeMap<_, _>>(), subset.band(3));
}

#[test]
fn the_example_job_runs() {
    let (user, server) = (User::new(), blue_nile());
    user.write("job.toml", include_str!("../../config/blue-nile.toml"));
    user.run(&format!("crawl --config job.toml --base-url {} --out out", server.url())).exits(0);
    assert!(server.requests().iter().all(|request| request.target.contains("shape=RD")));
    let rows = user.rows("out");
    assert!(!rows.is_empty() && rows.iter().all(|row| row["values"]["color"] != "J"));
}

#[test]
fn an_algorithm_that_the_site_cannot_serve_exits_2_and_sends_nothing() {
    let user = User::new();
    let server =
        serve(&user, gems().with_filters([Filter::TwoEnded, Filter::TwoEnded, Filter::Point]));
    let ran = user.run("crawl site.toml --out out --algorithm rq");
    ran.exits(2).says("rq needs range attributes, and cut is not one: use mq");
    assert!(server.requests().is_empty());
}

#[test]
fn every_algorithm_pauses_and_resumes_to_the_same_rows() {
    let point = table().with_filters([Filter::Point; 3]);
    for (algorithm, stock) in
        [("sq", gems()), ("rq", gems()), ("pq", point), ("mq", gems()), ("baseline", gems())]
    {
        let user = User::new();
        let server = serve(&user, stock.clone());
        user.run(&format!("crawl site.toml --out out --algorithm {algorithm} --max-queries 5"))
            .exits(75);
        user.run("resume out --concurrency 4").exits(0);
        assert_eq!(user.ids("out"), skyline(&stock), "{algorithm}");
        assert_eq!(user.status("out")["queries"], answered(&server));
    }
}

#[test]
fn a_condition_on_a_point_attribute_that_does_not_rank_is_asked_value_by_value() {
    // The rows that the condition shuts out fill the page at the best price.
    let row = |id: i64| Row {
        id: id.to_string(),
        levels: vec![Some(0), Some(0), Some((id - 20).max(0))],
    };
    let stock = Table::new(table().attributes().to_vec(), (0..24).map(row).collect());
    let stock = stock.with_filters([Filter::TwoEnded, Filter::TwoEnded, Filter::Point]);
    let user = User::new();
    let server = serve(&user, stock);
    user.run("crawl site.toml --out out --only a1 --where 'a3>=1' --concurrency 4").exits(0);
    assert_eq!(Vec::from_iter(user.ids("out")), ["21", "22", "23"]);
    assert_eq!(user.status("out")["queries"], answered(&server));
}

#[test]
fn a_search_that_matches_nothing_says_what_to_check() {
    let user = User::new();
    let _server = serve(&user, table().with_detail("shop", |_| "North".into()));
    for (shop, is_empty) in [("north", true), ("North", false)] {
        let ran =
            user.run(&format!("crawl site.toml --out {is_empty} --param shop={shop}")).exits(0);
        assert_eq!(ran.stdout.contains("no row matches"), is_empty, "{}", ran.stdout);
    }
}
