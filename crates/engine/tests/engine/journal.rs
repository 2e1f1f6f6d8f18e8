//! What the journal keeps, and what it refuses.

use std::fs;
use std::sync::Arc;

use skycrawl_engine::{Error, Folder, State};

use crate::support::{Fault, Run, Shop};

#[tokio::test]
async fn a_finished_crawl_is_rebuilt_with_no_request() {
    let (shop, run) = (Shop::new(), Run::new(4));
    let queries = run.crawl(&shop).await.queries;
    let path = run.dir().join(Folder::SKYLINE);
    let rows = fs::read_to_string(&path).unwrap();
    fs::write(&path, "{\"id\": \"torn").unwrap();

    assert_eq!(run.crawl(&shop).await.state, State::Complete);
    assert_eq!(shop.requests().len() as u64, queries);
    assert_eq!(fs::read_to_string(&path).unwrap(), rows);
}

#[tokio::test]
async fn an_answer_to_a_request_that_has_changed_gives_rows_and_no_proof() {
    let mut run = Run::new(1);
    let before = run.crawl(&Shop::new()).await;
    let mut corrected = Shop::with(|_, _| None);
    corrected.dialect = "v2 ";
    run.limits.max_requests = Some(0);
    let after = run.crawl(&Arc::new(corrected)).await;
    assert_eq!((after.state, after.tally.confirmed), (State::Paused, 0));
    assert_eq!(
        (after.tally.seen, after.tally.candidates),
        (before.tally.seen, before.tally.confirmed)
    );
}

#[tokio::test]
async fn a_stray_row_that_does_not_come_again_is_a_slip() {
    let stray = || Fault::Body(r#"[["stray", [999, 999, 999]], ["early", [-9, -9, -9]]]"#.into());
    let (shop, run) =
        (Arc::new(Shop::with(move |number, _| (number == 4).then(stray))), Run::new(1));
    assert_eq!((run.crawl(&shop).await.state, run.ids()), (State::Complete, shop.skyline()));
}

#[tokio::test]
async fn many_rows_outside_their_query_twice_stop_the_crawl_until_it_is_discarded() {
    let rows = r#"[["a", [-999, 999, 999]], ["b", [-998, 999, 999]], ["c", [-997, 999, 999]]]"#;
    let stray = || Fault::Body(rows.into());
    let once = Arc::new(Shop::with(move |number, _| (number == 4).then(stray)));
    let run = Run::new(1);
    assert_eq!((run.crawl(&once).await.state, run.ids()), (State::Complete, once.skyline()));

    let shop = Arc::new(Shop::with(move |number, _| (4..=5).contains(&number).then(stray)));
    let run = Run::new(1);
    for _ in 0..2 {
        let status = run.crawl(&shop).await;
        assert_eq!((status.state, status.misfit.unwrap().query), (State::Failed, 5));
        assert_eq!(shop.requests().len(), 5);
    }
    assert!(matches!(Folder::lock(run.dir()).unwrap().discard(6), Err(Error::NoSuchQuery(6))));
    Folder::lock(run.dir()).unwrap().discard(5).unwrap();
    assert_eq!((run.crawl(&shop).await.state, run.ids()), (State::Complete, shop.skyline()));
}

#[tokio::test]
async fn a_damaged_or_newer_journal_is_refused_and_left_alone() {
    let (shop, mut run) = (Shop::new(), Run::new(1));
    run.limits.max_requests = Some(20);
    run.crawl(&shop).await;
    let (path, rows) = (run.dir().join(Folder::JOURNAL), run.ids());
    let sound = fs::read(&path).unwrap();
    let edited = |sql| {
        fs::write(&path, &sound).unwrap();
        rusqlite::Connection::open(&path).unwrap().execute_batch(sql).unwrap();
        fs::read(&path).unwrap()
    };
    let cases = [
        (edited("UPDATE answers SET body = '[ ]' WHERE number = 2"), "query 2 fails its checksum"),
        (edited("DELETE FROM answers WHERE number = 3"), "query 3 is missing"),
        (edited("PRAGMA user_version = 9"), "has format 9"),
        (sound[..sound.len() / 2].to_vec(), "is damaged"),
        (vec![b'x'; 9000], "is damaged"),
        (Vec::new(), "missing or empty"),
    ];
    for (bytes, expected) in cases {
        fs::write(&path, &bytes).unwrap();
        let error = run.open(&shop).await.err().expect(expected).to_string();
        assert!(error.contains(expected) && error.contains(Folder::JOURNAL), "{error}");
        assert!(fs::read(&path).unwrap() == bytes, "{expected}: the journal was changed");
        assert!(!rows.is_empty() && run.ids() == rows);
    }
}
