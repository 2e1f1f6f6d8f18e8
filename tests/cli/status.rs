//! What `status` and the progress line tell a person while a crawl is under way.

use jiff::Timestamp;
use jiff::tz::TimeZone;

use crate::sites::{gems, serve, skyline};
use crate::user::User;

/// The text that follows `start` on its line.
fn after<'a>(text: &'a str, start: &str) -> &'a str {
    text.split_once(start)
        .unwrap_or_else(|| panic!("no {start:?} in:\n{text}"))
        .1
        .lines()
        .next()
        .unwrap()
}

#[test]
fn a_pause_names_its_conditions_and_its_times_in_the_users_zone() {
    let user = User::new();
    let _server = serve(&user, gems());
    let crawl = "TZ=Asia/Tokyo crawl site.toml --out out --where 'carat>=0.3' --daily-budget 2";
    let ran = user.run(crawl).exits(75).says("left in the budget (carat>=0.3)");
    assert!(ran.stderr.contains("+09:00 "), "{}", ran.stderr);

    let text = user.run("TZ=Asia/Tokyo status out").exits(0).stdout;
    assert_eq!(after(&text, "conditions: "), "carat>=0.3");
    assert!(after(&text, "answers: ").contains(" JST ("), "{text}");
    // A program still gets the same instant in UTC.
    let resume_at: Timestamp = user.status("out")["resume_at"].as_str().unwrap().parse().unwrap();
    let local = resume_at.to_zoned_datetime(TimeZone::get("Asia/Tokyo").unwrap());
    assert!(after(&text, "Go on at ").starts_with(&local.strftime("%F %T JST").to_string()));
}

#[test]
fn status_and_the_report_say_what_is_left_of_the_budget_and_spend_none_of_it() {
    let user = User::new();
    let _server = serve(&user, gems());
    user.run("crawl site.toml --out out --daily-budget 50 --max-queries 2").exits(75);
    user.run("crawl site.toml --out other --max-queries 1").exits(75);
    for _ in 0..2 {
        assert_eq!(after(&user.run("status out").stdout, "budget: "), "47 left of 50 a day");
    }
    user.run("report out").exits(0);
    assert!(user.read("out/report.html").contains("47 left of 50 a day"));

    let elsewhere = user.run("SKYCRAWL_HOME=elsewhere status out").exits(0).stdout;
    assert!(after(&elsewhere, "budget: ").starts_with("50 a day"));
    assert!(!user.path("elsewhere").exists());
}

#[test]
fn what_a_pause_calls_covered_lacks_no_row_of_the_skyline() {
    let (user, table) = (User::new(), gems());
    let _server = serve(&user, gems());
    let text = user.run("crawl site.toml --out out --max-queries 2").exits(75).stdout;
    assert!(text.contains("no fair sample"), "{text}");
    let words = after(&text, "no row is missing with price below ").split(' ').next().unwrap();
    let limit = words.replace(',', "").as_str().into();
    let limit = table.attributes()[0].scale.level(&limit).unwrap();
    let (wanted, found) = (skyline(&table), user.ids("out"));
    let cheap = table.rows().iter().filter(|row| row.levels[0] < Some(limit));
    let cheap = Vec::from_iter(cheap.filter(|row| wanted.contains(&row.id)));
    assert!(!cheap.is_empty() && cheap.iter().all(|row| found.contains(&row.id)));
    assert!(!user.run("resume out").exits(0).stdout.contains("covered"));
}

#[test]
fn a_condition_is_shown_with_its_unit_once() {
    let user = User::new();
    let _server = serve(&user, gems().with_unit("price", "GBP").unwrap());
    let ran = user.run("crawl site.toml --out out --where 'price<=£1,200' --where 'price>=500'");
    let summary = ran.exits(0).stdout;
    assert!(summary.contains("conditions: price<=£1,200, price>=500 GBP\n"), "{summary}");
}

#[test]
fn a_pause_before_the_last_checks_says_that_only_those_remain() {
    const CHECKS: &str = "only a few checks of the site remain";
    let user = User::new();
    let _server = serve(&user, gems());
    let goal = "--top 10 --worth price=1,carat=4000 --concurrency 1";
    user.run(&format!("crawl site.toml --out whole {goal}")).exits(0);
    let last = user.status("whole")["queries"].as_u64().unwrap() - 1;
    for (dir, queries, is_checking) in [("early", 1, false), ("late", last, true)] {
        let line = format!("crawl site.toml --out {dir} {goal} --max-queries {queries}");
        let summary = user.run(&line).exits(75).stdout;
        let [status, rank] = ["status", "rank"].map(|it| user.run(&format!("{it} {dir}")).stdout);
        for text in [summary, status, rank] {
            assert_eq!(text.contains(CHECKS), is_checking, "{text}");
        }
        assert_eq!(user.status(dir)["only_checks_left"], is_checking);
    }
    assert_eq!(user.ids("late"), user.ids("whole"));
    assert_eq!(user.status("whole")["only_checks_left"], false);
}

#[test]
fn a_spent_budget_says_if_others_have_spent_it() {
    let user = User::new();
    let _server = serve(&user, gems());
    for (dir, budget, ending) in [
        ("first", 2, "spent\n"),
        ("second", 2, "spent, by other crawls of the site"),
        ("third", 3, "spent, partly by other crawls of the site"),
    ] {
        let line = format!("crawl site.toml --out {dir} --monthly-budget {budget}");
        user.run(&line).exits(75).says(ending);
    }
}
