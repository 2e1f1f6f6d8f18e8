//! Whole crawls: in flight, within a budget, interrupted.

use std::collections::BTreeSet;
use std::sync::atomic::Ordering::SeqCst;
use std::sync::{Arc, mpsc};
use std::time::{Duration, Instant};

use skycrawl_engine::{Error, Event, Folder, Snapshot, State};

use crate::support::{Fault, Run, Shop, assert_no_repeat};

#[tokio::test]
async fn queries_overlap_up_to_the_concurrency_and_none_is_asked_twice() {
    let shop = Arc::new(Shop::with(|_, _| Some(Fault::Slow(Duration::from_millis(20)))));
    let run = Run::new(4);
    let status = run.crawl(&shop).await;
    assert_eq!((status.state, run.ids()), (State::Complete, shop.skyline()));
    assert_eq!(status.queries, shop.requests().len() as u64);
    assert_no_repeat(&shop.requests());
    assert!((2..=4).contains(&shop.most_in_flight.load(SeqCst)));
}

#[tokio::test]
async fn a_nearly_empty_budget_is_spent_exactly_with_many_in_flight() {
    let (shop, mut run) = (Shop::new(), Run::new(8));
    for budget in [0, 1, 4, 7, 10, 10] {
        run.budget = Some(budget);
        let status = run.crawl(&shop).await;
        assert_eq!((status.state, status.queries), (State::Paused, budget));
        assert_eq!(shop.requests().len() as u64, budget);
        assert!(status.resume_at.is_some() && run.ids().is_subset(&shop.skyline()));
    }
    run.budget = None;
    assert_eq!((run.crawl(&shop).await.state, run.ids()), (State::Complete, shop.skyline()));
    assert_no_repeat(&shop.requests());
}

#[tokio::test]
async fn a_redirect_is_charged_and_can_be_refused() {
    let (shop, mut run) = (Arc::new(Shop::with(|_, _| Some(Fault::Redirect))), Run::new(1));
    run.limits.max_requests = Some(5);
    let status = run.crawl(&shop).await;
    assert_eq!((status.state, status.resume_at), (State::Paused, None));
    assert_eq!((status.queries, shop.requests().len()), (2, 5));
}

#[tokio::test]
async fn the_pace_holds_with_many_in_flight() {
    let (shop, mut run) = (Shop::new(), Run::new(8));
    (run.limits.rate, run.limits.max_requests) = ("40".parse().unwrap(), Some(9));
    let start = Instant::now();
    assert_eq!(run.crawl(&shop).await.queries, 9);
    assert!(start.elapsed() >= Duration::from_millis(8 * 25));
}

#[tokio::test]
async fn an_answer_in_flight_lands_after_an_interrupt() {
    let run = Run::new(1);
    let gate = run.gate();
    let interrupter = gate.clone();
    let shop = Arc::new(Shop::with(move |number, _| {
        (number == 3).then(|| interrupter.interrupt())?;
        Some(Fault::Slow(Duration::from_millis(50)))
    }));
    let status = run.open(&shop).await.unwrap().run(&gate, |_| {}).await.unwrap();
    assert_eq!((status.state, status.queries, shop.requests().len()), (State::Paused, 3, 3));
}

#[test]
fn a_run_that_is_dropped_with_its_runtime_ends_as_a_pause() {
    let (arrived, mut arrival) = tokio::sync::mpsc::unbounded_channel();
    let shop = Arc::new(Shop::with(move |number, _| {
        (number == 3).then(|| arrived.send(()))?.unwrap();
        Some(Fault::Slow(Duration::from_secs(3600)))
    }));
    let run = Run::new(1);
    tokio::runtime::Runtime::new().unwrap().block_on(async {
        tokio::select! {
            _ = run.crawl(&shop) => panic!("the third query was answered"),
            _ = arrival.recv() => {}
        }
    });
    let snapshot = Snapshot::read(&run.dir(), "shop", &*shop, &run.options.goal).unwrap();
    assert_eq!((snapshot.state, snapshot.queries), (State::Paused, 2));
}

#[tokio::test]
async fn the_observer_the_file_and_a_snapshot_agree() {
    let (shop, run) = (Shop::new(), Run::new(1));
    let (sender, rows) = mpsc::channel();
    let observe = move |event: Event<'_>| {
        if let Event::Confirmed(listing) = event {
            sender.send(listing.clone()).unwrap();
        }
    };
    run.open(&shop).await.unwrap().run(&run.gate(), observe).await.unwrap();
    let rows: Vec<_> = rows.iter().collect();
    assert_eq!(rows.iter().map(|row| row.id.clone()).collect::<BTreeSet<_>>(), shop.skyline());
    assert!(rows.iter().all(|row| row.row["name"] == *row.id));

    let snapshot = Snapshot::read(&run.dir(), "shop", &*shop, &run.options.goal).unwrap();
    assert_eq!((snapshot.state, &snapshot.confirmed), (State::Complete, &rows));
    assert_eq!(snapshot.seen, rows.len() + snapshot.dominated.len());
    assert_eq!(run.ids(), shop.skyline());
}

#[tokio::test]
async fn a_folder_has_one_owner_at_a_time() {
    let (shop, run) = (Shop::new(), Run::new(1));
    let state = || Snapshot::read(&run.dir(), "shop", &*shop, &run.options.goal).unwrap().state;
    let crawler = run.open(&shop).await.unwrap();
    assert!(matches!(Folder::lock(run.dir()), Err(Error::Locked(_))));
    assert_eq!(state(), State::Running);
    drop(crawler);
    assert_eq!(state(), State::Paused);
}
