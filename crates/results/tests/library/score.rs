//! Scores, and the order of equal ones.

use skycrawl_core::{Attribute, Filter, Prefer, Scale};
use skycrawl_engine::Listing;
use skycrawl_results::{Ranking, Weights};

use crate::{crawl, gems, ids, number, rank};

fn scores(ranking: &Ranking) -> Vec<f64> {
    ranking.rows.iter().map(|row| row.score).collect()
}

#[test]
fn a_score_is_the_weighted_distance_from_the_best_over_the_skylines_range() {
    // d is dominated, so its price and cut stretch no range.
    let rows = ["a 100 0.2 Ideal", "b 200 0.8 Good", "c 500 1.0 Good", "d 900 0.2 Fair"];
    let crawls = [crawl("gems", gems(), &rows)];
    let ranking = rank(&crawls, "price=2,carat=1,cut=1", &[], 0).unwrap();
    assert_eq!(ids(&ranking), ["a", "b", "c", "d"]);
    assert_eq!(scores(&ranking), [75.0, 56.25, 25.0, -75.0]);
    assert_eq!(ranking.yardsticks[1].to_string(), "carat: share 0.25, best 1, range 0.8");

    let filtered = rank(&crawls, "cut=0.5, carat=0.5, price=1", &["price>100"], 2).unwrap();
    assert_eq!((scores(&filtered), filtered.matches), (vec![56.25, 25.0], 3));
}

#[test]
fn a_range_of_nothing_counts_as_one() {
    let crawls = [crawl("gems", gems(), &["a 100 1.0 Ideal", "b 100 0.5 Ideal"])];
    assert_eq!(scores(&rank(&crawls, "price=1,carat=1", &[], 0).unwrap()), [100.0, 75.0]);
}

#[test]
fn dates_count_in_days_and_times_in_seconds() {
    let attributes = vec![
        Attribute::new("day", Scale::date(Prefer::High), Filter::TwoEnded),
        Attribute::new("departs", Scale::time(60, Prefer::Low).unwrap(), Filter::TwoEnded),
    ];
    let crawls = [crawl("air", attributes, &["a 2020-01-01 06:00", "b 2020-01-11 07:00"])];
    let ranking = rank(&crawls, "day=3,departs=1", &[], 0).unwrap();
    assert_eq!(ids(&ranking), ["b", "a"]);
    let yardsticks: Vec<_> = ranking.yardsticks.iter().map(ToString::to_string).collect();
    assert_eq!(yardsticks[0], "day: share 0.75, best 2020-01-11, range 10");
    assert_eq!(yardsticks[1], "departs: share 0.25, best 06:00, range 3600");
}

#[test]
fn rounding_noise_does_not_decide_between_equal_scores() {
    let attributes = vec![number("x", "0.1", Prefer::Low), number("y", "0.1", Prefer::Low)];
    let rows: Vec<_> = (0..8).map(|n| format!("r{n} 0.{} 0.{}", n + 1, 8 - n)).collect();
    let rows: Vec<_> = rows.iter().rev().map(String::as_str).collect();
    let crawls = [crawl("line", attributes, &rows)];
    let ranking = rank(&crawls, "x=1,y=1", &[], 0).unwrap();
    assert_eq!(scores(&ranking), [50.0; 8]);
    assert!(ids(&ranking).is_sorted());
}

#[test]
fn a_row_without_a_weighted_value_is_left_out() {
    let mut crawls = [crawl("gems", gems(), &["a 100 0.2 ?", "b 200 0.8 Good"])];
    crawls[0].ranked = vec![0, 1];
    assert_eq!(ids(&rank(&crawls, "price=1,cut=0", &[], 0).unwrap()), ["a", "b"]);
    assert_eq!(ids(&rank(&crawls, "price=1,cut=1", &[], 0).unwrap()), ["b"]);
}

#[test]
fn bad_weights_are_refused() {
    for (weights, message) in [
        ("price", "is not a weight"),
        ("=1", "is not a weight"),
        ("price=NaN", "is not a weight"),
        ("price=1e308,carat=1e308", "is not a weight"),
        ("price=-1", "is negative"),
        ("price=1,price=2", "two weights"),
        ("price=0,carat=0", "every weight is 0"),
    ] {
        let error = weights.parse::<Weights>().unwrap_err().to_string();
        assert!(error.contains(message), "{weights}: {error}");
    }
}

#[test]
fn doubles_and_timestamps_count_by_their_values() {
    let attributes = vec![
        Attribute::new("size", Scale::double(Prefer::High), Filter::TwoEnded),
        Attribute::new("due", Scale::timestamp(Prefer::Low), Filter::TwoEnded),
    ];
    let rows =
        ["a -1.5 2020-01-01T00:00:00Z", "b 0.5 2020-01-01T12:00:00Z", "c 2.5 2020-01-03T00:00:00Z"];
    let crawls = [crawl("s", attributes.clone(), &rows)];
    let ranking = rank(&crawls, "size=1,due=1", &[], 0).unwrap();
    assert_eq!((ids(&ranking), scores(&ranking)), (vec!["b", "c", "a"], vec![62.5, 50.0, 50.0]));
    assert_eq!(ranking.worths.unwrap().to_string(), "size=1,due=2");

    let far = [crawl(
        "s",
        attributes,
        &["a -1e308 2020-01-01T00:00:00Z", "b 1e308 2020-01-02T00:00:00Z"],
    )];
    assert_eq!(scores(&rank(&far, "size=3,due=1", &[], 0).unwrap()), [75.0, 25.0]);
}

#[test]
fn the_skyline_of_many_rows_sets_the_ranges() {
    let (rng, mut store) = (&mut fastrand::Rng::with_seed(1), crawl("gems", gems(), &[]));
    for id in 0..600 {
        let (carat, cut) = (rng.i64(1..60), rng.i64(0..3));
        let levels = vec![Some(9 * carat - 20 * cut + rng.i64(50..90)), Some(-carat), Some(cut)];
        store.confirmed.push(Listing::new(&store.schema, id.to_string(), levels));
    }
    let beats = |a: &Listing, b: &Listing| {
        a.levels != b.levels && a.levels.iter().zip(&b.levels).all(|(a, b)| a <= b)
    };
    let (all, mut skyline) = (&store.confirmed, store.clone());
    skyline.confirmed.retain(|row| !all.iter().any(|other| beats(other, row)));
    let count = skyline.confirmed.len();
    assert!((50..400).contains(&count));

    let crawls = [store];
    let page = skycrawl_results::Merged::new(&crawls).unwrap().report();
    assert_eq!(page.matches(r#""skyline":true"#).count(), count);
    let ranges =
        |crawls| format!("{:?}", rank(crawls, "price=1,carat=1", &[], 1).unwrap().yardsticks);
    assert_eq!(ranges(&crawls), ranges(&[skyline]));
}
