//! A site that fails: now and then, on one query, or altogether.

use std::sync::{Arc, OnceLock};

use jiff::{Timestamp, ToSpan};
use skycrawl_engine::{SiteError, State};

use crate::support::{Fault, Run, Shop};

fn server_error() -> Fault {
    Fault::Error(SiteError::Transient { reason: "503".into(), retry_at: None })
}

fn too_fast(until: Option<Timestamp>) -> Fault {
    Fault::Error(SiteError::Limited { reason: "429".into(), until })
}

#[tokio::test]
async fn passing_faults_are_retried() {
    let shop = Arc::new(Shop::with(|number, _| match number % 13 {
        1 => Some(server_error()),
        4 => Some(Fault::Body("<p>Are you human?".into())),
        7 => Some(too_fast(None)),
        10 => Some(too_fast(Some(Timestamp::now() + 5.milliseconds()))),
        _ => None,
    }));
    let mut run = Run::new(8);
    run.limits.retries = 20;
    assert_eq!((run.crawl(&shop).await.state, run.ids()), (State::Complete, shop.skyline()));
}

#[tokio::test]
async fn an_outage_costs_few_requests() {
    for (concurrency, most) in [(1, 9), (8, 20)] {
        let shop = Arc::new(Shop::with(|number, _| (number > 10).then(server_error)));
        let status = Run::new(concurrency).crawl(&shop).await;
        assert_eq!((status.state, status.site_down), (State::Failed, true));
        assert!(shop.requests().len() <= 10 + most, "{}", shop.requests().len());
    }
}

#[tokio::test]
async fn a_refused_connection_costs_nothing() {
    let down = Arc::new(Shop::with(|_, _| Some(Fault::Error(SiteError::Unreachable("no".into())))));
    let mut run = Run::new(1);
    run.budget = Some(2);
    assert_eq!((run.crawl(&down).await.state, down.requests().len()), (State::Failed, 5));
    assert_eq!(run.crawl(&Shop::new()).await.queries, 2);
}

#[tokio::test]
async fn a_query_that_always_fails_leaves_only_its_region_open() {
    let doomed = OnceLock::new();
    let shop = Arc::new(Shop::with(move |number, search| {
        (number >= 6 && doomed.get_or_init(|| search.clone()) == search).then(server_error)
    }));
    let run = Run::new(1);
    let status = run.crawl(&shop).await;
    let doomed = &shop.requests()[5];
    assert!(shop.requests().iter().filter(|search| *search == doomed).count() <= 7);
    assert!(status.queries > 6 && run.ids().is_subset(&shop.skyline()));
    assert_eq!(status.state, State::Unproven);
    assert!(
        status.reason.unwrap().contains(&doomed.to_string()) && !status.open_regions.is_empty()
    );

    assert_eq!((run.crawl(&Shop::new()).await.state, run.ids()), (State::Complete, shop.skyline()));
}

#[tokio::test]
async fn a_limit_that_persists_is_a_pause_unless_the_run_waits() {
    let shop = Arc::new(Shop::with(|number, _| (number <= 12).then(|| too_fast(None))));
    let mut run = Run::new(1);
    let status = run.crawl(&shop).await;
    assert_eq!((status.state, status.resume_at, shop.requests().len()), (State::Paused, None, 5));
    run.limits.wait = true;
    assert_eq!(run.crawl(&shop).await.state, State::Complete);
}

#[tokio::test]
async fn a_long_rest_is_a_pause_that_the_next_run_keeps() {
    let until = Timestamp::from_second(Timestamp::now().as_second() + 3600).unwrap();
    let shop = Arc::new(Shop::with(move |number, _| (number == 3).then(|| too_fast(Some(until)))));
    let run = Run::new(1);
    for _ in 0..2 {
        let status = run.crawl(&shop).await;
        assert_eq!((status.state, status.resume_at), (State::Paused, Some(until)));
        assert_eq!(shop.requests().len(), 3);
    }
}

#[tokio::test]
#[should_panic(expected = "the site panicked")]
async fn a_panic_in_the_site_reaches_the_caller() {
    Run::new(2).crawl(&Arc::new(Shop::with(|_, _| panic!("a bug in the site")))).await;
}
