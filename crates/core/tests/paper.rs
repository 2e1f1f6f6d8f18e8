//! The paper's planners ask what the paper says, at the cost that it says.
#![allow(clippy::unwrap_used, clippy::expect_used, clippy::panic)]

use std::collections::{HashMap, HashSet};

use fastrand::Rng;
use skycrawl_core::Filter::{OneEnded, Point, TwoEnded};
use skycrawl_core::*;

/// A site that shows its points in the order given.
struct Site {
    schema: Schema,
    points: Vec<Vec<Level>>,
}

/// Attributes named A1, A2 and so on. A point attribute's values are 0 up to `domain`.
fn schema(filters: &[Filter], domain: Level, page_size: usize) -> Schema {
    let attribute = |(number, &filter): (usize, &Filter)| {
        let mut scale = Scale::number(Decimal::ONE, Prefer::Low).unwrap();
        if filter == Point {
            let [min, max] = [0, domain - 1].map(|end| Value::Number(end.into()));
            scale = scale.within(Some(&min), Some(&max)).unwrap();
        }
        Attribute::new(format!("A{number}"), scale, filter)
    };
    let attributes = (1..).zip(filters).map(attribute).collect();
    Schema::new(attributes, page_size.try_into().unwrap()).unwrap()
}

fn answer<'a>(points: impl Iterator<Item = (usize, &'a Vec<Level>)>, query: &Query) -> Answer {
    let matches =
        points.filter(|(_, at)| query.bounds.iter().zip(*at).all(|(b, &v)| b.contains(v)));
    let rows = matches.take(query.limit).map(|(index, point)| Row {
        id: format!("t{}", index + 1),
        levels: point.iter().copied().map(Some).collect(),
    });
    Answer { rows: rows.collect(), ..Answer::default() }
}

/// A complete crawl, with the queries of each round.
fn crawl(
    schema: &Schema,
    (algorithm, ties): (Algorithm, Ties),
    in_flight: usize,
    mut site: impl FnMut(&Query) -> Answer,
) -> (Crawl, Vec<Vec<Query>>) {
    let goal = Goal { ties, ..Goal::default() };
    let mut crawl = Crawl::new(schema.clone(), &goal, algorithm).unwrap();
    let (mut rounds, mut numbers) = (Vec::new(), 1..);
    loop {
        let round: Vec<Query> = std::iter::from_fn(|| crawl.next_query()).take(in_flight).collect();
        if round.is_empty() {
            assert!(crawl.is_complete());
            return (crawl, rounds);
        }
        for (query, number) in round.iter().zip(&mut numbers) {
            crawl.learn(number, query, site(query)).unwrap();
        }
        rounds.push(round);
    }
}

impl Site {
    /// Random points in the paper's model: a row comes before the rows that it dominates.
    fn random(filters: &[Filter], domain: Level, rows: usize, rng: &mut Rng) -> Self {
        let schema = schema(filters, domain, rng.usize(1..=5)).with_consistent_order();
        let point = |_| filters.iter().map(|_| rng.i64(0..domain)).collect();
        let mut points: Vec<Vec<Level>> = (0..rows).map(point).collect();
        points.sort_by_key(|point| point.iter().sum::<Level>());
        Self { schema, points }
    }

    fn crawl(
        &self,
        algorithm: Algorithm,
        ties: Ties,
        in_flight: usize,
    ) -> (Crawl, Vec<Vec<Query>>) {
        let site = |query: &Query| answer(self.points.iter().enumerate(), query);
        crawl(&self.schema, (algorithm, ties), in_flight, site)
    }

    fn queries(&self, algorithm: Algorithm, ties: Ties) -> Vec<Query> {
        self.crawl(algorithm, ties, 1).1.concat()
    }
}

/// The queries for the paper's four rows, at k = 1 with t3 on top.
fn worked_example(algorithm: Algorithm) -> Vec<String> {
    let points = [vec![5, 1, 9], vec![4, 4, 8], vec![1, 3, 7], vec![3, 2, 3]];
    let site = |query: &Query| answer([2, 3, 0, 1].into_iter().map(|t| (t, &points[t])), query);
    let schema = schema(&[TwoEnded; 3], 0, 1);
    let (crawl, rounds) = crawl(&schema, (algorithm, Ties::One), 1, site);
    let mut skyline: Vec<String> = crawl.confirmed().into_iter().map(|it| it.row.id).collect();
    skyline.sort();
    assert_eq!(skyline, ["t1", "t3", "t4"]);
    rounds.concat().iter().map(|query| schema.search(query).to_string()).collect()
}

