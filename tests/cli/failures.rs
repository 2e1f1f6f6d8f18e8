//! Requests that fail, and sites that ask for a rest.

use std::time::Duration;

use jiff::fmt::rfc2822::DateTimePrinter;
use jiff::{Timestamp, ToSpan};
use skycrawl_sim::{Fault, Server};

use crate::sites::{serve, skyline, table};
use crate::user::User;

/// The numbers of some queries of an untroubled crawl: the second, one halfway, and the last.
fn early_middle_and_last() -> [usize; 3] {
    let user = User::new();
    let server = serve(&user, table());
    user.run("crawl site.toml --out out").exits(0);
    [2, server.requests().len() / 2, server.requests().len()]
}

/// The time between each request and the next.
fn gaps(server: &Server) -> Vec<Duration> {
    server.requests().windows(2).map(|pair| pair[1].received - pair[0].received).collect()
}

fn header(name: &str, value: impl ToString) -> Fault {
    Fault::Header(name.into(), value.to_string())
}

#[test]
fn a_query_that_always_fails_leaves_its_region_open_and_the_rest_done() {
    for number in early_middle_and_last() {
        let user = User::new();
        let server = serve(&user, table());
        let mut doomed = None;
        server.set_faults(move |request| {
            let doomed =
                (request.number >= number).then(|| doomed.get_or_insert(request.target.clone()));
            (*doomed? == request.target).then(|| Fault::status(500))
        });
        let ran = user.run("crawl site.toml --out out");
        let failed = server.requests().iter().filter(|sent| sent.status == Some(500)).count();
        assert!((5..=7).contains(&failed), "{failed}");
        // Other queries may have covered its region.
        if ran.code != Some(0) {
            ran.exits(3).says("the query for").says("500").says("open regions");
            assert!(user.ids("out").is_subset(&skyline(&table())));
            assert_ne!(user.status("out")["open_region_count"], 0);
            server.set_faults(|_| None);
            user.run("resume out").exits(0);
        }
        assert_eq!(user.ids("out"), skyline(&table()));
    }
}

#[test]
fn an_outage_is_a_failure_and_costs_few_requests_wherever_it_begins() {
    for number in [1].into_iter().chain(early_middle_and_last()) {
        let user = User::new();
        let server = serve(&user, table());
        server.set_faults(move |request| (request.number >= number).then(|| Fault::status(503)));
        user.run("crawl site.toml --out out").exits(1).says("503");
        user.run("resume out").exits(1).says("503");
        assert!(user.status("out")["reason"].as_str().unwrap().contains("503"));
        assert!(server.requests().len() < number + 2 * 9, "{}", server.requests().len());

        server.set_faults(|_| None);
        user.run("resume out").exits(0);
        assert_eq!(user.ids("out"), skyline(&table()));
    }
}

#[test]
fn a_failed_request_is_retried_a_few_times_ever_more_slowly() {
    let cases =
        [(Fault::status(502), 1), (Fault::Reset, 1), (Fault::Hang, 1), (Fault::status(429), 75)];
    for (fault, code) in cases {
        let user = User::new();
        let server = serve(&user, table());
        let timeout = if matches!(fault, Fault::Hang) { "400ms" } else { "30s" };
        server.set_faults(move |_| Some(fault.clone()));
        user.run(&format!(
            "crawl site.toml --out out --retries 2 --backoff 60ms --timeout {timeout}"
        ))
        .exits(code);
        let gaps = gaps(&server);
        assert!(
            gaps.len() == 2 && gaps[0].as_millis() >= 30 && gaps[1].as_millis() >= 60,
            "{gaps:?}"
        );
    }
}

#[test]
fn a_refused_connection_is_retried_and_not_charged() {
    let user = User::new();
    let _server = serve(&user, table());
    // A port that is ours, with nobody listening.
    let socket = tokio::net::TcpSocket::new_v4().unwrap();
    socket.bind(([127, 0, 0, 1], 0).into()).unwrap();
    let url = format!("http://{}", socket.local_addr().unwrap());
    let ran = user.run(&format!("crawl site.toml --out out --base-url {url} --monthly-budget 1"));
    assert_eq!(ran.exits(1).stderr.matches("trying again").count(), 4);
}

#[test]
fn a_long_rest_is_a_pause_that_every_later_run_keeps() {
    let until = Timestamp::now() + 2.hours();
    let date = DateTimePrinter::new().timestamp_to_rfc9110_string(&until).unwrap();
    let none_left = || header("x-ratelimit-remaining", 0);
    // The last two come with an answer, which is kept.
    let cases = [
        (vec![Fault::retry_after(7200)], 2),
        (vec![Fault::retry_after(&date)], 2),
        (vec![Fault::status(503), header("retry-after", &date)], 2),
        (vec![Fault::status(403), none_left(), header("x-ratelimit-reset", 7200)], 2),
        (vec![none_left(), header("x-ratelimit-reset", until.as_second())], 3),
        (vec![header("ratelimit", "limit=3, remaining=0, reset=7200")], 3),
    ];
    for (faults, answers) in cases {
        let user = User::new();
        let server = serve(&user, table());
        server.set_faults(move |request| if request.number == 3 { faults.clone() } else { vec![] });
        for line in ["crawl site.toml --out out", "resume out", "crawl site.toml --out other"] {
            user.run(line).exits(75).says("Go on at");
            assert_eq!(server.requests().len(), 3);
        }
        let status = user.status("out");
        let resume_at: Timestamp = status["resume_at"].as_str().unwrap().parse().unwrap();
        assert!((until - 1.second()..Timestamp::now() + 121.minutes()).contains(&resume_at));
        assert_eq!(status["queries"], answers);
    }
}

#[test]
fn a_short_rest_is_slept_also_by_the_next_run() {
    let user = User::new();
    let server = serve(&user, table());
    server.set_faults(|request| match request.number {
        1 => vec![Fault::retry_after(1)],
        2 => vec![header("ratelimit-remaining", 0), header("ratelimit-reset", 1)],
        _ => vec![],
    });
    user.run("crawl site.toml --out out --max-queries 2").exits(75);
    user.run("resume out").exits(0);
    assert!(gaps(&server)[..2].iter().all(|gap| gap.as_secs() >= 1), "{:?}", gaps(&server));
}
