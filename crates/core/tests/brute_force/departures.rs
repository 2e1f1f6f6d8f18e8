//! Sites that are not what they declare.

use std::collections::HashMap;

use fastrand::Rng;
use skycrawl_core::*;

use crate::case::{Case, Extras};
use crate::check::{Journal, assert_result, drive};

fn cases(seeds: u64) -> impl Iterator<Item = (Case, Algorithm)> {
    (0..seeds).flat_map(|seed| {
        let extras = Extras { counts_and_paging: seed % 3 == 0, ..Extras::default() };
        let case = Case::random(seed, 1, extras);
        case.algorithms().into_iter().map(move |algorithm| (case.clone(), algorithm))
    })
}

fn run(case: &Case, algorithm: Algorithm, site: impl FnMut(&Query) -> Option<Answer>) -> Crawl {
    let mut crawl = case.crawl(algorithm);
    drive(&mut crawl, &mut Journal::new(), 1, site, |_| {});
    crawl
}

fn assert_exact(case: &Case, algorithm: Algorithm, crawl: &Crawl) {
    let context = format!("{algorithm}, {case:?}");
    assert!(crawl.is_complete(), "{context}");
    assert_result(case, crawl, &context);
}

fn said(crawl: &Crawl, words: &str) -> bool {
    crawl.contradictions().iter().any(|contradiction| contradiction.to_string().contains(words))
}

#[test]
fn a_silent_cap_is_not_taken_for_a_short_answer() {
    for (case, algorithm) in cases(600) {
        let crawl = run(&case, algorithm, |query| {
            let limit = query.limit.min(1 + case.seed as usize % 3);
            // A site that numbers its pages counts in the size that they really have.
            let is_numbered = case.schema.paging().is_some_and(|paging| paging.whole_pages);
            let offset =
                if is_numbered { query.offset / query.limit * limit } else { query.offset };
            Some(case.answer(&Query { offset, limit, ..query.clone() }))
        });
        assert_exact(&case, algorithm, &crawl);
    }
}

#[test]
fn a_promoted_row_ends_the_trust_in_the_order() {
    let mut caught = 0;
    for (mut case, algorithm) in cases(1_200) {
        let Some(by) = case.schema.order_by().filter(|_| case.schema.page_size() > 1) else {
            continue;
        };
        let Some(last) = case.rows.pop() else { continue };
        let breaks = case.rows.first().is_some_and(|first| first.levels[by] < last.levels[by]);
        case.rows.insert(0, last);
        if breaks {
            let crawl = run(&case, algorithm, |query| Some(case.answer(query)));
            assert!(said(&crawl, "declared order"), "{case:?}");
            assert_exact(&case, algorithm, &crawl);
            caught += 1;
        }
    }
    assert!(caught > 100);
}

#[test]
fn what_rested_on_the_order_is_withdrawn_when_it_breaks_late() {
    let mut withdrawn = 0;
    for (mut case, algorithm) in cases(1_500).filter(|(case, _)| case.schema.order_by().is_some()) {
        // Some rows are buried at the end, so early answers look sorted and are not.
        case.rows.sort_by_key(|row| row.id.ends_with('3'));
        let mut crawl = case.crawl(algorithm);
        let (mut written, mut replaced) = (Vec::new(), false);
        let watch = |crawl: &mut Crawl| match crawl.take_changes() {
            Changes::Added(rows) => written.extend(rows),
            Changes::Replaced => (written, replaced) = (crawl.confirmed(), true),
        };
        drive(&mut crawl, &mut Journal::new(), 1, |query| Some(case.answer(query)), watch);
        if said(&crawl, "declared order") {
            let line = |found: Found| (found.row, found.dominators);
            assert!(written.into_iter().map(line).eq(crawl.confirmed().into_iter().map(line)));
            assert_exact(&case, algorithm, &crawl);
            withdrawn += usize::from(replaced);
        }
    }
    assert!(withdrawn > 20, "{withdrawn}");
}

#[test]
fn answers_that_admit_to_be_incomplete_prove_nothing() {
    for (case, algorithm) in cases(400) {
        let mut tries = HashMap::new();
        let crawl = run(&case, algorithm, |query| {
            let tries = tries.entry(query.clone()).and_modify(|n| *n += 1).or_insert(1);
            let mut answer = case.answer(query);
            if *tries == 1 && query.offset == 0 {
                answer.rows.retain(|row| !row.id.ends_with(['1', '2', '3']));
                (answer.incomplete, answer.total) = (true, None);
            }
            Some(answer)
        });
        assert_exact(&case, algorithm, &crawl);
    }
}

#[test]
fn a_site_that_ignores_the_offset_is_not_paged_for_ever() {
    for (case, algorithm) in cases(600).filter(|(case, _)| case.schema.paging().is_some()) {
        let crawl =
            run(&case, algorithm, |query| Some(case.answer(&Query { offset: 0, ..query.clone() })));
        assert_exact(&case, algorithm, &crawl);
    }
}

