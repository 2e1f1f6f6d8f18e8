//! What is said to be guaranteed is true, and what is not has its reason.

use std::num::NonZeroUsize;

use fastrand::Rng;
use skycrawl_core::{Level, Ties};
use skycrawl_engine::{Listing, Snapshot, State};

use crate::{crawl, gems, ids, rank};

const CONDITIONS: [&str; 7] =
    ["price<=5", "price<=3", "price>=2", "carat>=0.2", "carat<0.5", "cut>=Good", "cut=Good"];

fn meets(store: &Snapshot, row: &Listing, condition: &str) -> bool {
    let condition: skycrawl_core::Condition = condition.parse().unwrap();
    let position = store.schema.position(condition.attribute()).unwrap();
    let levels = condition.levels(&store.schema.attributes()[position].scale).unwrap();
    levels.contains(&row.levels[position].unwrap())
}

/// Every row of a store, from few values, so that many tie.
fn store(name: &str, rng: &mut Rng) -> Snapshot {
    let mut store = crawl(name, gems(), &[]);
    for _ in 0..rng.usize(..25) {
        let levels = [rng.i64(0..8), rng.i64(-6..0), rng.i64(0..3)].map(Some).to_vec();
        store.confirmed.push(Listing::new(&store.schema, rng.u64(..).to_string(), levels));
    }
    store
}

/// What a complete crawl of a store confirms.
fn band_of(store: &Snapshot, band: usize, conditions: &[&str]) -> Snapshot {
    let mut crawl = store.clone();
    crawl.goal.band = NonZeroUsize::new(band).unwrap();
    crawl.goal.conditions = conditions.iter().map(|text| text.parse().unwrap()).collect();
    crawl.confirmed.retain(|row| conditions.iter().all(|text| meets(store, row, text)));
    let point = |row: &Listing| store.ranked.iter().map(|&p| row.levels[p].unwrap()).collect();
    let points: Vec<Vec<Level>> = crawl.confirmed.iter().map(point).collect();
    crawl.confirmed.retain(|row| {
        let own = point(row);
        let dominates = |p: &&Vec<Level>| **p != own && p.iter().zip(&own).all(|(a, b)| a <= b);
        points.iter().filter(dominates).count() < band
    });
    crawl
}

#[test]
fn a_guaranteed_place_is_that_place_among_all_rows() {
    let (mut guaranteed, mut wrong_without_guarantee) = (0, 0);
    for seed in 0..2000 {
        let rng = &mut Rng::with_seed(seed);
        let mut stores = [store("one", rng), store("two", rng)];
        let ranked = rng.choice([&[0, 1, 2][..], &[0, 1, 2], &[1, 2], &[0, 1]]).unwrap();
        stores.iter_mut().for_each(|store| store.ranked = ranked.to_vec());
        let mut pick =
            |most| Vec::from_iter((0..rng.usize(..=most)).map(|_| rng.choice(CONDITIONS).unwrap()));
        let (own, conditions) = (pick(1), pick(2));
        let weights = format!("price={},carat={},cut={}", rng.u8(..2), rng.u8(1..3), rng.u8(..2));
        let (band, top) = (rng.usize(1..5), rng.usize(1..5));

        let crawls = stores.each_ref().map(|store| band_of(store, band, &own));
        let ranking = rank(&crawls, &weights, &conditions, top).unwrap();
        // The crawl's own conditions move the skyline, and so the ranges: score all rows alike.
        let whole = stores.each_ref().map(|store| band_of(store, usize::MAX, &own));
        let truth = rank(&whole, &weights, &conditions, top).unwrap();
        let matches = |stores| rank(stores, &weights, &conditions, 0).unwrap().matches;

        let places = ranking.guarantee.places;
        assert_eq!(ranking.guarantee.doubts.is_empty(), places == top, "seed {seed}");
        let first = |ranking| ids(ranking).into_iter().take(places).collect::<Vec<_>>();
        assert_eq!(first(&ranking), first(&truth), "seed {seed}");
        assert!(places == 0 || matches(&whole) == matches(&stores), "seed {seed}");
        guaranteed += usize::from(places == top);
        wrong_without_guarantee += usize::from(ids(&ranking) != ids(&truth));
    }
    assert!(guaranteed > 100 && wrong_without_guarantee > 100);
}

#[test]
fn each_doubt_names_its_cause() {
    let check = |change: fn(&mut Snapshot), conditions: &[&str], expected: &str| {
        let rows = ["a 100 0.2 Ideal", "b 200 0.8 Good", "c 500 1.0 Good"];
        let mut crawls = [crawl("gems", gems(), &rows)];
        crawls[0].goal.band = NonZeroUsize::new(2).unwrap();
        change(&mut crawls[0]);
        let said = rank(&crawls, "price=1,cut=1", conditions, 2).unwrap().guarantee.to_string();
        assert!(said.contains(expected), "{said}");
    };
    let cheap: fn(&mut Snapshot) = |c| c.goal.conditions = vec!["price<=600".parse().unwrap()];
    check(|_| (), &[], "The top 2 is guaranteed.");
    check(|_| (), &["price<=300", "carat>=0.1", "price>=50"], "The top 2 is guaranteed.");
    check(cheap, &["price<550"], "The top 2 is guaranteed.");
    check(cheap, &[], "gems: the crawl kept to price<=600: add --where 'price<=600'");
    check(|_| (), &["price>=150"], "the condition on price can bring a dominated row back");
    check(|c| c.state = State::Paused, &[], "gems: the crawl is not complete (paused)");
    check(|c| c.goal.band = NonZeroUsize::MIN, &[], "only the top 1:\n  gems: the band is 1");
    check(|c| c.goal.ties = Ties::One, &[], "--ties one");
    check(|c| c.ties_cut_short = 1, &[], "ties were cut short");
    check(|c| c.ranked = vec![0, 1], &[], "cut has weight, but the crawl's --only left it out");
}

#[test]
fn an_empty_table_claims_no_guarantee() {
    let crawls = [crawl("gems", gems(), &["a 100 0.2 Ideal"])];
    let guarantee = rank(&crawls, "price=1", &["price<=5"], 1).unwrap().guarantee;
    assert_eq!(guarantee.to_string(), "The top 1 is not guaranteed:\n  there is no row to rank");
}
