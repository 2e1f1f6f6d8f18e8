//! One suite for both ledgers, with the time as an argument.

use std::time::Duration;

use jiff::{Timestamp, ToSpan};
use skycrawl_engine::{BillingDay, Error, Period, PostgresAddress, Quota, Verdict};

use crate::homes::{Account, Home};

/// Makes two tests of each function, one for each ledger.
macro_rules! suite {
    ($($test:ident),+ $(,)?) => {
        mod file {
            $(#[test]
            fn $test() {
                super::$test(&super::Home::file());
            })+
        }
        mod postgres {
            $(#[test]
            #[ignore = "needs PostgreSQL, which .ci/ledger installs and starts"]
            fn $test() {
                super::$test(&super::Home::postgres());
            })+
        }
    };
}

suite!(
    a_day_ends_at_the_sites_midnight_whatever_its_length,
    several_quotas_apply_at_once,
    a_clock_that_goes_to_and_fro_gains_nothing,
    a_clock_that_is_put_right_opens_nothing_of_the_day_that_it_showed,
    turns_are_a_gap_apart_for_all_who_share_an_account,
    requests_count_before_there_is_a_quota_and_a_refund_takes_one_back,
    a_hold_outlives_the_process_and_is_never_shortened,
    many_connections_share_one_budget_exactly,
    the_key_is_not_stored_and_a_newer_format_is_refused,
    a_month_begins_on_the_billing_day_or_on_the_last_day_of_a_short_one,
    an_unknown_billing_day_keeps_within_the_quota_whatever_it_is,
);

fn at(text: &str) -> Timestamp {
    text.parse().unwrap()
}

/// Charges until refused. Gives the count, and when to come back.
fn drain(ledger: &Account, quotas: &[Quota], now: Timestamp) -> (u64, Timestamp) {
    let mut count = 0;
    loop {
        match ledger.charge(quotas, now).unwrap() {
            Verdict::Allowed { .. } => count += 1,
            Verdict::Spent { until, .. } | Verdict::Held { until } => return (count, until),
        }
    }
}

fn a_day_ends_at_the_sites_midnight_whatever_its_length(home: &Home) {
    let ledger = home.open("site");
    let quotas = [Quota::new(3, Period::Day).in_zone("America/Los_Angeles").unwrap()];
    // Daylight saving makes a day of 23 hours, and one of 25.
    for (start, end) in [
        ("2026-03-08T00:00-08:00", "2026-03-09T00:00-07:00"),
        ("2026-11-01T00:00-07:00", "2026-11-02T00:00-08:00"),
    ] {
        assert_eq!(drain(&ledger, &quotas, at(start)), (3, at(end)));
        assert_eq!(drain(&ledger, &quotas, at(end) - 1.second()), (0, at(end)));
    }
}

#[test]
fn periods_follow_one_another_through_every_clock_change() {
    // These skip midnight, repeat it, set the clock back over it, and lie off the hour.
    let zones = ["America/Sao_Paulo", "America/Havana", "America/St_Johns", "Asia/Kathmandu"];
    for zone in zones {
        for per in [Period::Hour, Period::Day, Period::Month] {
            let quota = Quota::new(1, per).in_zone(zone).unwrap();
            let mut period = quota.period(at("2010-01-01T00:00Z"));
            for now in at("2010-01-01T00:00Z").series(30.minutes()).take(365 * 48) {
                let next = quota.period(now);
                assert!(next.contains(&now), "{zone}, {per}, {now}");
                assert!(next == period || next.start == period.end, "{zone}, {per}, {now}");
                period = next;
            }
        }
    }
}

fn several_quotas_apply_at_once(home: &Home) {
    let ledger = home.open("site");
    let quotas = [Quota::new(3, Period::Hour), Quota::new(6, Period::Month)];
    assert_eq!(drain(&ledger, &quotas, at("2026-02-03T10:20Z")), (3, at("2026-02-03T11:00Z")));
    assert_eq!(drain(&ledger, &quotas, at("2026-02-28T10:20Z")), (3, at("2026-03-01T00:00Z")));
    assert_eq!(drain(&ledger, &quotas, at("2026-03-01T00:00Z")).0, 3);
}

