//! `--each` with many lines: it starts at once, runs side by side, and can be cut into shards.

use std::collections::BTreeSet;
use std::time::Duration;

use skycrawl_sim::{Fault, Server, Table};

use crate::sites::{answered, on_request, serve, skyline, table};
use crate::user::User;

/// Serves rows that are dealt out to the shops `s0`, `s1`..., and lists them in `shops.csv`.
pub fn shops(user: &User, count: usize) -> Server {
    user.write("shops.csv", list(count));
    serve(user, table().with_detail("shop", |row| format!("s{}", row % count)))
}

pub fn list(count: usize) -> String {
    (0..count).fold("shop\n".to_owned(), |text, shop| text + &format!("s{shop}\n"))
}

/// The folder of each shop's search, with the ids of its skyline by brute force.
pub fn skylines(count: usize) -> impl Iterator<Item = (String, BTreeSet<String>)> {
    let stock = move |shop| -> Table {
        table().filter(|row| (row.id.parse::<usize>().unwrap() - 1) % count == shop)
    };
    (0..count).map(move |shop| (format!("{:03}-s{shop}", shop + 1), skyline(&stock(shop))))
}

fn folders(user: &User, dir: &str) -> BTreeSet<String> {
    let entries = user.path(dir).read_dir().unwrap().map(Result::unwrap);
    let folders = entries.filter(|entry| entry.path().is_dir());
    folders.map(|entry| entry.file_name().into_string().unwrap()).collect()
}

#[test]
fn a_long_list_makes_only_the_folders_that_it_reaches_and_is_summed_up() {
    let user = User::new();
    let _server = shops(&user, 10_000);
    let ran = user.run("crawl site.toml --each shops.csv --out out --max-queries 3").exits(75);
    assert!(folders(&user, "out").len() <= 4);
    assert!(ran.stdout.contains("in 10000 searches") && ran.stderr.lines().count() < 10);

    let text = user.run("status out").exits(0).stdout;
    assert!(text.contains("not begun") && !text.contains("002-s1"), "{text}");
    assert!(text.lines().count() < 10, "{text}");
    assert!(
        text.contains(&format!("{} not begun", 10_000 - folders(&user, "out").len())),
        "{text}"
    );
    let status = user.status("out");
    let searches = status["searches"].as_array().unwrap();
    assert_eq!((searches.len(), &status["queries"]), (10_000, &3.into()));
    assert_eq!(searches[9999]["params"]["shop"], "s9999");
    assert_eq!(searches[9999]["label"], "10000-s9999");
}

#[test]
fn a_wrong_line_far_down_is_named_before_anything_is_sent() {
    let user = User::new();
    let server = shops(&user, 500);
    let strict = user.read("site.toml").replace("optional = true", "pattern = 's[0-9]+'");
    user.write("site.toml", strict);
    user.write("shops.csv", list(500) + "x1\n");
    user.run("crawl site.toml --each shops.csv --out out").exits(2).says("shops.csv:502");
    assert!(server.requests().is_empty() && !user.path("out").exists());
}

#[test]
fn a_list_that_is_killed_again_and_again_ends_exact() {
    let user = User::new();
    let server = shops(&user, 12);
    let mut random = fastrand::Rng::with_seed(1);
    let go_on = || match user.path("out/searches.toml").exists() {
        true => "resume out",
        false => "crawl site.toml --each shops.csv --out out --concurrency 3",
    };
    for round in 0..10 {
        let run = user.start(go_on());
        std::thread::sleep(Duration::from_millis(random.u64(..30 * (round + 1))));
        let ran = run.kill();
        assert!(matches!(ran.code, None | Some(0)), "{}", ran.stderr);
    }
    user.run(go_on()).exits(0);
    for (folder, truth) in skylines(12) {
        assert_eq!(user.ids(&format!("out/{folder}")), truth);
    }
    // A kill loses at most the three answers that were in flight.
    let kept = user.status("out")["queries"].as_u64().unwrap() as usize;
    assert!(server.requests().len() <= kept + 10 * 3);
}

