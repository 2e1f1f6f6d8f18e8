//! Faults made by combining parts, for each goal and each kind of paging.

mod fault;
mod oracle;
mod site;

use std::collections::{BTreeMap, BTreeSet};
use std::time::Duration;

use fastrand::Rng;
use skycrawl_core::*;

use self::fault::{FAULTS, Fault};
use self::oracle::{GOALS, Log, Wanted, contradiction};
use self::site::{Site, When};
use crate::shop::Item;

/// No crawl of these shops may take more, whatever is wrong with them.
const MOST_QUERIES: usize = 3_000;
/// How often a user resumes a crawl that has stopped for a reason which may pass.
const RESUMES: usize = 6;

struct Run {
    crawl: Crawl,
    log: Log,
    departure: Option<Departure>,
}

impl Run {
    /// Crawls to the end. `before` may change the stock before each answer.
    fn of(site: &mut Site, wanted: Wanted, mut before: impl FnMut(&mut Site)) -> Self {
        let schema = site.schema();
        let mut run =
            Self { crawl: wanted.crawl(schema.clone()), log: Log::new(), departure: None };
        let (seed, mut resumes) = (site.shop.seed, 0);
        while let Some(query) = run.crawl.next_query() {
            before(site);
            let (answer, remarks) = site.answer(&schema.search(&query));
            run.log.push((query.clone(), answer.clone()));
            assert!(run.log.len() < MOST_QUERIES, "seed {seed}, {:?} does not end", site.faults);
            match run.crawl.learn_with(run.log.len() as u64, &query, answer, remarks) {
                Err(Departure::NoRows { .. }) if resumes < RESUMES => {
                    resumes += 1;
                    run.crawl.pause(Duration::from_secs(1));
                }
                Err(departure) => return Self { departure: Some(departure), ..run },
                Ok(()) => assert!(run.crawl.checker_agrees(), "seed {seed}, {:?}", site.faults),
            }
        }
        assert!(run.crawl.checker_agrees(), "seed {seed}, {:?}", site.faults);
        run
    }

    fn is_complete(&self) -> bool {
        self.departure.is_none() && self.crawl.is_complete()
    }

    fn ids(&self) -> BTreeSet<String> {
        self.crawl.confirmed().into_iter().map(|found| found.row.id).collect()
    }
}

/// How a run on a still site has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
enum End {
    Exact,
    /// Stopped, with no false row among the confirmed.
    Stopped,
    /// Complete and wrong, though no two answers contradict each other.
    Traceless,
    /// Wrong, as answers that came and went were those of a stock that moves, and were called that.
    Moved,
    /// Wrong, though answers contradict each other.
    Fooled,
}

fn end(seed: u64, faults: &[Fault]) -> End {
    let (mut site, wanted) = (Site::new(seed, faults), GOALS[seed as usize % GOALS.len()]);
    let run = Run::of(&mut site, wanted, |_| {});
    let truth = wanted.ids(&site.visible());
    let has_moved = run.crawl.tally().stock != StockChanges::default();
    assert!(!has_moved || !site.repeats_itself(), "seed {seed}, {faults:?} is said to have moved");
    match (run.is_complete(), contradiction(&site.schema(), &run.log)) {
        (true, _) if run.ids() == truth => End::Exact,
        (false, _) if run.ids().is_subset(&truth) => End::Stopped,
        (_, None) => End::Traceless,
        _ if faults.len() > 1
            && faults.iter().any(|&it| leaves_no_trace(seed, faults, it, &run.log)) =>
        {
            End::Traceless
        }
        _ if has_moved => End::Moved,
        (_, Some(_)) => End::Fooled,
    }
}