fn a_clock_that_goes_to_and_fro_gains_nothing(home: &Home) {
    let ledger = home.open("site");
    let quotas = [Quota::new(5, Period::Day)];
    let (yesterday, today) = (at("2026-05-01T12:00Z"), at("2026-05-02T12:00Z"));
    ledger.charge(&quotas, today).unwrap();
    assert_eq!(drain(&ledger, &quotas, yesterday), (4, at("2026-05-03T00:00Z")));
    assert_eq!(drain(&ledger, &quotas, today).0, 0);

    // A day that is taken early is not granted again when it comes.
    assert_eq!(drain(&ledger, &quotas, today + 24.hours()).0, 5);
    assert_eq!(drain(&ledger, &quotas, today).0, 0);
    assert_eq!(drain(&ledger, &quotas, today + 25.hours()).0, 0);
}

fn a_clock_that_is_put_right_opens_nothing_of_the_day_that_it_showed(home: &Home) {
    for (account, days_ahead) in [("one", 1), ("other", 400)] {
        let (ledger, quotas) = (home.open(account), [Quota::new(5, Period::Day)]);
        let today = at("2026-05-02T12:00Z");
        assert_eq!(drain(&ledger, &quotas, today).0, 5);
        ledger.charge(&quotas, today + (24 * days_ahead).hours()).unwrap();
        assert_eq!(drain(&ledger, &quotas, today), (0, at("2026-05-03T00:00Z")));
        assert_eq!(drain(&ledger, &quotas, today + 24.hours()).0, 4);
    }
}

fn turns_are_a_gap_apart_for_all_who_share_an_account(home: &Home) {
    let (gap, now) = (Duration::from_secs(10), at("2026-05-01T12:00Z"));
    let turn = |account, now| home.open(account).take_turn(gap, now).unwrap();
    assert_eq!((turn("site", now), turn("other", now)), (None, None));
    assert_eq!(turn("site", now + 4.seconds()), Some(Duration::from_secs(6)));
    assert_eq!((turn("site", now + gap), turn("site", now + gap)), (None, Some(gap)));

    // A clock that is set back costs two gaps, however far it went.
    let earlier = now - 24.hours();
    assert_eq!((turn("site", earlier), turn("site", earlier + gap * 2)), (Some(gap * 2), None));
}

fn requests_count_before_there_is_a_quota_and_a_refund_takes_one_back(home: &Home) {
    let (ledger, now) = (home.open("site"), at("2026-05-01T12:00Z"));
    for _ in 0..3 {
        assert_eq!(ledger.charge(&[], now).unwrap(), Verdict::Allowed { at: now, left: None });
    }
    ledger.ledger.refund(now).unwrap();
    let quotas = [Quota::new(5, Period::Day)];
    assert_eq!(ledger.check(&quotas, now).unwrap(), Verdict::Allowed { at: now, left: Some(2) });
    assert_eq!(drain(&ledger, &quotas, now).0, 3);
}

fn a_hold_outlives_the_process_and_is_never_shortened(home: &Home) {
    let (now, until) = (at("2026-05-01T12:00Z"), at("2026-05-01T13:00Z"));
    home.open("site").ledger.hold(until).unwrap();
    home.open("site").ledger.hold(now).unwrap();
    assert_eq!(home.open("site").charge(&[], now).unwrap(), Verdict::Held { until });
    assert!(matches!(home.open("site").charge(&[], until), Ok(Verdict::Allowed { .. })));
    assert!(matches!(home.open("other").charge(&[], now), Ok(Verdict::Allowed { .. })));
}

fn many_connections_share_one_budget_exactly(home: &Home) {
    let spend =
        || drain(&home.open("site"), &[Quota::new(60, Period::Day)], at("2026-05-01T12:00Z")).0;
    let total: u64 = std::thread::scope(|scope| {
        let spenders: Vec<_> = (0..6).map(|_| scope.spawn(spend)).collect();
        spenders.into_iter().map(|spender| spender.join().unwrap()).sum()
    });
    assert_eq!(total, 60);
}

fn the_key_is_not_stored_and_a_newer_format_is_refused(home: &Home) {
    let now = at("2026-05-01T12:00Z");
    home.open("site hunter2").charge(&[], now).unwrap();
    assert!(!home.dump().contains("hunter2"));

    home.set_format(2);
    let charged = home.try_open("site", BillingDay::default()).and_then(|it| it.charge(&[], now));
    assert!(matches!(charged, Err(Error::NewerFormat { found: 2, .. })));
}