#[test]
fn a_site_that_refuses_later_pages_is_crawled_without_them() {
    // Only a group of ties that fills a page has no other way.
    let needs_none = |case: &Case| {
        let ties = |row: &Row| case.rows.iter().filter(|other| other.levels == row.levels).count();
        let page = case.schema.page_size().min(case.rows.len());
        case.rows.iter().all(|row| ties(row) < page)
    };
    let mut refused = 0;
    for (case, algorithm) in cases(1500).filter(|(case, _)| needs_none(case)) {
        let crawl = run(&case, algorithm, |query| {
            refused += usize::from(query.offset > 0);
            (query.offset == 0).then(|| case.answer(query))
        });
        assert_exact(&case, algorithm, &crawl);
    }
    assert!(refused > 5, "{refused}");
}

#[test]
fn a_query_that_always_fails_leaves_the_rest_to_be_proven() {
    let mut unproven = 0;
    for (case, algorithm) in cases(500) {
        let mut asked = Vec::new();
        let crawl = run(&case, algorithm, |query| {
            assert_ne!(asked.get(2), Some(query), "{algorithm}, {case:?}");
            asked.push(query.clone());
            (asked.len() != 3).then(|| case.answer(query))
        });
        assert_result(&case, &crawl, &format!("{algorithm}, {case:?}"));
        unproven += usize::from(!crawl.is_complete());
    }
    assert!(unproven > 50);
}

#[test]
fn a_crawl_of_changing_stock_ends_with_the_newest_rows_that_nothing_seen_dominates() {
    for (mut case, algorithm) in cases(500).filter(|(case, _)| case.rows.len() > 4) {
        let mut rng = Rng::with_seed(case.seed);
        let mut newest = HashMap::new();
        let start = case.clone();
        let crawl = run(&start, algorithm, |query| {
            let (a, b) = (rng.usize(..case.rows.len()), rng.usize(..case.rows.len()));
            match rng.u8(..4) {
                0 if case.rows.len() > 2 => drop(case.rows.remove(a)),
                _ => case.rows[a].levels[0] = start.rows[b].levels[0],
            }
            let answer = case.answer(query);
            newest.extend(answer.rows.iter().map(|row| (row.id.clone(), row.clone())));
            Some(answer)
        });
        let standing: Vec<Row> = crawl.confirmed().into_iter().map(|found| found.row).collect();
        for row in &standing {
            assert_eq!(newest[&row.id], *row);
            let beats = |other: &&Row| {
                other.levels != row.levels
                    && other.levels.iter().zip(&row.levels).all(|(a, b)| a <= b)
            };
            assert_eq!(standing.iter().chain(&crawl.dominated()).find(beats), None);
        }
    }
}

/// Two attributes that trade off, with a page of three and the row `"1"` on the skyline.
fn staircase() -> Case {
    let scale = Scale::number(Decimal::ONE, Prefer::Low).unwrap();
    let attributes = ["a0", "a1"].map(|name| Attribute::new(name, scale.clone(), Filter::OneEnded));
    let points = [[5, 5], [1, 9], [9, 1], [6, 6], [2, 10]];
    let rows = (0..)
        .zip(points)
        .map(|(id, point): (u8, _)| Row { id: id.to_string(), levels: point.map(Some).to_vec() });
    Case {
        seed: 0,
        schema: Schema::new(attributes.to_vec(), 3.try_into().unwrap()).unwrap(),
        goal: Goal::default(),
        rows: rows.collect(),
        counts: false,
        limits: Vec::new(),
    }
}

#[test]
fn a_sold_row_is_withdrawn_and_the_row_that_it_hid_is_found() {
    let mut case = staircase();
    let crawl = run(&staircase(), Algorithm::Auto, |query| {
        let answer = case.answer(query);
        case.rows.retain(|row| row.id != "1");
        Some(answer)
    });
    assert_eq!((crawl.tally().stock.gone, crawl.contradictions()), (1, &[][..]));
    assert_exact(&case, Algorithm::Auto, &crawl);
}

#[test]
fn one_false_empty_answer_over_a_known_row_loses_nothing() {
    let case = staircase();
    let mut slipped = false;
    let crawl = run(&case, Algorithm::Auto, |query| {
        let answer = case.answer(query);
        let is_first = query.bounds.iter().all(Bounds::is_free);
        let slips = !is_first && !slipped && answer.rows.iter().any(|row| row.id == "1");
        slipped |= slips;
        Some(if slips { Answer::default() } else { answer })
    });
    assert!(said(&crawl, "proves nothing"));
    assert_exact(&case, Algorithm::Auto, &crawl);
}

#[test]
fn a_page_of_rows_outside_the_query_names_the_attribute_and_the_query() {
    let case = staircase();
    let mut crawl = case.crawl(Algorithm::Auto);
    let mut query = crawl.next_query().unwrap();
    let answer = case.answer(&query);
    query.bounds[1].worst = Some(-1);
    let departure = crawl.learn(4, &query, answer).unwrap_err().to_string();
    assert!(departure.contains("query 4 asked for a1<=-1 and got row \"0\" with 5"), "{departure}");
    assert_eq!(crawl.tally(), Tally::default());
}

#[test]
fn two_rows_with_one_id_stop_the_crawl() {
    let case = staircase();
    let mut crawl = case.crawl(Algorithm::Auto);
    let query = crawl.next_query().unwrap();
    let mut answer = case.answer(&query);
    answer.rows[2].id = "0".into();
    assert_eq!(
        crawl.learn(1, &query, answer),
        Err(Departure::SharedId { query: 1, id: "0".into() })
    );
}
