//! Two crawls of one search: what differs, and what is still guaranteed.

use std::collections::{BTreeMap, BTreeSet};
use std::num::NonZeroUsize;
use std::slice;

use fastrand::Rng;
use jiff::Timestamp;
use skycrawl_core::{Goal, Row, Top};
use skycrawl_engine::{Snapshot, State};
use skycrawl_results::{Change, Merged, diff};

use crate::worth::{cost, snapshot, stock, worths};
use crate::{crawl, gems, ids, rank};

fn on_days(mut crawl: Snapshot, first: i64, last: i64) -> Snapshot {
    let day = |day| Timestamp::from_second(86_400 * day).ok();
    (crawl.first_answer_at, crawl.last_answer_at) = (day(first), day(last));
    (crawl.search, crawl.label) = (Some("gems".to_owned()), format!("day{first}"));
    crawl
}

/// A day later some rows are sold, some have another price, and some are new.
fn next_day(rows: &[Row], rng: &mut Rng) -> Vec<Row> {
    let mut rows = Vec::from_iter(rows.iter().filter(|_| rng.u8(..5) > 0).cloned());
    for row in &mut rows {
        row.levels[0] = row.levels[0].map(|price| price + rng.choice([0, 0, 0, -1, 3]).unwrap());
    }
    rows.extend(stock("new", rng).into_iter().filter(|_| rng.u8(..5) == 0));
    rows.sort_by_key(|row| row.levels[0]);
    rows
}

fn any_crawl(rows: &[Row], is_top: bool, size: usize, worths: &str, queries: u64) -> Snapshot {
    let size = NonZeroUsize::new(size).unwrap();
    let top = is_top.then(|| Top::new(size, worths.parse().unwrap()));
    let band = if is_top { NonZeroUsize::MIN } else { size };
    snapshot(rows, Goal { band, ..Goal::default() }, top, queries)
}

#[test]
fn no_row_that_is_gone_is_guaranteed_and_no_row_that_stands_is_left_out() {
    let (mut gone, mut guaranteed) = (0, 0);
    for seed in 0..200 {
        let rng = &mut Rng::with_seed(seed);
        let (before, (_, worths)) = (stock("old", rng), worths(rng));
        let after = next_day(&before, rng);
        let queries = if rng.bool() { 999 } else { rng.u64(1..12) };
        let old = on_days(any_crawl(&before, rng.bool(), rng.usize(1..4), &worths, 999), 1, 2);
        let new = on_days(any_crawl(&after, rng.bool(), rng.usize(1..4), &worths, queries), 3, 4);
        let crawls = if rng.bool() { [old.clone(), new] } else { [new, old.clone()] };

        let merged = Merged::new(&crawls).unwrap();
        let by_worth = merged.rank_by_worth(&worths.parse().unwrap(), &[], None).unwrap();
        let stands =
            |id: &str, levels| after.iter().any(|row| row.id == id && row.levels == levels);
        for row in
            by_worth.rows.iter().chain(&rank(&crawls, "price=1,carat=1", &[], 0).unwrap().rows)
        {
            assert!(
                !row.guaranteed || stands(&row.listing.id, row.listing.levels.clone()),
                "seed {seed}"
            );
            guaranteed += usize::from(row.guaranteed);
        }
        for row in old.confirmed.iter().filter(|row| stands(&row.id, row.levels.clone())) {
            assert!(ids(&by_worth).contains(&row.id.as_str()), "seed {seed}");
        }
        gone += merged.gone();
    }
    assert!(gone > 200 && guaranteed > 200, "{gone} {guaranteed}");
}

#[test]
fn a_row_is_in_doubt_when_a_crawl_of_the_same_days_lacks_it() {
    let one = on_days(crawl("gems", gems(), &["a 100 0.2 Ideal", "b 200 0.8 Good"]), 1, 5);
    let other = on_days(crawl("gems", gems(), &["b 200 0.8 Good"]), 2, 3);
    let mut crawls = [one, other];
    let guarantee = rank(&crawls, "price=1", &[], 1).unwrap().guarantee;
    assert!(guarantee.places == 0 && guarantee.to_string().ends_with("does not confirm a"));

    crawls[1].search = Some("another".to_owned());
    assert_eq!(rank(&crawls, "price=1", &[], 1).unwrap().guarantee.places, 1);
}

#[test]
fn a_diff_is_the_difference_and_gives_true_reasons() {
    let mut reasons = BTreeSet::new();
    for seed in 0..100 {
        let rng = &mut Rng::with_seed(seed);
        let (before, (steps, worths)) = (stock("old", rng), worths(rng));
        let (after, is_top, size) = (next_day(&before, rng), rng.bool(), rng.usize(1..4));
        let beats = |a: &Row, b: &Row| match is_top {
            true => cost(a, steps) < cost(b, steps),
            false => a.levels != b.levels && a.levels.iter().zip(&b.levels).all(|(a, b)| a <= b),
        };
        let result = |rows: &[Row]| {
            let stays = |row: &&Row| rows.iter().filter(|other| beats(other, row)).count() < size;
            BTreeMap::from_iter(rows.iter().filter(stays).map(|row| (row.id.clone(), row.clone())))
        };
        let (was, is) = (result(&before), result(&after));
        let truth = was.keys().chain(is.keys()).filter_map(|id| match (was.get(id), is.get(id)) {
            (None, _) => Some((id.as_str(), Change::New)),
            (_, None) => Some((id.as_str(), Change::Dropped)),
            (one, other) => (one != other).then_some((id.as_str(), Change::Changed)),
        });

        let [old, new] =
            [&before, &after].map(|rows| [any_crawl(rows, is_top, size, &worths, 999)]);
        assert!(old[0].state == State::Complete && new[0].state == State::Complete);
        let differences = diff(&old, &new).unwrap();
        let found = differences.iter().map(|it| (it.listing.id.as_str(), it.change));
        assert_eq!(BTreeSet::from_iter(found), BTreeSet::from_iter(truth), "seed {seed}");
        for dropped in differences.iter().filter(|it| it.change == Change::Dropped) {
            let row = Row { id: dropped.listing.id.clone(), levels: dropped.levels.clone() };
            assert!(
                dropped.beaten_by.iter().all(|other| beats(&is[&other.id], &row)),
                "seed {seed}"
            );
            // A row that nothing is said to beat is truly no longer there as it was.
            assert!(!dropped.beaten_by.is_empty() || !after.contains(&row), "seed {seed}");
            assert!(!dropped.seen_again || after.contains(&row), "seed {seed}");
            reasons.insert((dropped.beaten_by.is_empty(), dropped.seen_again));
        }
    }
    assert_eq!(reasons.len(), 3, "{reasons:?}");
}

#[test]
fn a_diff_refuses_other_searches_and_other_goals() {
    let old = on_days(crawl("gems", gems(), &[]), 1, 1);
    let refusal = |change: fn(&mut Snapshot)| {
        let mut new = old.clone();
        change(&mut new);
        diff(slice::from_ref(&old), &[new]).unwrap_err().to_string()
    };
    assert!(refusal(|new| new.search = Some("oval".to_owned())).contains("another search"));
    assert!(refusal(|new| new.goal.band = 2.try_into().unwrap()).contains("the 2-band of"));
    assert!(
        refusal(|new| new.goal.conditions.push("price<5".parse().unwrap())).contains("price<5")
    );
    assert!(diff(slice::from_ref(&old), &[]).is_err());
}