fn a_month_begins_on_the_billing_day_or_on_the_last_day_of_a_short_one(home: &Home) {
    let ledger = home.try_open("site", "30".parse().unwrap()).unwrap();
    let quotas = [Quota::new(3, Period::Month).in_zone("Asia/Tokyo").unwrap()];
    let resets = ["2026-01-30", "2026-02-28", "2026-03-30", "2026-04-30"];
    let resets = resets.map(|day| at(&format!("{day}T00:00+09:00")));
    assert_eq!(drain(&ledger, &quotas, at("2026-01-02T00:00Z")), (3, resets[0]));
    for month in resets.windows(2) {
        assert_eq!(drain(&ledger, &quotas, month[0]), (3, month[1]));
        assert_eq!(drain(&ledger, &quotas, month[1] - 1.second()), (0, month[1]));
    }
}

fn an_unknown_billing_day_keeps_within_the_quota_whatever_it_is(home: &Home) {
    let ledger = home.try_open("site", BillingDay::UNKNOWN).unwrap();
    let (quotas, mut random) = ([Quota::new(5, Period::Month)], fastrand::Rng::with_seed(1));
    let (mut now, mut sent) = (at("2026-01-20T09:07Z"), Vec::new());
    while sent.len() < 24 {
        match ledger.charge(&quotas, now).unwrap() {
            Verdict::Allowed { .. } => {
                sent.push(now);
                now += random.i64(0..4 * 24 * 60).minutes();
            }
            // It waits no longer than it must, and the time that it names is the first that works.
            Verdict::Spent { until, .. } | Verdict::Held { until } => {
                assert!(until <= sent[sent.len() - 5] + (31 * 24 + 2).hours());
                let allows =
                    |time| matches!(ledger.check(&quotas, time), Ok(Verdict::Allowed { .. }));
                assert!(!allows(until - 1.second()) && allows(until));
                now = until;
            }
        }
    }
    // Six requests in one month, wherever it began, would lie within 31 days and an hour.
    assert!(sent.windows(6).all(|six| six[5] > six[0] + (31 * 24 + 1).hours()));
}

#[test]
#[ignore = "needs PostgreSQL, which .ci/ledger installs and starts"]
fn postgres_grants_nothing_to_a_machine_with_a_wrong_clock() {
    let (home, quotas) = (Home::postgres(), [Quota::new(3, Period::Day)]);
    let (noon, gap) = (at("2026-05-01T12:00Z"), Duration::from_secs(10));
    assert_eq!(drain(&home.open("site"), &quotas, noon).0, 3);
    assert_eq!(home.open("site").take_turn(gap, noon).unwrap(), None);
    for (account, wrong) in [("fast", noon + 1000.hours()), ("slow", noon - 1000.hours())] {
        // Its waits are as long as anyone's, by its own clock.
        let ledger = home.open("site").ledger;
        let spent = Verdict::Spent { quota: quotas[0].clone(), until: wrong + 12.hours() };
        assert_eq!(ledger.charge(&quotas, wrong).unwrap(), spent);
        assert_eq!(ledger.take_turn(gap, wrong).unwrap(), Some(gap));

        let ledger = home.open(account).ledger;
        ledger.charge(&[], wrong).unwrap();
        ledger.hold(wrong + 1.hour()).unwrap();
        let held = Verdict::Held { until: noon + 1.hour() };
        assert_eq!(home.open(account).check(&[], noon).unwrap(), held);
    }
}

#[test]
fn no_part_of_a_password_is_shown() {
    for address in [
        "postgres://me:hunter2@db:5432/crawls?sslmode=require",
        "postgresql://me@db:5432/crawls?password=hunter2",
    ] {
        let address: PostgresAddress = address.parse().unwrap();
        assert_eq!(format!("{address} {address:?}"), ["postgres://db:5432/crawls"; 2].join(" "));
    }
    for address in [
        "postgres://me:a@hunter2@db/crawls",
        "postgres://me:a/hunter2@db/crawls",
        "postgres://me:hunter2/crawls",
        "postgres://me@db/crawls?password=a&hunter2=1",
        "postgres://me:hunter2@db/crawls?sslmode=perhaps",
        "mysql://me:hunter2@db/crawls",
        "host=db password=hunter2",
    ] {
        assert!(!address.parse::<PostgresAddress>().unwrap_err().to_string().contains("hunter2"));
    }
}
