//! What a round does to a folder, and what is said of it.

use std::collections::BTreeSet;
use std::io::{BufRead, BufReader};
use std::time::Duration;

use serde_json::json;
use skycrawl_sim::Fault;

use super::{Shop, TOP, cost, objects, printed};
use crate::long_lists::{list, skylines};
use crate::released::{serve_shapes, user_with};
use crate::sites::{reply, serve, site, skyline, table};
use crate::user::User;

const WATCH: &str = "watch out --format jsonl";

fn crawled_top(user: &User) -> Shop {
    let shop = Shop::open(user);
    user.run(&format!("crawl site.toml --out out {TOP}")).exits(0);
    shop
}

#[test]
fn the_news_tells_a_bargain_from_a_row_that_moved_up_as_diff_does() {
    let user = User::new();
    let mut shop = crawled_top(&user);
    user.run("refresh out --out old").exits(0);
    assert_eq!(user.run(WATCH).exits(0).stdout, "");

    let [first, second, third, sixth] = [0, 1, 2, 5].map(|place| shop.cheapest(place));
    shop.add_bargain("deal");
    shop.change(|rows| {
        rows.retain(|row| *row != second && *row != third);
        let row = rows.iter_mut().find(|row| **row == first).unwrap();
        row.levels[0] = row.levels[0].map(|level| level - 7);
    });
    let news = objects(&user.run(WATCH).exits(0).stdout);
    let facts = news
        .iter()
        .map(|it| json!([it["change"], it["id"], it["rank"], it["cost"], it["moved_up"]]));
    let truth = [
        json!(["new", "deal", 2, cost(&first) - 3, false]),
        json!(["new", sixth.id, 5, cost(&sixth), true]),
        json!(["changed", first.id, 1, cost(&first) - 21, false]),
        json!(["dropped", second.id, null, cost(&second), false]),
        json!(["dropped", third.id, null, cost(&third), false]),
    ];
    assert_eq!(Vec::from_iter(facts), truth);
    assert_eq!(objects(&user.run("diff old out --format jsonl").exits(0).stdout), news);
    assert_eq!(user.run(WATCH).exits(0).stdout, "");

    let (price, watch) = (first.levels[0].unwrap(), &user.status("out")["watch"]);
    assert_eq!((&watch["rounds"], &watch["news"]["changes"]), (&json!(3), &json!(news)));
    let history = watch["history"].as_array().unwrap().iter().find(|it| it["id"] == first.id);
    let prices =
        history.unwrap()["versions"].as_array().unwrap().iter().map(|it| &it["values"]["a1"]);
    assert_eq!(Vec::from_iter(prices), [price, price - 7]);
    user.run("report out").exits(0);
    for text in [user.run("status out").exits(0).stdout, user.read("out/report.html")] {
        for part in ["a bargain", "only moved up", &format!("a1 {price} (")] {
            assert!(text.contains(part), "{part}");
        }
    }
}

#[test]
fn a_round_that_pauses_or_fails_changes_nothing_and_the_next_goes_on_with_it() {
    let user = User::new();
    let mut shop = crawled_top(&user);
    let (before, last) = (user.read("out/skyline.jsonl"), shop.cheapest(4));
    shop.add_bargain("deal");
    let start = shop.sent();
    user.run("refresh out --out fresh").exits(0);
    let (whole, start) = (shop.sent() - start, shop.sent());

    let ran = user.run(&format!("{WATCH} --max-queries 2")).exits(75).says("`skycrawl watch out`");
    shop.trouble(|_| Some(Fault::status(503)));
    let failed = user.run(WATCH).exits(1);
    assert_eq!([ran.stdout, failed.stdout, user.read("out/skyline.jsonl")], ["", "", &before]);
    let status = user.status("out");
    assert_eq!(
        (&status["state"], &status["watch"]["round_open"]),
        (&json!("complete"), &json!(true))
    );

    shop.trouble(|_| None);
    assert_eq!(printed(&user.run(WATCH).exits(0)), ["new deal", &format!("dropped {}", last.id)]);
    let answered =
        shop.server.requests().split_off(start).into_iter().filter(|it| it.status == Some(200));
    assert!(answered.count() <= whole + 1);
}

