//! A site that departs from its connector: the result is exact, or the crawl stops and says why.

use skycrawl_core::Filter;
use skycrawl_sim::{Fault, Ranking, Settings, Site, Table};

use crate::sites::{gems, reply, serve, serve_site, site, skyline, table};
use crate::user::User;

fn contradictions(user: &User) -> String {
    user.status("out")["contradictions"].to_string()
}

#[test]
fn an_ignored_filter_stops_the_crawl_and_is_named() {
    let user = User::new();
    let server = serve(&user, table());
    server.set_faults(|_| Some(Fault::IgnoreFilter("a2".into())));
    let ran = user.run("crawl site.toml --out out").exits(1);
    let query = format!("query {}", server.requests().len());
    ran.says("does not filter by a2").says(&query).says("site.toml:");
    assert!(user.ids("out").is_subset(&skyline(&table())));
    assert_eq!(user.status("out")["state"], "failed");
}

#[test]
fn a_silent_cap_is_not_taken_for_a_short_answer() {
    for (cap, counts) in [(19, false), (7, false), (7, true)] {
        let user = User::new();
        let server = serve_site(&user, site(table()).with_count(counts), Settings::default());
        server.set_faults(move |_| Some(Fault::Cap(cap)));
        user.run("crawl site.toml --out out").exits(0);
        assert_eq!(user.ids("out"), skyline(&table()), "cap {cap}, counts {counts}");
    }
}

#[test]
fn a_promoted_row_ends_the_trust_in_the_order() {
    for from in [1, 4] {
        let user = User::new();
        let server = serve(&user, table());
        server.set_faults(move |request| (request.number >= from).then_some(Fault::Promote));
        user.run("crawl site.toml --out out").exits(0);
        assert_eq!(user.ids("out"), skyline(&table()));
        assert!(contradictions(&user).contains("does not fit the declared order"));
    }
}

#[test]
fn rows_that_rested_on_a_broken_order_are_withdrawn() {
    // The first answer looks sorted, but it has passed over the best rows.
    let user = User::new();
    let server = serve(&user, table());
    let dearer = Fault::Stock(site(table().filter(|row| row.levels[0] >= Some(16))));
    server.set_faults(move |sent| [if sent.number == 1 { dearer.clone() } else { Fault::Promote }]);
    user.run("crawl site.toml --out out --max-queries 1").exits(75);
    assert!(!user.ids("out").is_subset(&skyline(&table())), "no false row was confirmed");
    user.run("resume out").exits(0);
    assert_eq!(user.ids("out"), skyline(&table()));
}

#[test]
fn a_site_that_does_not_sort_at_all_is_crawled_exactly() {
    let user = User::new();
    let unsorted = Site::new(table(), site(table()).schema().clone(), &Ranking::Random, 2).unwrap();
    let _server = serve_site(&user, unsorted, Settings::default());
    user.run("crawl site.toml --out out --concurrency 4").exits(0);
    assert_eq!(user.ids("out"), skyline(&table()));
}

#[test]
fn a_success_that_is_no_answer_is_retried_and_never_read_as_empty() {
    let faults =
        [Fault::challenge_page(), Fault::error_object(), Fault::HalfDocument, reply(200, "")];
    for fault in faults {
        let user = User::new();
        let server = serve(&user, table());
        server.set_faults(move |sent| {
            (sent.number <= 5 || sent.number % 4 == 0).then(|| fault.clone())
        });
        user.run("crawl site.toml --out out").exits(1);
        assert_eq!((server.requests().len(), &user.status("out")["queries"]), (5, &0.into()));
        user.run("resume out").exits(0);
        assert_eq!(user.ids("out"), skyline(&table()));
    }
}