/// Whether one of several faults would by itself have made the same queries prove a wrong result,
/// with no two answers that contradict each other.
fn leaves_no_trace(seed: u64, faults: &[Fault], alone: Fault, log: &Log) -> bool {
    let (mut site, wanted) = (Site::new(seed, faults), GOALS[seed as usize % GOALS.len()]);
    site.faults.retain(|&(it, _)| it == alone);
    let (schema, mut crawl, mut answers) = (site.schema(), wanted.crawl(site.schema()), Log::new());
    for (number, (query, _)) in (1..).zip(log) {
        let (answer, remarks) = site.answer(&schema.search(query));
        answers.push((query.clone(), answer.clone()));
        let _ = crawl.learn_with(number, query, answer, remarks);
    }
    let ids = BTreeSet::from_iter(crawl.confirmed().into_iter().map(|found| found.row.id));
    crawl.is_proven()
        && ids != wanted.ids(&site.visible())
        && contradiction(&schema, &answers).is_none()
}

fn seeds(usually: u64) -> std::ops::Range<u64> {
    0..std::env::var("SEEDS").map_or(usually, |seeds| seeds.parse().unwrap())
}

/// Runs each set of faults with each seed, and gives the runs that were fooled.
fn fooled(runs: impl Iterator<Item = (u64, Vec<Fault>)>) -> Vec<(u64, Vec<Fault>)> {
    let (mut ends, mut fooled) = (BTreeMap::<End, usize>::new(), Vec::new());
    for (seed, faults) in runs {
        let end = end(seed, &faults);
        *ends.entry(end).or_default() += 1;
        let is_mended =
            end == End::Exact || !matches!(faults[..], [fault] if fault.is_made_up_for());
        assert!(is_mended || end == End::Traceless, "seed {seed}, {faults:?}: {end:?}");
        fooled.extend((end == End::Fooled).then_some((seed, faults)));
    }
    println!("{ends:?}");
    let wrong = ends.range(End::Traceless..).map(|(_, runs)| runs).sum::<usize>();
    assert!(100 * wrong <= 3 * ends.values().sum::<usize>(), "{ends:?}");
    fooled
}

#[test]
fn one_fault_never_ends_wrong_over_a_contradiction() {
    let runs = FAULTS.iter().flat_map(|&fault| seeds(15).map(move |seed| (seed, vec![fault])));
    assert_eq!(fooled(runs), []);
}

#[test]
fn two_faults_seldom_do() {
    let runs = seeds(15).flat_map(|round| {
        let mut rng = Rng::with_seed(round);
        (0..10).map(move |_| (rng.u64(..1_000), rng.choose_multiple(FAULTS.iter().copied(), 2)))
    });
    // In this run an answer and its repetition go wrong in the same way, after others were found out.
    assert_eq!(Vec::from_iter(fooled(runs).iter().map(|(seed, _)| *seed)), [1]);
}

#[test]
fn a_first_answer_that_is_blank_by_mistake_is_made_up_for() {
    for fault in [Fault::AnswersEmpty, Fault::AnswersWithoutArea] {
        for seed in 0..20 {
            let (mut site, wanted) = (Site::new(seed, &[]), GOALS[seed as usize % GOALS.len()]);
            site.shop.items.truncate([7, 100][seed as usize % 2]);
            site.faults.push((fault, When::Spell { from: 1, answers: 1 }));
            let run = Run::of(&mut site, wanted, |_| {});
            let is_exact = run.is_complete() && run.ids() == wanted.ids(&site.visible());
            assert!(is_exact, "seed {seed}, {fault:?}");
        }
    }
}

#[test]
fn a_spell_of_empty_answers_after_a_change_of_stock_loses_no_row() {
    for (seed, from) in (0..30).flat_map(|seed| [6, 9, 12].map(|from| (seed, from))) {
        let (mut site, wanted) = (Site::new(seed, &[]), GOALS[seed as usize % GOALS.len()]);
        site.shop.paging = None;
        site.is_linked = false;
        site.faults.push((Fault::AnswersEmpty, When::Spell { from, answers: 7 }));
        let dominated = site.visible().into_iter().filter(|it| !wanted.admits(it, &site.visible()));
        let sold = BTreeSet::from_iter(dominated.step_by(4).map(|it| it.id));
        let run = Run::of(&mut site, wanted, |site| {
            let is_due = site.answers == 1;
            site.shop.items.retain(|it| !is_due || !sold.contains(&it.id));
        });
        let truth = wanted.ids(&site.visible());
        assert!(!run.is_complete() || run.ids() == truth, "seed {seed}, from {from}");
    }
}

