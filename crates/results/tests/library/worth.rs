//! Rankings by cost. The crawls here are real ones, stopped after any query.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use fastrand::Rng;
use skycrawl_core::{Algorithm, Answer, Crawl, Found, Goal, Prefer, Row, Schema, Ties, Top};
use skycrawl_engine::{Listing, Snapshot, State};
use skycrawl_results::{Merged, Ranking, cost_currency};

use crate::{crawl, gems, ids, number};

const PAGE: usize = 6;

pub fn stock(name: &str, rng: &mut Rng) -> Vec<Row> {
    let row = |id: usize| {
        let (carat, cut) = (rng.i64(1..12), rng.i64(0..3));
        let levels = [2 * carat - cut + rng.i64(3..12), -carat, cut].map(Some).to_vec();
        Row { id: format!("{name}{id}"), levels }
    };
    let mut rows = Vec::from_iter((0..40).map(row));
    rows.sort_by_key(|row| row.levels[0]);
    rows
}

/// What the folder of a crawl holds after at most so many queries.
pub fn snapshot(rows: &[Row], goal: Goal, top: Option<Top>, queries: u64) -> Snapshot {
    let mut attributes = gems();
    let ends = [("0", "40"), ("0", "1.2")].map(|(min, max)| (min.into(), max.into()));
    for (attribute, (min, max)) in attributes.iter_mut().zip(ends) {
        attribute.scale = attribute.scale.clone().within(Some(&min), Some(&max)).unwrap();
    }
    let schema = Schema::new(attributes, PAGE.try_into().unwrap()).unwrap();
    let schema = schema.with_order_by("price").unwrap();
    let mut crawl = match &top {
        Some(top) => Crawl::for_top(schema.clone(), &goal, top).unwrap(),
        None => Crawl::new(schema.clone(), &goal, Algorithm::Auto).unwrap(),
    };
    let mut snapshot = Snapshot::new("gems", schema.clone());
    for number in 1..=queries {
        let Some(query) = crawl.next_query() else { break };
        snapshot.queries = number;
        let fits = |row: &&Row| {
            query.bounds.iter().zip(&row.levels).all(|(b, at)| b.contains(at.unwrap()))
        };
        let rows = rows.iter().filter(fits).take(query.limit).cloned().collect();
        crawl.learn(number, &query, Answer { rows, ..Answer::default() }).unwrap();
    }
    let listings = |found: Vec<Found>| {
        found.into_iter().map(|it| Listing::new(&schema, it.row.id, it.row.levels)).collect()
    };
    snapshot.state = if crawl.is_complete() { State::Complete } else { State::Paused };
    (snapshot.confirmed, snapshot.candidates) =
        (listings(crawl.confirmed()), listings(crawl.candidates()));
    (snapshot.dominated_ids, snapshot.dominated) =
        crawl.dominated().into_iter().map(|row| (row.id, row.levels)).unzip();
    (snapshot.ranked, snapshot.open_regions) = (crawl.ranked().to_vec(), crawl.open_regions());
    (snapshot.goal, snapshot.top, snapshot.ties_cut_short) =
        (goal, top, crawl.tally().ties_cut_short);
    snapshot
}

/// The worths of one step of each attribute, and the same as a user writes them.
pub fn worths(rng: &mut Rng) -> ([i64; 3], String) {
    let steps = [rng.i64(1..3), rng.i64(0..7), rng.i64(0..3)];
    (steps, format!("price={},carat={},cut={}", steps[0], 10 * steps[1], steps[2]))
}

pub fn cost(row: &Row, steps: [i64; 3]) -> i64 {
    row.levels.iter().zip(steps).map(|(level, worth)| level.unwrap() * worth).sum()
}

fn by_worth<'a>(
    crawls: &'a [Snapshot],
    worths: &str,
    conditions: &[&str],
    top: usize,
) -> Ranking<'a> {
    let conditions = Vec::from_iter(conditions.iter().map(|text| text.parse().unwrap()));
    let merged = Merged::new(crawls).unwrap();
    merged.rank_by_worth(&worths.parse().unwrap(), &conditions, NonZeroUsize::new(top)).unwrap()
}