#[test]
fn an_unproven_round_drops_no_row_that_it_has_not_seen_and_none_is_announced_twice() {
    let user = User::new();
    let mut shop = Shop::open(&user);
    user.run("crawl site.toml --out out").exits(0);
    let (before, answers) = (user.ids("out"), shop.sent() + 3);
    let rows = shop.rows.iter().filter(|row| before.contains(&row.id));
    let sold = rows.max_by_key(|row| row.levels[0]).unwrap().id.clone();
    shop.change(|rows| rows.retain(|row| row.id != sold));

    shop.trouble(move |request| (request.number > answers).then(|| reply(400, "no")));
    assert_eq!(user.run(WATCH).exits(3).stdout, "");
    assert!(user.ids("out").len() < before.len() / 2);

    shop.trouble(|_| None);
    let news = printed(&user.run(WATCH).exits(0));
    let now = user.ids("out");
    let new = now.difference(&before).map(|id| format!("new {id}"));
    assert_eq!(BTreeSet::from_iter(news), new.chain([format!("dropped {sold}")]).collect());
}

#[test]
fn a_round_with_an_answer_that_does_not_fit_is_begun_again() {
    let user = User::new();
    let shop = crawled_top(&user);
    let (id, attribute) = (shop.cheapest(0).id, "a2".to_owned());
    let misprint = Fault::Misprint { id, attribute, value: "soon".into() };
    shop.trouble(move |_| Some(misprint.clone()));
    assert!(!user.run(WATCH).exits(1).says("soon").stderr.contains("round-1"));
    shop.trouble(|_| None);
    assert_eq!(user.run(WATCH).exits(0).stdout, "");
}

#[test]
fn a_kill_after_the_news_is_recorded_loses_neither_the_news_nor_the_round() {
    let user = User::new();
    let mut shop = crawled_top(&user);
    shop.add_bargain("deal");
    let before = user.files("out");
    user.run("watch out --run false").exits(1);
    // The round's files are put back where they were until then.
    for name in ["journal.sqlite", "skyline.jsonl"] {
        let own = format!("out/{name}");
        user.write(&format!("out/watch/round-1/{name}"), std::fs::read(user.path(&own)).unwrap());
        user.write(&own, &before[&own]);
    }
    assert_eq!(
        user.run(&format!("{WATCH} --run 'cat > sent' --max-queries 0")).exits(75).stdout,
        ""
    );
    assert!(user.read("sent").contains("deal") && user.ids("out").contains("deal"));
}

#[test]
fn a_list_is_watched_as_a_whole() {
    let user = User::new();
    let stock = table().with_detail("shop", |row| format!("s{}", row % 3));
    let server = serve(&user, stock.clone());
    user.write("shops.csv", list(3));
    user.run("crawl site.toml --each shops.csv --out out --max-queries 3").exits(75);
    assert_eq!(user.run(WATCH).exits(0).says("round 0").stdout, "");

    let sold = skylines(3).nth(1).unwrap().1.pop_first().unwrap();
    let today = site(stock.filter(|row| row.id != sold));
    server.set_faults(move |_| Some(Fault::Stock(today.clone())));
    let start = server.requests().len();
    assert_eq!(user.run(&format!("{WATCH} --max-queries 15")).exits(75).stdout, "");
    let news = objects(&user.run(WATCH).exits(0).stdout);
    assert!(news.iter().all(|it| it["source"] == "002-s1" && it["params"]["shop"] == "s1"));
    assert_eq!(news.last().unwrap()["id"], sold);
    let left = table().filter(|row| row.id != sold && row.id.parse::<usize>().unwrap() % 3 == 2);
    assert_eq!(user.ids("out/002-s1"), skyline(&left));
    assert_eq!(user.status("out")["queries"], server.requests().len() - start);
}

#[test]
fn folders_of_both_releases_can_be_watched_and_get_a_format_of_their_own() {
    for (name, file, format) in [
        ("format-1-folders/complete", "settings.toml", 2),
        ("release-0.1.1/top", "settings.toml", 2),
        ("release-0.1.1/list", "searches.toml", 3),
    ] {
        let (user, server) = (user_with(name), serve_shapes());
        for _ in 0..2 {
            assert_eq!(
                user.run(&format!("{WATCH} --base-url {}", server.url())).exits(0).stdout,
                ""
            );
        }
        user.run("resume out").exits(0);
        user.run("refresh out --out new --max-queries 0").exits(75);
        let has_format =
            |dir| user.read(&format!("{dir}/{file}")).contains(&format!("format = {format}"));
        assert!(has_format("out") && !has_format("new"), "{name}");
    }
}