#[test]
fn sq_walks_the_tree_of_the_worked_example_breadth_first() {
    let tree: [&[&str]; 5] = [
        &["all rows"],
        &["A1<=0", "A2<=2", "A3<=6"],
        &["A1<=2, A2<=2", "A2<=1", "A2<=2, A3<=2"],
        &["A1<=2, A3<=6", "A2<=1, A3<=6", "A3<=2"],
        &["A1<=4, A2<=1", "A2<=0", "A2<=1, A3<=8"],
    ];
    assert_eq!(worked_example(Algorithm::Sq), tree.concat());
}

#[test]
fn rq_ends_a_branch_of_the_worked_example_with_its_counterpart() {
    let preorder = [
        "all rows",
        "A1<=0",
        "A2<=2",
        "A1<=2, A2<=2",
        "A2<=1",
        "A1<=4, A2<=1",
        "A2<=0",
        "A2<=1, A3<=8",
        "A2<=2, A3<=2",
        // R(q4), since t4 matches q4.
        "A1>=1, A2>=3, A3<=6",
    ];
    assert_eq!(worked_example(Algorithm::Rq), preorder);
}

/// The size of SQ-DB-SKY's tree over `s` skyline rows, when each query shows one at random.
fn random_tree_size(m: usize, s: usize, rng: &mut Rng) -> usize {
    let mut columns = vec![Vec::from_iter(0..s as Level); m];
    columns[1].reverse();
    columns[2..].iter_mut().for_each(|column| rng.shuffle(column));
    let points: Vec<Vec<Level>> = (0..s).map(|t| columns.iter().map(|c| c[t]).collect()).collect();

    let mut tops = HashMap::new();
    let site = |query: &Query| {
        let mut ranking: Vec<_> = points.iter().enumerate().collect();
        rng.shuffle(&mut ranking);
        let answer = answer(ranking.into_iter(), query);
        assert!(tops.insert(query.bounds.clone(), answer.rows.first().cloned()).is_none());
        answer
    };
    crawl(&schema(&vec![OneEnded; m], 0, 1), (Algorithm::Sq, Ties::One), 1, site);

    // The recurrence counts a query as often as the tree reaches it. The crawl asked it once.
    let (mut nodes, mut size) = (vec![vec![Bounds::default(); m]], 0);
    let mut reached = HashSet::new();
    while let Some(node) = nodes.pop() {
        for (axis, level) in tops[&node].iter().flat_map(|top| top.levels.iter().enumerate()) {
            let mut child = node.clone();
            child[axis].worst = level.map(|level| level - 1);
            nodes.push(child);
        }
        size += 1;
        reached.insert(node);
    }
    assert_eq!(reached.len(), tops.len(), "a query outside the tree");
    size
}

#[test]
fn sq_costs_what_its_recurrence_says_under_a_random_ranking() {
    const RUNS: usize = 400;
    let mut rng = Rng::with_seed(1);
    for s in 1..20 {
        assert_eq!(random_tree_size(2, s, &mut rng), 2 * s + 1);
    }
    for (m, s) in [(3, 4), (3, 9), (4, 6)] {
        let mut costs = vec![1.0];
        for size in 1..=s {
            costs.push(1.0 + m as f64 / size as f64 * costs.iter().sum::<f64>());
        }
        let total: usize = (0..RUNS).map(|_| random_tree_size(m, s, &mut rng)).sum();
        let (mean, expected) = (total as f64 / RUNS as f64, costs[s]);
        assert!((mean / expected - 1.0).abs() < 0.05, "m = {m}, s = {s}: {mean}, not {expected}");
    }
}