#[test]
fn a_value_that_does_not_fit_names_its_row_and_the_line_to_change() {
    for (right, wrong) in [(", \"Fair\"]", "]"), ("step = \"0.01\"", "step = \"0.1\"")] {
        let user = User::new();
        let server = serve(&user, gems());
        let connector = user.read("site.toml");
        let line = connector.lines().position(|line| line.contains(right)).unwrap() + 1;
        user.write("wrong.toml", connector.replacen(right, wrong, 1));
        let ran = user.run("crawl wrong.toml --out out").exits(1);
        ran.says("of row \"G").says(&format!("wrong.toml:{line}:"));

        user.run("resume out --connector site.toml").exits(0);
        assert_eq!(user.ids("out"), skyline(&gems()));
        let requests = server.requests();
        assert!(requests[1..].iter().all(|later| later.target != requests[0].target));
    }
}

#[test]
fn a_field_that_no_row_has_stops_the_crawl_early_and_its_advice_leads_out() {
    let user = User::new();
    let server = serve(&user, gems());
    user.write("site.toml", user.read("site.toml").replace("$.carat", "$.karat"));
    let warning = "no row so far has a value for carat (see site.toml:";
    user.run("crawl site.toml --out out").exits(1).says(warning);
    let targets = Vec::from_iter(server.requests().into_iter().map(|request| request.target));
    let different = std::collections::BTreeSet::from_iter(&targets);
    assert!(different.len() <= 5 && targets.len() <= 5, "{targets:?}");
    user.write("site.toml", user.read("site.toml").replace("$.karat", "$.carat"));
    user.run("resume out --connector site.toml").exits(0);
    assert_eq!(user.ids("out"), skyline(&gems()));
}

#[test]
fn two_rows_with_one_id_stop_the_crawl() {
    let user = User::new();
    let server = serve(&user, table());
    let row = |a1| serde_json::json!({"id": "twin", "a1": a1, "a2": 1, "a3": 1});
    let body = serde_json::json!({"results": [row(1), row(2)]}).to_string();
    server.set_faults(move |_| Some(reply(200, &body)));
    user.run("crawl site.toml --out out").exits(1).says("query 1").says("\"twin\"");
}

#[test]
fn a_row_that_changes_is_kept_as_it_is_now_and_what_it_beats_is_withdrawn() {
    // With one-ended filters, a row that is best in everything matches whatever is asked next.
    let before = table().with_filters([Filter::OneEnded; 3]);
    let user = User::new();
    let server = serve(&user, before.clone());
    user.run("crawl site.toml --out out --max-queries 6").exits(75);
    let confirmed = user.ids("out");
    assert!(confirmed.len() > 1);

    let (bargain, mut rows) = (confirmed.first().unwrap(), before.rows().to_vec());
    rows.iter_mut().find(|row| row.id == *bargain).unwrap().levels = vec![Some(0); 3];
    let after = Table::new(before.attributes().to_vec(), rows);
    let stock = Fault::Stock(site(after.clone()));
    server.set_faults(move |_| Some(stock.clone()));
    let ran = user.run("resume out").exits(0);

    assert_eq!(user.ids("out"), skyline(&after));
    assert_eq!(user.rows("out")[0]["values"], serde_json::json!({"a1": 0, "a2": 0, "a3": 0}));
    assert!(ran.stdout.contains("the stock moved: 0 gone, 0 new, 1 changed"), "{}", ran.stdout);
    assert_eq!(user.status("out")["contradictions"], serde_json::json!([]));
    let time = |name: &str| user.status("out")[name].as_str().unwrap().parse::<jiff::Timestamp>();
    assert!(time("first_answer_at").unwrap() < time("last_answer_at").unwrap());
}

#[test]
fn a_crawl_ends_though_the_stock_changes_with_every_request() {
    let (user, all) = (User::new(), table());
    let server = serve(&user, table());
    server.set_faults(move |sent| Some(Fault::Stock(site(all.sample(560, sent.number as u64)))));
    let ran = user.run("crawl site.toml --out out --max-queries 3000");
    assert!(matches!(ran.code, Some(0 | 3)), "{}{}", ran.stdout, ran.stderr);
    assert!(ran.stdout.contains("the stock moved"), "{}", ran.stdout);
    let listed = user.ids("out");
    assert_eq!(skyline(&table().filter(|row| listed.contains(&row.id))), listed);
}
