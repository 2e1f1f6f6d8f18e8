//! Whose budget is charged, and from which day its month runs.

use jiff::tz::TimeZone;
use jiff::{Timestamp, ToSpan};
use skycrawl_sim::Settings;

use crate::sites::{serve, serve_site, site, table};
use crate::user::User;

fn resume_at(user: &User, dir: &str) -> Timestamp {
    user.status(dir)["resume_at"].as_str().unwrap().parse().unwrap()
}

#[test]
fn a_named_account_outlasts_a_change_of_key() {
    let user = User::new();
    let key = Settings { key: Some("old-key".into()), ..Settings::default() };
    let server = serve_site(&user, site(table()), key);
    let crawl = "crawl site.toml --monthly-budget 3";
    user.run(&format!("SITE_KEY=old-key {crawl} --out out --account work")).exits(75);
    user.run("SITE_KEY=new-key resume out").exits(75).says("3 a month");
    user.run(&format!("SITE_KEY=new-key SKYCRAWL_ACCOUNT=work {crawl} --out next")).exits(75);
    assert_eq!(server.requests().len(), 3);

    user.run(&format!("SITE_KEY=old-key {crawl} --out other --account home")).exits(75);
    assert_eq!(server.requests().len(), 6);
}

#[test]
fn a_monthly_budget_resets_on_the_billing_day() {
    let user = User::new();
    let _server = serve(&user, table());
    user.run("crawl site.toml --out out --monthly-budget 2 --billing-day 32").exits(2).says("31");
    user.run("crawl site.toml --out out --monthly-budget 2 --billing-day 17").exits(75);
    user.run("resume out").exits(75);
    let reset = TimeZone::UTC.to_datetime(resume_at(&user, "out"));
    assert_eq!((reset.day(), reset.hour(), reset.minute()), (17, 0, 0));
}

#[test]
fn a_quota_from_an_unknown_day_holds_over_any_month_until_the_day_is_given() {
    let user = User::new();
    let server = serve(&user, table());
    let quota = "\n[[quota]]\ncount = 3\nper = 'month'\nbilling_day = 'unknown'\n";
    user.write("daily.toml", user.read("site.toml") + &quota.replace("month", "day"));
    user.run("crawl daily.toml --out out").exits(2).says("daily.toml:").says("month");
    user.write("site.toml", user.read("site.toml") + quota);
    user.run("crawl site.toml --out out").exits(75).says("billing day is unknown");
    assert!(resume_at(&user, "out") > Timestamp::now() + (31 * 24).hours());

    // To the ledger, this is the same as 30 days passing.
    user.sql("home/ledger.sqlite", "UPDATE charges SET slot = slot - 30 * 86400");
    user.run("resume out --monthly-budget 3").exits(75);
    assert_eq!(server.requests().len(), 3);
    let today = TimeZone::UTC.to_datetime(Timestamp::now()).day();
    user.run(&format!("resume out --billing-day {today}")).exits(75);
    assert_eq!(server.requests().len(), 6);
}