#[test]
fn a_guaranteed_place_has_the_cost_of_that_place_among_all_rows() {
    let mut proven = BTreeMap::<_, usize>::new();
    for seed in 0..600 {
        let rng = &mut Rng::with_seed(seed);
        let ((steps, asked), top) = (worths(rng), rng.usize(1..5));
        let stocks =
            Vec::from_iter(["a", "b"][..rng.usize(1..3)].iter().map(|name| stock(name, rng)));
        let crawls = Vec::from_iter(stocks.iter().map(|rows| {
            let size = NonZeroUsize::new(rng.usize(1..6)).unwrap();
            let own = if rng.u8(..4) > 0 { asked.clone() } else { worths(rng).1 };
            let own = rng.bool().then(|| Top::new(size, own.parse().unwrap()));
            let band = if own.is_some() { NonZeroUsize::MIN } else { size };
            let ties = rng.choice([Ties::All, Ties::All, Ties::One]).unwrap();
            let goal = Goal { band, ties, ..Goal::default() };
            let whole = snapshot(rows, goal.clone(), own.clone(), 999);
            // A crawl proves most near its end, so that is where it stops most often.
            let stop = whole.queries.saturating_sub(rng.choice([0, 0, 0, 1, 1, 2, 5]).unwrap());
            snapshot(rows, goal, own, stop)
        }));
        let (condition, prices) = rng
            .choice([
                ("price>=0", 0..99),
                ("price>=0", 0..99),
                ("price<15", 0..15),
                ("price>=9", 9..99),
            ])
            .unwrap();

        let ranking = by_worth(&crawls, &asked, &[condition], top);
        let all = stocks.iter().flatten().filter(|row| prices.contains(&row.levels[0].unwrap()));
        let mut truth = Vec::from_iter(all.map(|row| cost(row, steps)));
        truth.sort_unstable();
        let places = ranking.guarantee.places;
        let shown =
            ranking.rows.iter().take(places).map(|row| row.cost.as_ref().unwrap().to_string());
        let truth = truth.iter().take(places).map(i64::to_string);
        assert_eq!(Vec::from_iter(shown), Vec::from_iter(truth), "seed {seed}");
        assert_eq!(ranking.guarantee.doubts.is_empty(), places == top, "seed {seed}");

        let suffices = |crawl: &Snapshot| {
            let holds = match &crawl.top {
                Some(own) => own.worths == asked.parse().unwrap() && own.count.get() >= top,
                None => crawl.goal.band.get() >= top && crawl.goal.ties == Ties::All,
            };
            holds && crawl.state == State::Complete
        };
        let is_due = condition == "price>=0" && crawls.iter().all(suffices);
        assert!(!is_due || places == top, "seed {seed}: {}", ranking.guarantee);
        for crawl in crawls.iter().filter(|_| places > 0) {
            *proven.entry((crawl.top.is_some(), crawl.state == State::Complete)).or_default() += 1;
        }
    }
    assert!(proven.len() == 4 && proven.values().all(|&count| count > 0), "{proven:?}");
}

#[test]
fn a_multiple_of_a_crawls_own_worths_keeps_its_guarantee() {
    let top = Top::new(3.try_into().unwrap(), "price=1,carat=25".parse().unwrap());
    let crawls = [snapshot(&stock("a", &mut Rng::with_seed(1)), Goal::default(), Some(top), 999)];
    assert_eq!(by_worth(&crawls, "Carat=2.5,price=0.1,cut=0", &[], 3).guarantee.places, 3);
    let other = by_worth(&crawls, "price=1,carat=26", &[], 3).guarantee;
    assert!(other.to_string().ends_with("only for the top 3 by price=1,carat=25"), "{other}");
}

#[test]
fn costs_are_exact() {
    // As doubles, 0.1 × 3 is more than 0.3, and b would come first.
    let crawls = [crawl("gems", gems(), &["b 3 0.1 Ideal", "a 0 0.1 Good"])];
    let ranking = by_worth(&crawls, "price=0.1,cut=0.3", &[], 0);
    assert_eq!(ids(&ranking), ["a", "b"]);
    assert!(ranking.rows.iter().all(|row| row.cost.as_ref().unwrap().to_string() == "0.3"));
}

#[test]
fn a_row_that_was_left_out_for_a_value_with_no_worth_may_be_the_best() {
    let mut crawls = [crawl("gems", gems(), &["a 100 0.2 Ideal"])];
    crawls[0].missing_values = 1;
    assert_eq!(by_worth(&crawls, "price=1,carat=1,cut=1", &[], 1).guarantee.places, 1);
    assert_eq!(by_worth(&crawls, "price=1", &[], 1).guarantee.places, 0);
}

#[test]
fn one_absurd_row_does_not_move_the_guess() {
    let guess = |last: &str| {
        let mut rows = Vec::from_iter((1..12).map(|n| format!("r{n} {n}000 {n}.0 Ideal")));
        rows.push(format!("odd 12000 {last} Ideal"));
        let crawls = [crawl("gems", gems(), &Vec::from_iter(rows.iter().map(String::as_str)))];
        Merged::new(&crawls).unwrap().guess_worths().unwrap().to_string()
    };
    assert!(guess("12.0").starts_with("price=1,carat=500,"), "{}", guess("12.0"));
    assert_eq!(guess("12.0"), guess("9000.0"));
}

#[test]
fn a_crawl_and_a_ranking_show_costs_in_the_same_currency() {
    let attributes = [("economy", "MPG", Prefer::High), ("price", "GBP", Prefer::Low)];
    let attributes = attributes.map(|(name, unit, prefer)| {
        let mut attribute = number(name, "1", prefer);
        attribute.unit = Some(unit.to_owned());
        attribute
    });
    let crawls = [crawl("cars", attributes.to_vec(), &["a 50 9000"])];
    for (worths, currency) in
        [("economy=1,Price=1", Some("GBP")), ("economy=1,price=2", None), ("economy=9", None)]
    {
        assert_eq!(
            cost_currency(
                &crawls[0].schema,
                &Top::new(1.try_into().unwrap(), worths.parse().unwrap())
            ),
            currency
        );
        assert_eq!(by_worth(&crawls, worths, &[], 1).currency.as_deref(), currency);
    }
}
