//! Sites that are what they declare.

use skycrawl_core::*;

use crate::case::{Case, Extras};
use crate::check::{Journal, check, truth};

const ALL: Extras =
    Extras { missing_values: true, unfilterable: true, counts_and_paging: true, subsets: true };

fn every_planner(
    seeds: std::ops::Range<u64>,
    band: usize,
    extras: Extras,
    mut then: impl FnMut(&Case, &Crawl),
) {
    for seed in seeds {
        let case = Case::random(seed, band, extras);
        for algorithm in case.algorithms() {
            let in_flight = if seed % 4 == 0 { 5 } else { 1 };
            then(&case, &check(&case, algorithm, in_flight, &mut Journal::new()));
        }
    }
}

fn all_are(case: &Case, filters: &[Filter]) -> bool {
    case.schema.attributes().iter().all(|attribute| filters.contains(&attribute.filter))
}

#[test]
fn the_skyline_is_always_proven() {
    every_planner(0..2_000, 1, Extras::default(), |case, crawl| {
        assert!(crawl.is_complete(), "{case:?}");
    });
}

#[test]
fn only_a_group_that_fills_a_page_is_cut_short() {
    every_planner(2_000..2_500, 1, Extras::default(), |case, crawl| {
        let truth = truth(case);
        let confirmed = crawl.confirmed();
        for (id, (point, _)) in truth.iter().filter(|_| case.goal.ties == Ties::All) {
            let size = truth.values().filter(|(other, _)| other == point).count();
            let is_found = confirmed.iter().any(|found| found.row.id == *id);
            assert!(is_found || size > case.schema.page_size(), "{id} is missing: {case:?}");
        }
    });
}

#[test]
fn bands_are_proven_when_a_page_can_hold_the_dominators() {
    let mut unproven = 0;
    for band in [2, 3] {
        every_planner(0..1_000, band, Extras::default(), |case, crawl| {
            let roomy = case.schema.page_size() >= band && case.rows.len() >= band;
            let exact = all_are(case, &[Filter::TwoEnded, Filter::Point]);
            assert!(crawl.is_complete() || !(roomy && exact), "{case:?}");
            unproven += usize::from(!crawl.is_complete());
        });
    }
    assert!(unproven > 0, "a band behind one-ended attributes and a page of one cannot be proven");
}

#[test]
fn rows_with_missing_values_are_left_out_even_when_they_fill_pages() {
    every_planner(
        0..1_000,
        1,
        Extras { missing_values: true, ..Extras::default() },
        |case, crawl| {
            assert!(crawl.is_complete(), "{case:?}");
            let gappy = case.rows.iter().filter(|row| row.levels.contains(&None)).count();
            assert!(crawl.tally().missing_values <= gappy);
        },
    );
}

#[test]
fn paging_without_a_cap_proves_anything() {
    for band in [1, 3] {
        every_planner(0..1_500, band, ALL, |case, crawl| {
            let pages = case.schema.paging().is_some_and(|paging| paging.max_rows.is_none());
            if pages && case.rows.len() >= 70 && case.limits.is_empty() {
                assert!(crawl.is_complete() && crawl.tally().ties_cut_short == 0, "{case:?}");
            }
        });
    }
}

#[test]
fn a_resumed_crawl_asks_what_an_unbroken_one_does() {
    for seed in 0..400 {
        let case = Case::random(seed, 1 + seed as usize % 2, ALL);
        for algorithm in case.algorithms() {
            let mut whole = Journal::new();
            check(&case, algorithm, 1, &mut whole);
            let mut resumed = whole[..whole.len() / 2].to_vec();
            check(&case, algorithm, 1, &mut resumed);
            assert!(whole.starts_with(&resumed), "{algorithm}, {case:?}");
        }
    }
}

#[test]
fn stored_answers_serve_another_algorithm_and_another_goal() {
    for seed in 0..500 {
        let mut case = Case::random(seed, 1, ALL);
        let mut journal = Journal::new();
        let algorithms = case.algorithms();
        let complete =
            check(&case, algorithms[algorithms.len() - 1], 1, &mut journal).is_complete();
        let paid = journal.len();
        check(&case, Algorithm::Auto, 1, &mut journal);
        // The paper's algorithms leave the predictions to be made.
        assert!(!complete || journal.len() <= paid + 5, "{case:?}");

        case.goal = Goal { band: 2.try_into().unwrap(), ..Goal::default() };
        case.limits.clear();
        check(&case, Algorithm::Auto, 1, &mut journal);
    }
}
