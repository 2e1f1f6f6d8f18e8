//! Rounds on a site that can filter by changes.

use jiff::{SignedDuration, Timestamp};
use skycrawl_sim::Fault;

use super::{Shop, TOP, printed};
use crate::long_lists::list;
use crate::sites::reply;
use crate::user::User;

const WATCH: &str = "watch out --format jsonl";
const SINCE: &str = "since = \"changed_since\"";

/// `keys` are added to the connector's `[changes]`.
fn crawled(user: &User, keys: &str) -> Shop {
    let shop = Shop::new(user, 1, true, |table| table);
    user.write("site.toml", user.read("site.toml").replace(SINCE, &format!("{SINCE}\n{keys}")));
    user.run(&format!("crawl site.toml --out out {TOP}")).exits(0);
    shop
}

/// Makes the tenth row the best. The filter for changes does not show that.
fn hide_a_price_drop(shop: &mut Shop) -> String {
    let id = shop.cheapest(9).id;
    shop.change(|rows| {
        rows.iter_mut().filter(|it| it.id == id).for_each(|it| it.levels[0] = Some(-99))
    });
    shop.change(|_| {});
    format!("new {id}")
}

#[test]
fn a_round_asks_for_the_changes_since_the_last_one_began_and_costs_far_less() {
    let user = User::new();
    let mut shop = crawled(&user, "lag = '1h'");
    let (crawl, before) = (shop.sent(), Timestamp::now());
    user.run(WATCH).exits(0);
    let (start, after) = (shop.sent(), Timestamp::now());
    shop.add_bargain("deal");
    assert_eq!(printed(&user.run(WATCH).exits(0))[0], "new deal");
    assert!(2 * (shop.sent() - start) <= crawl, "{} of {crawl}", shop.sent() - start);

    let target = shop.server.requests().swap_remove(start).target.replace("%3A", ":");
    let since = target.split("changed_since=").nth(1).unwrap().split('&').next().unwrap();
    let since = since.parse::<Timestamp>().unwrap() + SignedDuration::from_hours(1);
    assert!((before.as_second()..=after.as_second()).contains(&since.as_second()), "{since}");
}

#[test]
fn a_full_round_finds_what_a_false_filter_has_hidden_and_stops_relying_on_it() {
    let user = User::new();
    let mut shop = crawled(&user, "");
    let news = hide_a_price_drop(&mut shop);
    let told = (0..13).map(|_| user.run(WATCH).exits(0)).find(|ran| !ran.stdout.is_empty());
    assert_eq!(printed(&told.unwrap().says("has not shown it"))[0], news);

    let news = hide_a_price_drop(&mut shop);
    assert!(printed(&user.run(WATCH).exits(0)).contains(&news));
}

#[test]
fn a_filter_for_new_rows_alone_is_named_as_an_assumption_until_a_full_round() {
    let user = User::new();
    let mut shop = crawled(&user, "only_new = true");
    let news = hide_a_price_drop(&mut shop);
    let assumptions = || user.status("out")["assumptions"].to_string();
    for round in 0.. {
        let ran = user.run(WATCH).exits(0);
        if !ran.stdout.is_empty() {
            assert!(round > 0 && printed(&ran)[0] == news && !ran.stderr.contains("WARN"));
            break;
        }
        assert!(round < 12 && assumptions().contains("has become better"));
    }
    assert_eq!(assumptions(), "[]");
}

#[test]
fn a_site_that_refuses_the_filter_gets_a_full_round() {
    let user = User::new();
    let mut shop = crawled(&user, "");
    shop.add_bargain("deal");
    shop.trouble(|request| request.target.contains("changed_since").then(|| reply(400, "no")));
    assert_eq!(printed(&user.run(WATCH).exits(0).says("cannot be searched"))[0], "new deal");
}

#[test]
fn one_false_empty_answer_drops_no_row() {
    let user = User::new();
    let shop = crawled(&user, "");
    let mut is_due = true;
    shop.trouble(move |request| -> Option<Fault> {
        let is_hit = !request.target.contains("changed_since") && std::mem::take(&mut is_due);
        is_hit.then(|| reply(200, r#"{"results": []}"#))
    });
    assert_eq!(user.run(WATCH).exits(0).stdout, "");
}

#[test]
fn a_change_of_goal_carries_nothing_over_and_each_search_of_a_list_has_its_own_rounds() {
    let user = User::new();
    let mut shop = Shop::new(&user, 1, true, |table| {
        let shops =
            Vec::from_iter(table.rows().iter().map(|row| row.id.bytes().last().unwrap() % 2));
        table.with_detail("shop", |row| format!("s{}", shops[row]))
    });
    user.write("shops.csv", list(2));
    user.run(&format!("crawl site.toml --each shops.csv --out out {TOP}")).exits(0);
    let crawl = shop.sent();
    shop.add_bargain("deal1");
    assert_eq!(printed(&user.run(WATCH).exits(0))[0], "new deal1");
    assert!(shop.sent() - crawl < crawl);

    shop.add_bargain("deal2");
    user.run(&format!("{WATCH} --max-queries 2")).exits(75);
    let start = shop.sent();
    user.run(&format!("{WATCH} --top 30")).exits(0);
    assert!(shop.server.requests()[start..].iter().all(|it| !it.target.contains("changed_since")));
    user.run("refresh out --out new").exits(0);
    assert_eq!(user.run("diff out new --format jsonl").exits(0).stdout, "");
}

#[test]
fn a_spell_of_empty_answers_loses_no_bargain_and_drops_no_row() {
    for length in [1, 3, usize::MAX] {
        let user = User::new();
        let mut shop = crawled(&user, "");
        let (start, last) = (shop.sent(), shop.cheapest(4).id);
        shop.add_bargain("deal");
        shop.trouble(move |it| {
            (it.number - start <= length).then(|| reply(200, r#"{"results": []}"#))
        });
        let mut news = printed(&user.run(WATCH));
        shop.trouble(|_| None);
        news.extend(printed(&user.run(WATCH).exits(0)));
        assert_eq!(news, ["new deal", &format!("dropped {last}")], "a spell of {length}");
    }
}