#[test]
fn slack_that_outgrows_the_pages_is_not_walked_cent_by_cent() {
    let mut site = Site::new(348, &[Fault::FiltersByHundreds, Fault::DropsPastRowThirty]);
    assert!(Run::of(&mut site, GOALS[0], |_| {}).log.len() < 300);
}

#[test]
fn an_honest_site_is_always_exact() {
    for seed in seeds(240) {
        assert_eq!(end(seed, &[]), End::Exact, "seed {seed}");
    }
}

/// Both promises of docs/guarantees.md, for each goal: a row that stood throughout and that too few
/// rows ever beat is listed, and too few of the rows that stood throughout beat a listed one.
#[test]
fn on_a_stock_that_moves_complete_keeps_both_promises() {
    let (mut complete, mut broken) = (0, Vec::new());
    let mended = Vec::from_iter(FAULTS.iter().copied().filter(|it| it.is_made_up_for()));
    for seed in seeds(240) {
        let (mut rng, wanted) = (Rng::with_seed(seed), GOALS[seed as usize % GOALS.len()]);
        let faults = Vec::from_iter(rng.choice(&mended).filter(|_| seed % 4 == 0).copied());
        let (mut site, odds) = (Site::new(seed, &faults), rng.u8(1..8));
        let (mut ever, mut throughout) = (site.visible(), site.visible());
        let run = Run::of(&mut site, wanted, |site| {
            if rng.u8(..odds) == 0 {
                site.shop.trade(&mut rng);
                let stock = site.visible();
                ever.extend(Vec::from_iter(stock.iter().filter(|it| !ever.contains(it)).cloned()));
                throughout.retain(|it| stock.contains(it));
            }
        });
        let confirmed = Vec::from_iter(run.crawl.confirmed().into_iter().map(|found| found.row));
        let is_listed = |item: &&Item| confirmed.contains(&site.shop.row(item));
        let keeps =
            throughout.iter().filter(|it| wanted.admits(it, &ever)).all(|it| is_listed(&it))
                && ever.iter().filter(is_listed).all(|it| wanted.admits(it, &throughout));
        complete += usize::from(run.is_complete());
        broken.extend((run.is_complete() && !keeps).then_some((seed, faults)));
    }
    // Both are sales between two pages: numbered ones with no usable count, and linked ones.
    assert_eq!(broken, [(64, vec![Fault::CountsInTens]), (166, vec![])]);
    assert!(100 * complete >= 95 * seeds(240).count(), "{complete} complete");
}

#[test]
fn the_checker_refuses_when_a_needed_answer_is_taken_away() {
    let mut needed = 0;
    for seed in 0..60 {
        let (mut site, wanted) = (Site::new(seed, &[]), GOALS[seed as usize % GOALS.len()]);
        site.is_linked = false;
        let (log, truth) = (Run::of(&mut site, wanted, |_| {}).log, wanted.ids(&site.visible()));
        for left_out in 0..log.len().min(12) {
            let mut crawl = wanted.crawl(site.schema());
            let mut shown = BTreeSet::new();
            for (number, (query, answer)) in
                (1..).zip(&log).filter(|it| it.0 != left_out as u64 + 1)
            {
                shown.extend(answer.rows.iter().map(|row| row.id.clone()));
                crawl.learn(number, query, answer.clone()).unwrap();
            }
            assert!(crawl.checker_agrees(), "seed {seed}, without answer {left_out}");
            assert!(
                shown.is_superset(&truth) || !crawl.is_proven(),
                "seed {seed}, without {left_out}"
            );
            needed += usize::from(!shown.is_superset(&truth));
        }
    }
    assert!(needed > 100, "{needed}");
}
