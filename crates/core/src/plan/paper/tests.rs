//! Runs each planner alone, so that the default planner cannot make up for a gap in it.

use std::num::NonZeroUsize;

use fastrand::Rng;

use crate::knowledge::Knowledge;
use crate::proof::Objective;
use crate::region::dominates;
use crate::{Algorithm, Answer, Attribute, Filter, Goal, Level, Query, Row, Scale, Schema, Ties};

const RANGE: &[Filter] = &[Filter::TwoEnded, Filter::OneEnded];
const INTERFACES: [(Algorithm, &[Filter]); 6] = [
    (Algorithm::Sq, RANGE),
    (Algorithm::Rq, RANGE),
    (Algorithm::Rq, &[Filter::TwoEnded]),
    (Algorithm::Pq, &[Filter::Point]),
    (Algorithm::Mq, &[Filter::TwoEnded, Filter::OneEnded, Filter::Point]),
    (Algorithm::Baseline, &[Filter::TwoEnded, Filter::Point]),
];

/// A small site. Its points are in the order of its ranking.
struct Site {
    schema: Schema,
    points: Vec<Vec<Level>>,
}

impl Site {
    /// Ranked at random, by its first attribute, or consistently. It declares the last two.
    fn random(filters: &[Filter], least_page: usize, rng: &mut Rng) -> Self {
        let sizes: Vec<Level> = (0..rng.usize(1..=4)).map(|_| rng.i64(1..=7)).collect();
        let attribute = |(axis, &size): (usize, &Level)| {
            let scale = Scale::grades((0..size).map(|grade| grade.to_string())).unwrap();
            Attribute::new(format!("a{axis}"), scale, filters[rng.usize(..filters.len())])
        };
        let attributes = sizes.iter().enumerate().map(attribute).collect();
        let page_size = NonZeroUsize::new(least_page + rng.usize(..4)).unwrap();
        let schema = Schema::new(attributes, page_size).unwrap();
        let mut points: Vec<Vec<Level>> = (0..rng.usize(..40))
            .map(|_| sizes.iter().map(|&size| rng.i64(0..size)).collect())
            .collect();
        let schema = match rng.u8(..3) {
            0 => schema,
            1 => {
                points.sort_by_key(|point| point[0]);
                schema.with_order_by("a0").unwrap()
            }
            _ => {
                points.sort_by_key(|point| point.iter().sum::<Level>());
                schema.with_consistent_order()
            }
        };
        Self { schema, points }
    }

    fn answer(&self, query: &Query) -> Answer {
        let matches = self.points.iter().enumerate().filter(|(_, point)| {
            point.iter().zip(&query.bounds).all(|(&level, bounds)| bounds.contains(level))
        });
        let rows = matches.take(query.limit).map(|(id, point)| Row {
            id: id.to_string(),
            levels: point.iter().copied().map(Some).collect(),
        });
        Answer { rows: rows.collect(), ..Answer::default() }
    }

    /// Runs a planner to its end, with a few queries in flight that are answered in any order.
    fn search(&self, algorithm: Algorithm, band: usize, rng: &mut Rng) -> Knowledge {
        let band = NonZeroUsize::new(band).unwrap();
        let goal = Goal { band, ties: Ties::One, ..Goal::default() };
        let (objective, space) = Objective::band(self.schema.clone(), &goal).unwrap();
        let mut planner = super::planner(algorithm, &space, band.get()).unwrap().unwrap();
        let mut knowledge = Knowledge::new(objective, space);
        let (concurrency, mut in_flight) = (rng.usize(1..=4), Vec::new());
        for number in 1.. {
            let room = concurrency - in_flight.len();
            in_flight.extend(std::iter::from_fn(|| planner.poll(&knowledge)).take(room));
            if in_flight.is_empty() {
                break;
            }
            let region = in_flight.swap_remove(rng.usize(..in_flight.len()));
            let query = knowledge.request(&region);
            if !knowledge.is_answered(&query) {
                knowledge
                    .learn(number, &query, self.answer(&query.query), Default::default())
                    .unwrap();
            }
            planner.handle(&region, &knowledge.shown(&region).unwrap(), &knowledge);
        }
        knowledge
    }
}

#[test]
fn each_planner_proves_the_skyline_alone_under_any_ranking() {
    for (algorithm, filters) in INTERFACES {
        for seed in 0..400 {
            let mut rng = Rng::with_seed(seed);
            let knowledge = Site::random(filters, 1, &mut rng).search(algorithm, 1, &mut rng);
            let open = knowledge.open_regions();
            assert!(knowledge.is_proven(), "{algorithm}, seed {seed}, leaves {open:?}");
        }
    }
}

/// The proof of a band also needs the size of each tie group, which the paper leaves aside.
#[test]
fn each_planner_finds_the_band_alone_under_any_ranking() {
    for (algorithm, filters) in INTERFACES {
        for seed in 0..300 {
            let mut rng = Rng::with_seed(seed);
            let band = rng.usize(2..=3);
            // With one-ended attributes, a page must hold as many rows as the band.
            let least_page = if filters.contains(&Filter::OneEnded) { band } else { 1 };
            let site = Site::random(filters, least_page, &mut rng);
            let knowledge = site.search(algorithm, band, &mut rng);
            let seen: Vec<&[Level]> = knowledge.rows_within(&knowledge.space().whole).collect();
            for point in &site.points {
                let dominators = site.points.iter().filter(|other| dominates(other, point));
                let is_missed = dominators.count() < band && !seen.contains(&point.as_slice());
                assert!(!is_missed, "{algorithm}, seed {seed}, misses {point:?}");
            }
        }
    }
}
