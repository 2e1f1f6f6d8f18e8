//! Many rounds on a stock that changes at random, with kills and outages, against brute force.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::mpsc;
use std::time::Duration;

use fastrand::Rng;
use skycrawl_core::Row;
use skycrawl_sim::Fault;

use super::{Shop, TOP, cost, objects};
use crate::user::User;

const DAYS: usize = 24;

#[derive(Clone, Copy)]
enum Goal {
    Top,
    Band(usize),
}

impl Goal {
    fn flags(self) -> String {
        match self {
            Self::Top => TOP.to_owned(),
            Self::Band(size) => format!("--band {size} --only a1,a2"),
        }
    }

    /// Whether a row is, or would be, in the result of a stock.
    fn admits(self, stock: &[Row], row: &Row) -> bool {
        let beats = |other: &&Row| match self {
            Self::Top => cost(other) < cost(row),
            Self::Band(_) => {
                let (theirs, ours) = (&other.levels[..2], &row.levels[..2]);
                theirs != ours && theirs.iter().zip(ours).all(|(theirs, ours)| theirs <= ours)
            }
        };
        let size = if let Self::Band(size) = self { size } else { 5 };
        stock.iter().filter(beats).nth(size - 1).is_none()
    }

    fn result(self, stock: &[Row]) -> BTreeMap<String, Row> {
        let rows = stock.iter().filter(|row| self.admits(stock, row));
        rows.map(|row| (row.id.clone(), row.clone())).collect()
    }

    /// Each row's change and whether it only moved up, and whether any of them is a bargain.
    fn news(self, before: &[Row], after: &[Row]) -> (BTreeSet<(String, String, bool)>, bool) {
        let (was, is) = (self.result(before), self.result(after));
        let (mut news, mut has_bargain) = (BTreeSet::new(), false);
        for id in was.keys().chain(is.keys()) {
            let (change, moved_up, is_bargain) = match (was.get(id), is.get(id), self) {
                (None, Some(row), _) => {
                    ("new", !self.admits(before, row), self.admits(before, row))
                }
                (_, None, _) => ("dropped", false, false),
                (old, new, _) if old == new => continue,
                (Some(old), Some(new), Self::Top) => ("changed", false, cost(new) < cost(old)),
                (Some(old), Some(new), _) => {
                    ("changed", false, (0..2).any(|at| new.levels[at] < old.levels[at]))
                }
            };
            news.insert((id.clone(), change.to_owned(), moved_up));
            has_bargain |= is_bargain;
        }
        (news, has_bargain)
    }
}

/// Sells, reprices and adds a few rows. Listed ones are hit far more often than the others.
fn pass_day(rows: &mut Vec<Row>, listed: &[String], day: usize, rng: &mut Rng) {
    for number in 0..rng.usize(..8) {
        let is_near = rng.u8(..4) == 0;
        let near = rng.choice(listed).and_then(|id| rows.iter().position(|row| row.id == *id));
        let at = near.filter(|_| is_near).unwrap_or_else(|| rng.usize(..rows.len()));
        let mut moved = rows[at].clone();
        let level = &mut moved.levels[rng.usize(..3)];
        *level = level.map(|level| level + if is_near { rng.i64(-9..9) } else { rng.i64(-60..30) });
        match rng.u8(..3) {
            0 => drop(rows.remove(at)),
            1 => rows[at] = moved,
            _ => rows.push(Row { id: format!("day{day}-{number}"), ..moved }),
        }
    }
}

/// Lets a round run into an outage, a pause or a kill. It may also get through before that.
fn disturb(user: &User, shop: &Shop, watch: &str, rng: &mut Rng) {
    let from = shop.sent() + rng.usize(1..8);
    match rng.u8(..6) {
        0 => {
            shop.trouble(move |request| (request.number >= from).then(|| Fault::status(503)));
            user.run(&format!("{watch} --retries 1"));
        }
        1 => drop(user.run(&format!("{watch} --max-queries {}", rng.usize(..6)))),
        2 | 3 => {
            let (arrived, arrival) = mpsc::channel();
            shop.trouble(move |request| {
                (request.number >= from).then(|| arrived.send(())).and(None)
            });
            let mut running = user.start(watch);
            while arrival.recv_timeout(Duration::from_millis(5)).is_err() && !running.has_ended() {}
            std::thread::sleep(Duration::from_millis(rng.u64(..60)));
            running.kill();
        }
        _ => {}
    }
    shop.trouble(|_| None);
}

