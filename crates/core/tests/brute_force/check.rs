//! The oracle, and the loop that holds a crawl against it.

use std::collections::{BTreeMap, BTreeSet};

use fastrand::Rng;
use skycrawl_core::*;

use crate::case::Case;

/// A bound on any crawl of these small tables, so that one that never ends fails.
const MOST_QUERIES: usize = 20_000;

pub type Journal = Vec<(Query, Answer)>;

/// The band by brute force: each row's id, with its ranked levels and its dominators.
pub fn truth(case: &Case) -> BTreeMap<String, (Vec<Level>, usize)> {
    let only = &case.goal.only;
    let ranked: Vec<usize> = (0..case.schema.attributes().len())
        .filter(|at| only.is_empty() || only.contains(&format!("a{at}")))
        .collect();
    let meets = |row: &&Row| {
        let within = |&(at, low, high): &(usize, _, _)| {
            row.levels[at].is_some_and(|v| low <= v && v <= high)
        };
        case.limits.iter().all(within)
    };
    let point = |row: &Row| ranked.iter().map(|&at| row.levels[at]).collect::<Option<Vec<_>>>();
    let rows: Vec<_> =
        case.rows.iter().filter(meets).filter_map(|row| Some((&row.id, point(row)?))).collect();
    let mut band = BTreeMap::new();
    for (id, own) in &rows {
        let beats = |other: &Vec<Level>| other != own && other.iter().zip(own).all(|(a, b)| a <= b);
        let dominators = rows.iter().filter(|(_, other)| beats(other)).count();
        if dominators < case.goal.band.get() {
            band.insert(id.to_string(), (own.clone(), dominators));
        }
    }
    band
}

/// Runs a crawl to its end, with up to `in_flight` queries that come back in a random order.
///
/// A query that `site` does not answer is given up. `after` sees the crawl after each answer.
pub fn drive(
    crawl: &mut Crawl,
    journal: &mut Journal,
    in_flight: usize,
    mut site: impl FnMut(&Query) -> Option<Answer>,
    mut after: impl FnMut(&mut Crawl),
) {
    let mut rng = Rng::with_seed(7);
    let mut sent = Vec::new();
    for _ in 0..MOST_QUERIES {
        while sent.len() < in_flight
            && let Some(query) = crawl.next_query()
        {
            assert!(!sent.contains(&query), "{query:?} is in flight twice");
            sent.push(query);
        }
        if sent.is_empty() {
            return;
        }
        let query = sent.swap_remove(rng.usize(..sent.len()));
        let Some(answer) = site(&query) else {
            crawl.give_up(&query);
            continue;
        };
        journal.push((query.clone(), answer.clone()));
        crawl.learn(journal.len() as u64, &query, answer).unwrap();
        after(crawl);
    }
    panic!("the crawl does not end");
}

/// Crawls an honest site on from a journal, and checks every promise after every answer.
pub fn check(case: &Case, algorithm: Algorithm, in_flight: usize, journal: &mut Journal) -> Crawl {
    let context = format!("{algorithm}, {in_flight} in flight, {case:?}");
    let truth = truth(case);
    let mut crawl = case.crawl(algorithm);
    for (number, (query, answer)) in (1..).zip(&*journal) {
        crawl.learn(number, query, answer.clone()).unwrap();
    }

    let (stored, mut written) = (journal.len(), Vec::new());
    let mut write = |crawl: &mut Crawl| {
        assert!(crawl.checker_agrees(), "{context}");
        let Changes::Added(added) = crawl.take_changes() else { panic!("withdrawn: {context}") };
        for found in added {
            let expected = truth.get(&found.row.id).map(|(_, dominators)| *dominators);
            assert_eq!(Some(found.dominators), expected, "{found:?} is wrong: {context}");
            written.push(settled(found));
        }
    };
    write(&mut crawl);
    drive(&mut crawl, journal, in_flight, |query| Some(case.answer(query)), &mut write);

    assert_eq!(written, Vec::from_iter(crawl.confirmed().into_iter().map(settled)), "{context}");
    assert_eq!(crawl.contradictions(), [], "{context}");
    // Only an answer with no usable row is worth a prediction that repeats it, and then the last
    // request to be sent, which shows that the site still answers.
    let is_blank = |Answer { rows, .. }: &Answer| {
        (0..case.schema.attributes().len()).any(|at| rows.iter().all(|it| it.levels[at].is_none()))
    };
    let fresh = &journal[stored..];
    let repeats =
        |place: &usize| journal[..stored + place].iter().any(|it| it.0 == fresh[*place].0);
    let repeats = Vec::from_iter((0..fresh.len()).filter(repeats));
    let is_allowed = |&place: &usize| is_blank(&fresh[place].1) || place + in_flight >= fresh.len();
    let empty = repeats.iter().filter(|&&place| fresh[place].1.rows.is_empty()).count();
    assert!(
        repeats.iter().all(is_allowed) && empty <= 1 + journal.len() / 100,
        "a query was asked twice: {context}"
    );
    assert_result(case, &crawl, &context);
    crawl
}

/// What may not change once a row is confirmed. A later answer may still show it again.
fn settled(mut found: Found) -> Found {
    found.last_shown = found.first_shown;
    found
}

/// A complete crawl has the whole band. An unproven one names where the rest may be.
pub fn assert_result(case: &Case, crawl: &Crawl, context: &str) {
    let truth = truth(case);
    let found: BTreeSet<String> = crawl.confirmed().into_iter().map(|found| found.row.id).collect();
    assert_eq!(found.len(), crawl.tally().confirmed, "a row stands twice: {context}");
    assert!(found.iter().all(|id| truth.contains_key(id)), "a wrong row: {context}");
    assert_eq!(crawl.is_complete(), crawl.open_regions().is_empty(), "{context}");
    if !crawl.is_complete() {
        return;
    }
    assert_eq!(crawl.candidates(), [], "{context}");

    let mut groups: BTreeMap<&[Level], Vec<&String>> = BTreeMap::new();
    for (id, (point, _)) in &truth {
        groups.entry(point).or_default().push(id);
    }
    let mut partial = 0;
    for ids in groups.values() {
        let shown = ids.iter().filter(|id| found.contains(**id)).count();
        assert!(shown > 0, "the group of {ids:?} is missing: {context}");
        partial += usize::from(shown < ids.len());
    }
    if case.goal.ties == Ties::All {
        assert!(partial <= crawl.tally().ties_cut_short, "ties are missing: {context}");
    }
}
