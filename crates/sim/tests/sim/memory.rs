//! The simulated site, held against a plain filter over its rows.

use std::collections::BTreeMap;
use std::num::NonZeroUsize;

use fastrand::Rng;
use skycrawl_core::{Bounds, Paging, Part, Query, Row};
use skycrawl_sim::{Distribution, Ranking, Site, Synthetic, Table};

/// Many ties, and one value in twenty missing.
fn random_table(random: &mut Rng) -> Table {
    let table = Table::synthetic(Synthetic {
        distribution: Distribution::Independent,
        rows: random.usize(..300),
        attributes: random.usize(1..5),
        domain: random.u32(1..12),
        seed: random.u64(..),
    });
    let mut rows = table.rows().to_vec();
    for level in rows.iter_mut().flat_map(|row| &mut row.levels) {
        level.take_if(|_| random.u8(..20) == 0);
    }
    Table::new(table.attributes().to_vec(), rows)
        .with_detail("parity", |row| ((row + 1) % 2).to_string())
}

fn random_query(attributes: usize, random: &mut Rng) -> Query {
    let mut end = || (random.u8(..3) == 0).then(|| random.i64(-1..12));
    Query {
        bounds: (0..attributes).map(|_| Bounds { best: end(), worst: end() }).collect(),
        part: random.bool().then(|| Part { parameter: "parity".into(), value: "1".into() }),
        offset: random.usize(..3) * random.usize(..20),
        limit: random.usize(1..60),
    }
}

fn matches(row: &Row, query: &Query) -> bool {
    let mut pairs = row.levels.iter().zip(&query.bounds);
    pairs.all(|(level, bounds)| level.map_or(bounds.is_free(), |level| bounds.contains(level)))
        && (query.part.is_none() || row.id.parse::<usize>().unwrap() % 2 == 1)
}

fn site(table: &Table, k: usize, ranking: &Ranking) -> Site {
    let schema = table.schema(NonZeroUsize::new(k).unwrap()).unwrap();
    let schema = schema.with_paging(Paging { whole_pages: false, max_rows: None });
    Site::new(table.clone(), schema, ranking, 7).unwrap().with_count(true)
}

#[test]
fn a_site_answers_like_a_filter_over_its_sorted_rows() {
    let mut random = Rng::with_seed(1);
    type Key = fn(&Row) -> Option<i64>;
    let rankings: [(Ranking, Key); 4] = [
        (Ranking::By("a1".into()), |row| row.levels[0]),
        (Ranking::Sum, |row| row.levels.iter().copied().sum()),
        (Ranking::Listed, |row| row.id.parse().ok()),
        (Ranking::Random, |_| None),
    ];
    for (ranking, key) in rankings.iter().cycle().take(120) {
        let table = random_table(&mut random);
        let width = table.attributes().len();
        let free = vec![Bounds::default(); width];
        let everything = Query { bounds: free, part: None, offset: 0, limit: 300 };
        let sorted = site(&table, 300, ranking).answer(&everything).unwrap().rows;
        assert!(sorted.is_sorted_by_key(|row| key(row).unwrap_or(i64::MAX)));
        let mut by_id = sorted.clone();
        by_id.sort_by_key(|row| row.id.parse::<usize>().unwrap());
        assert_eq!(by_id, table.rows());

        let site = site(&table, 40, ranking);
        for _ in 0..40 {
            let query = random_query(width, &mut random);
            let matching = sorted.iter().filter(|row| matches(row, &query));
            let answer = site.answer(&query).unwrap();
            assert_eq!(answer.total, Some(matching.clone().count() as u64));
            assert!(answer.rows.iter().eq(matching.skip(query.offset).take(query.limit.min(40))));
        }
    }
}

#[test]
fn the_band_is_what_comparing_every_pair_gives() {
    let mut random = Rng::with_seed(2);
    for k in (1..5).cycle().take(60) {
        let table = random_table(&mut random);
        let whole = table.filter(|row| row.levels.iter().all(Option::is_some));
        let dominates = |a: &Row, b: &Row| {
            a.levels != b.levels && a.levels.iter().zip(&b.levels).all(|(a, b)| a <= b)
        };
        let count = |row| whole.rows().iter().filter(|other| dominates(other, row)).count();
        let counts = whole.rows().iter().map(|row| (row.id.clone(), count(row)));
        assert_eq!(table.band(k), BTreeMap::from_iter(counts.filter(|(_, count)| *count < k)));
    }
}

#[test]
fn the_distributions_differ_in_the_size_of_their_skyline() {
    let mean_skyline = |name: &str| {
        let distribution = name.parse().unwrap();
        let recipe =
            |seed| Synthetic { distribution, rows: 1000, attributes: 4, domain: 100_000, seed };
        (1..=10).map(|seed| Table::synthetic(recipe(seed)).band(1).len()).sum::<usize>() / 10
    };
    let [correlated, independent, anti] =
        ["correlated", "independent", "anti-correlated"].map(mean_skyline);
    // The recurrence for the maxima of independent points expects 76.5.
    assert!((65..88).contains(&independent), "{independent}");
    assert!(correlated < 30 && anti > 950, "{correlated}, {anti}");
}