#[test]
fn searches_run_side_by_side_on_one_budget() {
    let user = User::new();
    let server = shops(&user, 6);
    // The first request never ends, so only searches beside it can send the others.
    let arrival = on_request(&server, 1, Fault::Hang);
    let crawl = "crawl site.toml --each shops.csv --out out --concurrency 3 --timeout 10m";
    let mut run = user.start(&format!("{crawl} --monthly-budget 9"));
    arrival();
    for _ in 0..3000 {
        if server.requests().len() < 9 && !run.has_ended() {
            std::thread::sleep(Duration::from_millis(20));
        }
    }
    run.kill();
    user.run("resume out").exits(75).says("9 a month");
    assert_eq!(server.requests().len(), 9);

    user.run("resume out --monthly-budget off").exits(0);
    for (folder, truth) in skylines(6) {
        assert_eq!(user.ids(&format!("out/{folder}")), truth);
    }
}

#[test]
fn a_setting_given_to_a_paused_list_holds_for_searches_begun_and_not() {
    let user = User::new();
    let _server = shops(&user, 4);
    user.run("crawl site.toml --each shops.csv --out out --max-queries 6").exits(75);
    user.run("resume out --band 2 --max-queries 0").exits(75);
    user.run("resume out").exits(0);
    let status = user.status("out");
    assert!(status["searches"].as_array().unwrap().iter().all(|search| search["band"] == 2));

    // A narrower goal needs no query, and still rewrites the rows of complete searches.
    user.run("resume out --band 1 --max-queries 0").exits(0);
    for (folder, truth) in skylines(4) {
        assert_eq!(user.ids(&format!("out/{folder}")), truth);
    }
}

#[test]
fn only_the_first_few_failures_of_a_list_are_named() {
    let user = User::new();
    let server = shops(&user, 14);
    server.set_faults(|_| Some(Fault::status(400)));
    let ran = user.run("SKYCRAWL_LOG=error crawl site.toml --each shops.csv --out out").exits(1);
    assert!(!ran.says("001-s0: error").says("and 4 more").stderr.contains("014-s13"));
}

#[test]
fn shards_are_disjoint_and_together_they_are_the_list() {
    let user = User::new();
    let server = shops(&user, 7);
    let mut all = BTreeSet::new();
    for shard in 1..=3 {
        user.run(&format!("crawl site.toml --each shops.csv --shard {shard}/3 --out {shard}"))
            .exits(0);
        let own = folders(&user, &shard.to_string());
        assert!([2, 3].contains(&own.len()) && own.is_disjoint(&all));
        all.extend(own);
    }
    answered(&server);
    assert_eq!(all, skylines(7).map(|(folder, _)| folder).collect());

    // With more shards than lines, some have nothing to do.
    user.run("crawl site.toml --each shops.csv --shard 9/9 --out none").exits(0);
    user.run("resume none --shard 9/9").exits(0);
    user.run("crawl site.toml --each shops.csv --out whole").exits(0);
    let rows = |command: &str| {
        BTreeSet::from_iter(user.run(command).exits(0).stdout.lines().map(str::to_owned))
    };
    assert_eq!(rows("export 1 2 3 none"), rows("export whole"));
    let best = |dirs| user.run(&format!("rank {dirs} --weights a1=97,a2=13,a3=1 --top 1")).exits(0);
    assert_eq!(best("1 2 3 none").stdout.lines().nth(1), best("whole").stdout.lines().nth(1));
    user.run("report 1 2 3 none --output shops.html").exits(0);
    user.run("export 1 3").exits(0).says("only 2 of 3 shards");
    assert!(!user.run("export 1 2 3").exits(0).stderr.contains("shards"));
}

#[test]
fn a_wrong_shard_is_refused() {
    let user = User::new();
    let _server = shops(&user, 3);
    for shard in ["0/3", "4/3", "2", "1/0"] {
        let crawl = format!("crawl site.toml --each shops.csv --shard {shard} --out out");
        user.run(&crawl).exits(2).says("counting from 1");
    }
    user.run("crawl site.toml --shard 1/3 --out out").exits(2).says("--each");
    user.run("SKYCRAWL_SHARD=1/3 crawl site.toml --each shops.csv --out out").exits(0);
    user.run("resume out --shard 2/3").exits(2).says("is shard 1/3");
}
