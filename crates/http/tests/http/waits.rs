//! The time that a site names holds, whatever the status.

use std::sync::Arc;

use jiff::Timestamp;
use skycrawl_engine::{Client, Gate, Limits, SearchError};
use wiremock::ResponseTemplate;

use crate::{GEMS, NO_ROWS, Parts, all, assert_says, at, serving, status};

/// For how many minutes a crawl pauses after this response. No second request may have left.
async fn minutes_of_pause(parts: Parts<'_>, response: ResponseTemplate) -> i64 {
    let (server, gate) = (serving(response).await, Gate::new(Limits::default()));
    let client = Client::new(Arc::new(parts.site(&at(&server.uri()))), &gate);
    let _ = client.search(&all()).await;
    let outcome = client.search(&all()).await;
    assert_eq!(server.received_requests().await.unwrap().len(), 1);
    let Err(SearchError::Paused { until: Some(until), .. }) = outcome else {
        panic!("{outcome:?}")
    };
    (Timestamp::now().duration_until(until).as_secs() + 30) / 60
}

#[tokio::test]
async fn nothing_is_sent_before_the_named_time() {
    let named = |code| status(code, "{}").insert_header("retry-after", "600");
    for code in [200, 301, 307, 400, 401, 404, 413, 429, 503] {
        let response = named(code).insert_header("location", "/moved");
        assert_eq!(minutes_of_pause(GEMS, response).await, 10, "{code}");
    }
    let damaged = named(200).insert_header("content-encoding", "gzip");
    assert_eq!(minutes_of_pause(GEMS, damaged).await, 10);
    let visit = Parts { request: "path = '/s'\nvisit = '/'", ..GEMS };
    assert_eq!(minutes_of_pause(visit, named(200)).await, 10);
    assert_eq!(minutes_of_pause(Parts { top: "robots = true", ..GEMS }, named(404)).await, 10);
}

#[tokio::test]
async fn a_rule_gives_the_rest_or_the_unit_that_the_site_leaves_out() {
    let top = "rule = [
        { status = 429, means = 'too_fast', wait = '5m', wait_unit = 'ms' },
        { status = 400, means = 'rejected', wait = '1 day' },
    ]";
    let parts = Parts { top, ..GEMS };
    assert_eq!(minutes_of_pause(parts, status(429, "")).await, 5);
    assert_eq!(
        minutes_of_pause(parts, status(429, "").insert_header("retry-after", "180000")).await,
        3
    );
    assert_eq!(minutes_of_pause(parts, status(400, "")).await, 24 * 60);
    let bare = Parts { top: "rule = [{ status = 429, means = 'too_fast', wait = 60 }]", ..GEMS };
    assert_says(bare.parse().unwrap_err(), &["gems.toml:3", "such as \"60s\""]);
}

fn success(headers: &[(&str, &str)]) -> ResponseTemplate {
    headers.iter().fold(status(200, NO_ROWS), |it, (name, value)| it.insert_header(*name, *value))
}

#[tokio::test]
async fn a_spent_allowance_stops_the_crawl_in_each_spelling() {
    let in_an_hour = (Timestamp::now() + jiff::SignedDuration::from_hours(1)).to_string();
    for (left, reset, time, minutes) in [
        ("x-ratelimit-requests-remaining", "x-ratelimit-requests-reset", "7200", 120),
        ("x-ratelimit-searches-remaining", "x-ratelimit-searches-reset", "600", 10),
        ("RateLimit-Remaining", "RateLimit-ResetTime", &in_an_hour, 60),
        ("x-ratelimit-remaining-requests", "x-ratelimit-reset-requests", "6m0s", 6),
        ("x-ratelimit-requests-remaining", "x-no-reset", "", 60),
    ] {
        let response = success(&[(left, "0"), (reset, time)]);
        assert_eq!(minutes_of_pause(GEMS, response).await, minutes, "{left}");
    }
    let refusal = status(429, "").insert_header("ratelimit-remaining", "-3");
    assert_eq!(minutes_of_pause(GEMS, refusal.insert_header("ratelimit-reset", "600")).await, 10);
}

#[tokio::test]
async fn a_success_with_no_limit_or_with_some_left_is_no_pause() {
    for headers in [
        &[("x-ratelimit-remaining", "-1"), ("x-ratelimit-reset", "600")][..],
        &[("ratelimit", "limit=-1, remaining=-1, reset=600")],
        &[("x-ratelimit-requests-remaining", "1"), ("x-ratelimit-requests-reset", "600")],
        &[
            ("x-ratelimit-maps-limit", "0"),
            ("x-ratelimit-maps-remaining", "0"),
            ("x-ratelimit-maps-reset", "600"),
        ],
    ] {
        assert_eq!(GEMS.fetch(success(headers)).await.unwrap().not_before, None, "{headers:?}");
    }
}