fn watch_for_days(seed: u64, goal: Goal, has_changes: bool) {
    let (user, mut rng) = (User::new(), Rng::with_seed(seed));
    let mut shop = Shop::new(&user, seed, has_changes, |table| table);
    user.run(&format!("crawl site.toml --out out {}", goal.flags())).exits(0);
    let watch = "watch out --run 'cat >> sent'";
    let text = |name: &str| std::fs::read_to_string(user.path(name)).unwrap_or_default();
    let (mut sizes, mut kinds) = (Vec::new(), BTreeSet::new());
    for day in 0..DAYS {
        let (before, logged, sent) =
            (shop.rows.clone(), text("out/watch/news.jsonl"), text("sent"));
        let listed = Vec::from_iter(goal.result(&before).into_keys());
        shop.change(|rows| pass_day(rows, &listed, day, &mut rng));
        disturb(&user, &shop, watch, &mut rng);
        user.run(watch).exits(0);

        let place = format!("seed {seed}, day {day}");
        let rows = user.rows("out").into_iter().map(|row| {
            let levels = ["a1", "a2", "a3"].map(|name| row["values"][name].as_i64());
            Row { id: row["id"].as_str().unwrap().into(), levels: levels.into() }
        });
        let rows = BTreeMap::from_iter(rows.map(|row| (row.id.clone(), row)));
        assert_eq!(rows, goal.result(&shop.rows), "{place}");

        let (truth, has_bargain) = goal.news(&before, &shop.rows);
        let news = objects(&text("out/watch/news.jsonl")[logged.len()..]).into_iter().map(|it| {
            let [id, change] = ["id", "change"].map(|key| it[key].as_str().unwrap().to_owned());
            (id, change, it["moved_up"] == true)
        });
        let mut news = Vec::from_iter(news);
        news.sort();
        assert_eq!(news, Vec::from_iter(truth), "{place}");
        assert_eq!(text("sent") != sent, has_bargain, "{place}");
        kinds.extend(news.into_iter().map(|(_, change, _)| change));
        let mut files = user.files("out");
        files.remove("out/watch/news.jsonl");
        sizes.push(files.values().map(Vec::len).sum::<usize>());
    }
    assert!(kinds.len() >= 2, "seed {seed} tests too little: {kinds:?}");
    let requests = shop.server.requests();
    assert_eq!(requests.iter().any(|it| it.target.contains("changed_since")), has_changes);
    let (early, late) = sizes.split_at(DAYS / 2);
    assert!(late.iter().max().unwrap() * 2 <= early.iter().max().unwrap() * 3, "{sizes:?}");
}

/// `SEEDS=20` tries more.
fn seeds() -> std::ops::Range<u64> {
    0..std::env::var("SEEDS").map_or(1, |count| count.parse().unwrap())
}

#[test]
fn a_top_and_its_news_equal_brute_force_after_each_round() {
    seeds().for_each(|seed| watch_for_days(1 + seed, Goal::Top, false));
}

#[test]
fn so_do_they_where_a_round_searches_only_the_changes() {
    for seed in seeds() {
        watch_for_days(100 + 2 * seed, Goal::Top, true);
        watch_for_days(101 + 2 * seed, Goal::Top, true);
    }
}

#[test]
fn so_do_a_skyline_and_a_band() {
    for seed in seeds() {
        watch_for_days(202 + seed, Goal::Band(1), true);
        watch_for_days(300 + seed, Goal::Band(2), seed % 2 == 0);
    }
}
