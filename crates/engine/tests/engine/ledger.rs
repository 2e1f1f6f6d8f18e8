//! The ledger, with the time as an argument.

use std::time::Duration;

use jiff::{Timestamp, ToSpan};
use skycrawl_engine::{Error, FileLedger, Ledger, Period, Quota, Verdict};
use tempfile::TempDir;

fn at(text: &str) -> Timestamp {
    text.parse().unwrap()
}

fn open(home: &TempDir, account: &str) -> FileLedger {
    FileLedger::open(&home.path().join("ledger.sqlite"), account).unwrap()
}

/// Charges until refused. Gives the count, and when to come back.
fn drain(ledger: &FileLedger, quotas: &[Quota], now: Timestamp) -> (u64, Timestamp) {
    let mut count = 0;
    loop {
        match ledger.charge(quotas, now).unwrap() {
            Verdict::Allowed { .. } => count += 1,
            Verdict::Spent { until, .. } | Verdict::Held { until } => return (count, until),
        }
    }
}

#[test]
fn a_day_ends_at_the_sites_midnight_whatever_its_length() {
    let home = TempDir::new().unwrap();
    let ledger = open(&home, "site");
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

#[test]
fn several_quotas_apply_at_once() {
    let home = TempDir::new().unwrap();
    let ledger = open(&home, "site");
    let quotas = [Quota::new(3, Period::Hour), Quota::new(6, Period::Month)];
    assert_eq!(drain(&ledger, &quotas, at("2026-02-03T10:20Z")), (3, at("2026-02-03T11:00Z")));
    assert_eq!(drain(&ledger, &quotas, at("2026-02-28T10:20Z")), (3, at("2026-03-01T00:00Z")));
    assert_eq!(drain(&ledger, &quotas, at("2026-03-01T00:00Z")).0, 3);
}

#[test]
fn a_clock_that_goes_to_and_fro_gains_nothing() {
    let home = TempDir::new().unwrap();
    let ledger = open(&home, "site");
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

#[test]
fn a_clock_that_is_put_right_opens_nothing_of_the_day_that_it_showed() {
    for days_ahead in [1, 400] {
        let home = TempDir::new().unwrap();
        let (ledger, quotas) = (open(&home, "site"), [Quota::new(5, Period::Day)]);
        let today = at("2026-05-02T12:00Z");
        assert_eq!(drain(&ledger, &quotas, today).0, 5);
        ledger.charge(&quotas, today + (24 * days_ahead).hours()).unwrap();
        assert_eq!(drain(&ledger, &quotas, today), (0, at("2026-05-03T00:00Z")));
        assert_eq!(drain(&ledger, &quotas, today + 24.hours()).0, 4);
    }
}

#[test]
fn turns_are_a_gap_apart_for_all_who_share_an_account() {
    let home = TempDir::new().unwrap();
    let (gap, now) = (Duration::from_secs(10), at("2026-05-01T12:00Z"));
    let turn = |account, now| open(&home, account).take_turn(gap, now).unwrap();
    assert_eq!((turn("site", now), turn("other", now)), (None, None));
    assert_eq!(turn("site", now + 4.seconds()), Some(Duration::from_secs(6)));
    assert_eq!((turn("site", now + gap), turn("site", now + gap)), (None, Some(gap)));

    // A clock that is set back costs two gaps, however far it went.
    let earlier = now - 24.hours();
    assert_eq!((turn("site", earlier), turn("site", earlier + gap * 2)), (Some(gap * 2), None));
}

#[test]
fn requests_count_before_there_is_a_quota_and_a_refund_takes_one_back() {
    let home = TempDir::new().unwrap();
    let (ledger, now) = (open(&home, "site"), at("2026-05-01T12:00Z"));
    for _ in 0..3 {
        assert_eq!(ledger.charge(&[], now).unwrap(), Verdict::Allowed { at: now, left: None });
    }
    ledger.refund(now).unwrap();
    let quotas = [Quota::new(5, Period::Day)];
    assert_eq!(ledger.check(&quotas, now).unwrap(), Verdict::Allowed { at: now, left: Some(2) });
    assert_eq!(drain(&ledger, &quotas, now).0, 3);
}

#[test]
fn a_hold_outlives_the_process_and_is_never_shortened() {
    let home = TempDir::new().unwrap();
    let (now, until) = (at("2026-05-01T12:00Z"), at("2026-05-01T13:00Z"));
    open(&home, "site").hold(until).unwrap();
    open(&home, "site").hold(now).unwrap();
    assert_eq!(open(&home, "site").charge(&[], now).unwrap(), Verdict::Held { until });
    assert!(matches!(open(&home, "site").charge(&[], until), Ok(Verdict::Allowed { .. })));
    assert!(matches!(open(&home, "other").charge(&[], now), Ok(Verdict::Allowed { .. })));
}

#[test]
fn many_connections_share_one_budget_exactly() {
    let home = TempDir::new().unwrap();
    let spend =
        || drain(&open(&home, "site"), &[Quota::new(60, Period::Day)], at("2026-05-01T12:00Z")).0;
    let total: u64 = std::thread::scope(|scope| {
        let spenders: Vec<_> = (0..6).map(|_| scope.spawn(spend)).collect();
        spenders.into_iter().map(|spender| spender.join().unwrap()).sum()
    });
    assert_eq!(total, 60);
}

#[test]
fn the_key_is_not_stored_and_a_newer_format_is_refused() {
    let home = TempDir::new().unwrap();
    let path = home.path().join("ledger.sqlite");
    open(&home, "site hunter2").charge(&[], Timestamp::now()).unwrap();
    assert!(!String::from_utf8_lossy(&std::fs::read(&path).unwrap()).contains("hunter2"));

    rusqlite::Connection::open(&path).unwrap().pragma_update(None, "user_version", 2).unwrap();
    assert!(matches!(FileLedger::open(&path, "site"), Err(Error::NewerFormat { found: 2, .. })));
}
