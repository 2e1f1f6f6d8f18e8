//! `[changes]`: a site that shows only the rows that have changed.

use std::time::Duration;

use jiff::{SignedDuration, Timestamp};
use skycrawl_engine::Site;

use crate::{GEMS, NO_ROWS, Parts, Till, all, assert_says, at, serving, status};

fn instant() -> Timestamp {
    "2026-03-04T05:06:07.9Z".parse().unwrap()
}

#[test]
fn the_instant_is_rounded_down_and_other_requests_stay_as_they_were() {
    let plain = GEMS.offline(&[]).unwrap();
    assert!(plain.changes().is_none() && plain.changed_since(instant()).is_none());
    for (format, sent) in [
        ("", "2026-03-04T05%3A06%3A07Z"),
        ("format = 'unix'", "1772600767"),
        ("format = '%Y-%m-%d'", "2026-03-04"),
    ] {
        let top = format!("[changes]\nsince = 'after'\nlag = '10m'\n{format}");
        let site = Parts { top: &top, ..GEMS }.offline(&[]).unwrap();
        assert_eq!(site.changes().unwrap().lag, Duration::from_secs(600));
        assert_eq!(site.describe(&all()), plain.describe(&all()));
        let changed = site.changed_since(instant()).unwrap();
        assert_eq!(changed.request_text(&all()).unwrap(), format!("GET /search?after={sent}"));
        assert!(!site.would_send(&all(), &changed.describe(&all())));
    }
}

#[tokio::test]
async fn an_age_is_counted_when_it_is_sent_and_is_described_by_its_instant() {
    let server = serving(status(200, NO_ROWS)).await;
    let top = "changes = { since = { query = 'age', value = '{{ days }}' }, only_new = true }";
    let site = Parts { top, ..GEMS }.site(&at(&server.uri()));
    assert!(site.changes().unwrap().only_new);
    let [recent, old] = [1, 49].map(|hours| {
        site.changed_since(Timestamp::now() - SignedDuration::from_hours(hours)).unwrap()
    });
    for site in [&recent, &old] {
        site.fetch(&all(), &Till::default()).await.unwrap();
    }
    let sent = server.received_requests().await.unwrap();
    assert_eq!(Vec::from_iter(sent.iter().map(|it| it.url.query().unwrap())), ["age=1", "age=3"]);
    assert_eq!(recent.request_text(&all()).unwrap(), old.request_text(&all()).unwrap());
    assert!(!old.would_send(&all(), &recent.describe(&all())));
}

#[test]
fn a_mistake_names_its_line_and_the_fix() {
    for (top, fix) in [
        ("[changes]\nlag = '1m'", "`since` is missing"),
        ("[changes]\nsince = 'after'\nformat = '%H:%M'", "names no instant"),
        ("[changes]\nsince = 'after'\nlag = '-1m'", "length of time"),
    ] {
        assert_says(Parts { top, ..GEMS }.parse().unwrap_err(), &["gems.toml:", fix]);
    }
}
