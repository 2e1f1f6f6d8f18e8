//! A crawl that is killed or told to stop.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Read;
use std::sync::mpsc;
use std::time::Duration;
use std::{fs, thread};

use fastrand::Rng;
use skycrawl_core::Row;
use skycrawl_sim::{Fault, Server, Table};

use crate::sites::{on_request, serve, skyline, table, user_agent};
use crate::user::User;

const KILLS: usize = 120;

#[test]
fn a_kill_at_any_moment_loses_only_the_queries_in_flight() {
    let (mut random, mut kills) = (Rng::with_seed(9), 0);
    for concurrency in [1, 4, 8].into_iter().cycle() {
        kills += crawl_under_fire(concurrency, &mut random);
        if kills >= KILLS {
            break;
        }
    }
}

/// Kills and resumes one crawl until it is complete. Gives the number of kills.
fn crawl_under_fire(concurrency: usize, random: &mut Rng) -> usize {
    let (user, truth) = (User::new(), skyline(&table()));
    let server = serve(&user, table());
    let (mut kills, mut confirmed) = (0, BTreeSet::new());
    loop {
        let (arrived, arrivals) = mpsc::channel();
        server.set_faults(move |_| arrived.send(()).ok().and(None));
        let has_begun = user.path("out/settings.toml").exists();
        let command = if has_begun { "resume out" } else { "crawl site.toml --out out" };
        let mut crawl =
            user.start(&format!("{command} --concurrency {concurrency} --contact {kills}"));

        // A kill point is some time after the start, or a moment after one of the first requests.
        let requests = random.usize(..=concurrency + 2);
        for _ in 0..requests {
            while arrivals.recv_timeout(Duration::from_millis(5)).is_err() && !crawl.has_ended() {}
        }
        thread::sleep(Duration::from_micros(
            random.u64(..if requests == 0 { 60_000 } else { 6_000 }),
        ));
        let ran = crawl.kill();
        if ran.code.is_some() {
            ran.exits(0);
            break;
        }
        kills += 1;
        if user.path("out/skyline.jsonl").exists() {
            let now = user.ids("out");
            assert!(confirmed.is_subset(&now) && now.is_subset(&truth), "after kill {kills}");
            confirmed = now;
        }
        if has_begun && random.usize(..8) == 0 {
            assert!(matches!(user.status("out")["state"].as_str(), Some("paused" | "complete")));
        }
    }
    assert_eq!(user.ids("out"), truth);
    assert!(most_repeated_of_one_run(&server) <= concurrency);
    let stored = user.status("out")["queries"].as_u64().unwrap() as usize;
    assert!(server.requests().len() - stored <= kills * concurrency);
    kills
}

/// Each run has its own User-Agent.
fn most_repeated_of_one_run(server: &Server) -> usize {
    let (requests, mut repeated) = (server.requests(), BTreeMap::new());
    for (position, request) in requests.iter().enumerate() {
        let comes_again =
            requests[position + 1..].iter().any(|later| later.target == request.target);
        *repeated.entry(user_agent(request)).or_default() += usize::from(comes_again);
    }
    repeated.into_values().max().unwrap()
}

#[test]
fn a_kill_in_the_midst_of_a_long_write_leaves_whole_lines() {
    // The first answer confirms some megabytes, and the kill comes as soon as the file grows.
    let row = |n: i64| Row { id: n.to_string(), levels: vec![Some(n), Some(22 - n), Some(0)] };
    let stairs = Table::new(table().attributes().to_vec(), (0..22).map(row).collect());
    let user = User::new();
    let _server = serve(&user, stairs.with_detail("long text", |_| "x".repeat(300_000)));
    for out in ["a", "b", "c"] {
        let mut crawl = user.start(&format!("crawl site.toml --out {out}"));
        let file = user.path(&format!("{out}/skyline.jsonl"));
        while !fs::metadata(&file).is_ok_and(|file| file.len() > 0) && !crawl.has_ended() {
            thread::sleep(Duration::from_micros(100));
        }
        crawl.kill();
        assert!(!user.ids(out).is_empty());
    }
    user.run("resume a").exits(0);
    assert_eq!(user.ids("a").len(), 22);
    assert!(user.files("a").keys().all(|name| !name.contains(".skyline")));
}

#[test]
fn a_reader_that_holds_the_rows_open_sees_each_once_over_all_runs() {
    let user = User::new();
    let _server = serve(&user, table());
    user.crawl_to_first_rows();
    let mut followed = fs::File::open(user.path("out/skyline.jsonl")).unwrap();
    user.run("resume out --max-queries 2").exits(75);
    user.run("resume out").exits(0);
    let mut text = String::new();
    followed.read_to_string(&mut text).unwrap();
    assert_eq!(text, user.read("out/skyline.jsonl"));
}

#[test]
fn a_signal_pauses_and_keeps_the_answer_in_flight() {
    for signal in ["INT", "TERM"] {
        let user = User::new();
        let server = serve(&user, table());
        let arrival = on_request(&server, 5, Fault::Delay(Duration::from_secs(1)));
        let crawl = user.start("crawl site.toml --out out");
        arrival();
        crawl.signal(signal).exits(75).says("skycrawl resume out");
        let status = user.status("out");
        assert_eq!(
            (&status["state"], &status["queries"]),
            (&"paused".into(), &server.requests().len().into())
        );
    }
}

#[test]
fn a_signal_does_not_wait_for_a_site_that_hangs() {
    let user = User::new();
    let server = serve(&user, table());
    let arrival = on_request(&server, 2, Fault::Hang);
    let crawl = user.start("crawl site.toml --out out --timeout 10m");
    arrival();
    crawl.signal("TERM").exits(75);
    assert_eq!(user.status("out")["queries"], 1);
}