#[test]
fn a_service_goes_on_after_an_outage_and_a_rest_and_warns_of_its_budget() {
    let user = User::new();
    let mut shop = crawled_top(&user);
    let start = shop.sent();
    shop.add_bargain("deal");
    shop.trouble(move |request| match request.number - start {
        1 => Some(Fault::status(503)),
        3 => Some(Fault::retry_after(2)),
        _ => None,
    });
    let flags = "--every 200ms --retries 0 --longest-wait 0 --daily-budget 1000";
    let running = user.start(&format!("{WATCH} {flags} --run 'cat >> sent'"));
    let waits = (0..1200).take_while(|_| user.status("out")["watch"]["rounds"].as_u64() < Some(2));
    waits.for_each(|_| std::thread::sleep(Duration::from_millis(50)));
    user.run(WATCH).exits(1).says("another process");

    let ran = running.signal("TERM").says("has failed").says("is paused").says("use --every");
    assert!(matches!(ran.code, Some(0 | 75)), "{}", ran.stderr);
    assert_eq!((printed(&ran).len(), user.read("sent").matches("better deal").count()), (2, 1));
    assert!(!user.read("out/settings.toml").contains("every"));
}

#[test]
fn the_warning_of_a_budget_goes_by_a_round_that_has_finished() {
    let user = User::new();
    let _shop = crawled_top(&user);
    let whole = user.status("out")["queries"].as_u64().unwrap();
    user.run(&format!("crawl site.toml --out new {TOP} --max-queries 1")).exits(75);
    for (dir, rounds) in [("out", whole.to_string()), ("new", "at least 2".to_owned())] {
        let line = format!("watch {dir} --every 1m --max-queries 1 --daily-budget 100");
        let mut child = user.command(&line).spawn().unwrap();
        let log = BufReader::new(child.stderr.take().unwrap()).lines().map(Result::unwrap);
        let log = String::from_iter(log.take_while(|line| !line.contains("going on at")));
        child.kill().and_then(|()| child.wait()).unwrap();
        assert!(log.contains(&format!("rounds of {rounds} queries")), "{log}");
    }
    user.run("SKYCRAWL_EVERY=1h watch out --every off --daily-budget off").exits(0);
}

#[test]
fn serve_takes_up_a_change_to_its_file_and_can_filter_by_it() {
    let user = User::new();
    user.write("flats.csv", "id,rent,size\na,500,30\nb,700,50\n");
    let mut server = user.start("serve flats.csv -a rent:low -a size:high --changes");
    server.line_after("  skycrawl crawl").unwrap();
    assert!(user.read("flats.toml").contains("[changes]"));
    user.run("crawl flats.toml --out out").exits(0);
    user.write("flats.csv", "id,rent,size\na,500,30\nb,600,50\nc,900,90\n");
    assert_eq!(printed(&user.run(WATCH).exits(0)), ["new c", "changed b"]);
}

#[test]
fn a_change_of_a_field_alone_is_news() {
    let user = User::new();
    let stock = |a, b, c| {
        format!(
            "id,rent,fees,kind\na,500,{a},flat\nb,600,{b},flat\nc,700,0,{c}\nd,800,0,flat\ne,900,0,flat\n"
        )
    };
    user.write("flats.csv", stock(50, 50, "flat"));
    let mut server = user.start("serve flats.csv -a rent:low");
    server.line_after("  skycrawl crawl").unwrap();
    let goal = "--top 3 --cost 'rent + max(row.fees, 0)' --where 'kind!=barn'";
    user.run(&format!("crawl flats.toml --out out {goal}")).exits(0);
    user.run("refresh out --out old").exits(0);

    user.write("flats.csv", stock(5, 50, "flat"));
    let ran = user.run(&format!("{WATCH} --run 'cat > sent'")).exits(0);
    let (news, moved) = (objects(&ran.stdout), json!({ "row.fees": { "from": 50, "to": 5 } }));
    assert_eq!(printed(&ran), ["changed a"]);
    assert_eq!((&news[0]["changes"], &news[0]["cost"]), (&moved, &json!(505)));
    assert!(user.read("sent").contains("row.fees from 50 to 5"));
    assert_eq!(objects(&user.run("diff old out --format jsonl").exits(0).stdout), news);

    user.write("flats.csv", stock(60, 5000, "barn"));
    let ran = user.run("watch out --run false").exits(0).says("no message is sent");
    for (id, story) in [
        ("a", "row.fees from 5 to 60"),
        ("b", "pushed out of the top 3"),
        ("c", "now lacks a value or fails a condition"),
        ("d", "only moved up"),
    ] {
        let line = ran.stdout.lines().find(|line| line.split_whitespace().nth(1) == Some(id));
        assert!(line.unwrap().ends_with(story), "{}", ran.stdout);
        assert_eq!(line.unwrap().contains("flat"), id != "c", "the old kind of c would mislead");
    }
}