#[test]
fn pq_2d_pays_at_most_the_shorter_side_of_each_rectangle() {
    let mut times_met = 0;
    for seed in 0..1_000 {
        let mut rng = Rng::with_seed(seed);
        let last = rng.i64(1..30);
        let site = Site::random(&[Point; 2], last + 1, rng.usize(1..40), &mut rng);
        let (x, y) = (site.points[0][0], site.points[0][1]);
        let bound = 1 + x.min(last - y) + y.min(last - x);
        let cost = site.queries(Algorithm::Pq, Ties::One).len() as Level;
        assert!(cost <= bound, "seed {seed}: {cost} queries, over {bound}");
        times_met += usize::from(cost == bound && bound > 5);
    }
    assert!(times_met > 0, "the bound is tight");
}

#[test]
fn mq_reduces_to_the_algorithm_for_its_attributes() {
    let reductions = [
        ([OneEnded; 3], Algorithm::Sq),
        ([TwoEnded; 3], Algorithm::Rq),
        ([OneEnded, TwoEnded, TwoEnded], Algorithm::Rq),
        ([Point; 3], Algorithm::Pq),
    ];
    for (seed, (filters, algorithm)) in (0..40).zip(reductions.iter().cycle()) {
        let site = Site::random(filters, 20, 200, &mut Rng::with_seed(seed));
        let [mq, other] = [Algorithm::Mq, *algorithm].map(|it| site.queries(it, Ties::One));
        assert_eq!(mq, other, "{algorithm}, seed {seed}");
    }
}

#[test]
fn the_baseline_downloads_every_row() {
    for seed in 0..20 {
        let mut site =
            Site::random(&[TwoEnded, Point, TwoEnded], 9, 200, &mut Rng::with_seed(seed));
        site.points.sort();
        site.points.dedup();
        assert_eq!(site.crawl(Algorithm::Baseline, Ties::One, 1).0.tally().seen, site.points.len());
    }
}

const INTERFACES: [(Algorithm, [Filter; 4]); 5] = [
    (Algorithm::Sq, [OneEnded; 4]),
    (Algorithm::Rq, [TwoEnded; 4]),
    (Algorithm::Pq, [Point; 4]),
    (Algorithm::Mq, [TwoEnded, OneEnded, TwoEnded, Point]),
    (Algorithm::Baseline, [TwoEnded; 4]),
];

#[test]
fn listing_ties_at_most_doubles_the_queries() {
    for (seed, (algorithm, filters)) in (0..200).zip(INTERFACES.iter().cycle()) {
        let site = Site::random(filters, 5, 200, &mut Rng::with_seed(seed));
        let [one, all] = [Ties::One, Ties::All].map(|ties| site.queries(*algorithm, ties).len());
        assert!(all <= 2 * one, "{algorithm}, seed {seed}: {all} against {one}");
    }
}

#[test]
fn independent_queries_are_in_flight_together() {
    for (algorithm, filters) in INTERFACES {
        let site = Site::random(&filters, 30, 500, &mut Rng::with_seed(1));
        let alone = site.queries(algorithm, Ties::One).len();
        let (_, rounds) = site.crawl(algorithm, Ties::One, 8);
        assert!(3 * rounds.len() < alone, "{algorithm}: {} rounds for {alone}", rounds.len());
    }
}

#[test]
fn an_interface_that_cannot_serve_an_algorithm_names_one_that_it_can() {
    let cases = [
        (Algorithm::Sq, Point, "sq needs range attributes, and A2 is not one: use mq"),
        (Algorithm::Rq, Point, "rq needs range attributes, and A2 is not one: use mq"),
        (Algorithm::Pq, Point, "pq needs point attributes, and A1 is not one: use mq"),
        (Algorithm::Rq, Filter::None, "rq needs range attributes, and A2 is not one: use auto"),
        (
            Algorithm::Mq,
            Filter::None,
            "mq needs filterable attributes, and A2 is not one: use auto",
        ),
        (
            Algorithm::Baseline,
            OneEnded,
            "baseline needs two-ended or point attributes, and A2 is not one: use mq",
        ),
    ];
    for (algorithm, filter, message) in cases {
        let start =
            |algorithm| Crawl::new(schema(&[TwoEnded, filter], 3, 1), &Goal::default(), algorithm);
        let error = start(algorithm).err().unwrap();
        assert_eq!(error.to_string(), format!("the algorithm {message}"));
        let GoalError::Unsupported { instead, .. } = error else { panic!("{error}") };
        assert!(start(instead).is_ok());
    }
}
