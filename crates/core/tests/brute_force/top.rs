//! The best *N* by cost, against costs that the test works out in whole numbers.

use std::collections::{BTreeMap, BTreeSet, HashSet};

use fastrand::Rng;
use skycrawl_core::*;

use crate::case::{Case, Extras};
use crate::check::{Journal, check, drive};
use crate::shop::{Shop, number};

const ALL: Extras =
    Extras { missing_values: true, unfilterable: true, counts_and_paging: true, subsets: true };

/// A case with worths, in tenths, and an *N*.
#[derive(Debug)]
struct Wish {
    case: Case,
    tenths: Vec<i64>,
    count: usize,
}

impl Wish {
    fn random(seed: u64, extras: Extras) -> Self {
        let mut case = Case::random(seed, 1, extras);
        case.goal.only.clear();
        Self::of(case, seed)
    }

    /// Few different worths make for many rows of equal cost. Tenths are no doubles.
    fn of(case: Case, seed: u64) -> Self {
        let rng = &mut Rng::with_seed(!seed);
        let worths = case.schema.attributes().iter().map(|_| [0, 1, 1, 2, 3, 70][rng.usize(..6)]);
        let mut tenths = Vec::from_iter(worths);
        let surely = rng.usize(..tenths.len());
        tenths[surely] = tenths[surely].max(1);
        Self { case, tenths, count: [1, 2, 3, 10, 100][rng.usize(..5)] }
    }

    fn crawl(&self) -> Crawl {
        let worths = self.tenths.iter().enumerate();
        let worths = Worths::new(worths.map(|(at, &n)| (format!("a{at}"), Decimal::new(n, 1))));
        let top = Top::new(self.count.try_into().unwrap(), worths.unwrap());
        Crawl::for_top(self.case.schema.clone(), &self.case.goal, &top).unwrap()
    }

    /// The cost of each row that takes part.
    fn costs(&self) -> BTreeMap<String, Cost> {
        let cost = |row: &Row| {
            let meets = |&(at, low, high): &(usize, _, _)| {
                row.levels[at].is_some_and(|level| (low..=high).contains(&level))
            };
            let ranked = self.tenths.iter().zip(&row.levels).filter(|(worth, _)| **worth > 0);
            let cost: i64 =
                ranked.map(|(worth, level)| Some(worth * (*level)?)).sum::<Option<_>>()?;
            self.case
                .limits
                .iter()
                .all(meets)
                .then(|| (row.id.clone(), Decimal::new(cost, 1).into()))
        };
        self.case.rows.iter().filter_map(cost).collect()
    }

    /// Crawls on from a journal, and checks every promise after every answer.
    fn check(&self, in_flight: usize, journal: &mut Journal) -> Crawl {
        let (mut crawl, costs) = (self.crawl(), self.costs());
        for (number, (query, answer)) in (1..).zip(&*journal) {
            crawl.learn(number, query, answer.clone()).unwrap();
        }
        let mut written = Vec::new();
        let mut after = |crawl: &mut Crawl| {
            let Changes::Added(added) = crawl.take_changes() else { panic!("withdrawn: {self:?}") };
            written.extend(added.into_iter().map(|found| found.row.id));
            self.assert_sound(crawl, &costs);
        };
        after(&mut crawl);
        drive(&mut crawl, journal, in_flight, |query| Some(self.case.answer(query)), &mut after);

        assert_eq!(written, Vec::from_iter(crawl.confirmed().into_iter().map(|it| it.row.id)));
        assert_eq!(crawl.contradictions(), [], "{self:?}");
        if crawl.is_complete() {
            self.assert_whole(&crawl, &costs);
        }
        crawl
    }

    /// What must hold wherever a crawl stops.
    fn assert_sound(&self, crawl: &Crawl, costs: &BTreeMap<String, Cost>) {
        let best = crawl.best();
        assert!(best.is_sorted_by_key(|found| &costs[&found.row.id]), "{self:?}");
        assert_eq!(best.len(), crawl.confirmed().len() + crawl.candidates().len(), "{self:?}");
        for Found { row, confirmed_at, .. } in &best {
            let cost = &costs[&row.id];
            assert_eq!(crawl.tariff().unwrap().cost(&row.levels).as_ref(), Some(cost));
            let cheaper = costs.values().filter(|other| *other < cost).count();
            assert!(confirmed_at.is_none() || cheaper < self.count, "{row:?} is wrong: {self:?}");
        }
        let seen = best.into_iter().map(|found| found.row).chain(crawl.dominated());
        let (seen, unseen) = (BTreeSet::from_iter(seen.map(|row| row.id)), crawl.unseen());
        for (id, cost) in costs.iter().filter(|(id, _)| !seen.contains(*id)) {
            assert!(unseen.may_match(cost), "{id} is not {unseen:?}: {self:?}");
        }
    }

    fn assert_whole(&self, crawl: &Crawl, costs: &BTreeMap<String, Cost>) {
        let mut wanted = Vec::from_iter(costs.values());
        wanted.sort();
        let last = wanted.get(self.count - 1).copied();
        match self.case.goal.ties {
            Ties::All => wanted.retain(|&cost| last.is_none_or(|last| cost <= last)),
            Ties::One => wanted.truncate(self.count),
        }
        let mut found = Vec::from_iter(crawl.confirmed().iter().map(|it| &costs[&it.row.id]));
        found.sort();
        if crawl.tally().ties_cut_short > 0 {
            wanted.truncate(found.len().max(self.count));
        }
        assert_eq!(found, wanted, "{self:?}");
        assert!(last.is_none_or(|last| !crawl.unseen().may_beat(last)), "{self:?}");
    }
}

#[test]
fn a_top_is_right_after_every_answer() {
    let (mut complete, mut bounded) = (0, 0);
    for seed in 0..3_000 {
        let (wish, mut journal) = (Wish::random(seed, ALL), Journal::new());
        let crawl = wish.check(if seed % 4 == 0 { 5 } else { 1 }, &mut journal);
        let asked = HashSet::<_>::from_iter(journal.iter().map(|(query, _)| query));
        assert!(journal.len() <= asked.len() + 3, "queries were asked again: {wish:?}");
        complete += usize::from(crawl.is_complete());
        bounded += usize::from(!crawl.is_complete() && crawl.unseen().bound().is_some());
    }
    assert!(complete > 2_000 && bounded > 50, "{complete} complete, {bounded} bounded");
}

#[test]
fn a_top_is_proven_if_the_site_pages_or_a_page_can_hold_it() {
    for seed in 0..3_000 {
        let extras = Extras { missing_values: true, counts_and_paging: true, ..Extras::default() };
        let wish = Wish::random(seed, extras);
        let Case { schema, rows, .. } = &wish.case;
        let pages = schema.paging().is_some_and(|paging| paging.max_rows.is_none());
        let mut costs = Vec::from_iter(wish.costs().into_values());
        costs.sort();
        let last = costs.get(wish.count - 1);
        let wanted = costs.iter().filter(|cost| last.is_none_or(|last| *cost <= last));
        let has_room = wanted.count() < schema.page_size();
        let is_complete = wish.check(1, &mut Journal::new()).is_complete();
        assert!(is_complete || rows.len() < 20 || !(pages || has_room), "{wish:?}");
    }
}

#[test]
fn a_resumed_top_asks_what_an_unbroken_one_does() {
    for seed in 0..600 {
        let (wish, mut whole) = (Wish::random(seed, ALL), Journal::new());
        // What an unproven crawl gave up on, a resume tries again with what it has learnt since.
        if !wish.check(1, &mut whole).is_complete() {
            continue;
        }
        let mut resumed = whole[..Rng::with_seed(seed).usize(..=whole.len())].to_vec();
        wish.check(1, &mut resumed);
        assert!(whole.starts_with(&resumed), "{wish:?}");
    }
}

#[test]
fn stored_answers_serve_other_worths_and_the_skyline_and_the_other_way_round() {
    for seed in 0..600 {
        let (wish, mut journal) = (Wish::random(seed, ALL), Journal::new());
        wish.check(1, &mut journal);
        Wish::of(wish.case.clone(), seed + 1_000).check(1, &mut journal);
        let skyline = check(&wish.case, Algorithm::Auto, 1, &mut journal);

        // The cheapest row is on the skyline, if every attribute ranks. Only audits can be due.
        let paid = journal.len();
        let tenths = wish.tenths.iter().map(|worth| worth + 1).collect();
        let winner = Wish { tenths, count: 1, ..wish }.check(1, &mut journal);
        assert!(
            !skyline.is_complete() || (winner.is_complete() && journal.len() <= paid + 3),
            "{seed}"
        );
    }
}

#[test]
fn doubles_and_inexact_filters_give_the_exact_top() {
    for seed in 0..200 {
        let mut shop = Shop::random(seed);
        match seed % 4 {
            0 => shop.attributes[0].scale = Scale::double(Prefer::Low),
            1 => shop.attributes[1].scale = Scale::double(Prefer::High),
            2 => shop.attributes[0].slack = Slack::parse("1%").unwrap(),
            _ => shop.attributes[1].stops = Stops::every(number("5")).unwrap(),
        }
        let (schema, worth) = (shop.schema(), 1 + seed as i64 % 17);
        let top = Top::new(5.try_into().unwrap(), format!("price=1,area={worth}").parse().unwrap());
        let mut crawl = Crawl::for_top(schema.clone(), &Goal::default(), &top).unwrap();
        drive(
            &mut crawl,
            &mut Journal::new(),
            1,
            |it| Some(shop.answer(&schema.search(it))),
            |_| {},
        );

        let cents = |at: usize| {
            let [price, area] = [0, 1].map(|axis| shop.items[at].shown[axis].unwrap());
            (price * 100.0).round() as i64 - 100 * worth * area as i64
        };
        let all = 0..shop.items.len();
        let truth =
            all.clone().filter(|&a| all.clone().filter(|&b| cents(b) < cents(a)).count() < 5);
        let truth = BTreeSet::from_iter(truth.map(|at| shop.items[at].id.clone()));
        let found = BTreeSet::from_iter(crawl.confirmed().into_iter().map(|found| found.row.id));
        assert!(
            if crawl.is_complete() { found == truth } else { found.is_subset(&truth) },
            "{seed}"
        );
        assert!(crawl.is_complete() || (seed % 4 > 1 && shop.paging.is_none()), "seed {seed}");
    }
}

fn cost(scale: Scale, worth: &str, value: &str) -> Cost {
    let level = scale.level(&value.into()).unwrap();
    let attributes = vec![Attribute::new("Size", scale, Filter::TwoEnded)];
    let schema = Schema::new(attributes, 1.try_into().unwrap()).unwrap();
    Tariff::new(&schema, &format!("size={worth}").parse().unwrap()).unwrap().share(0, level)
}

#[test]
fn a_cost_is_exact_in_the_units_of_its_attribute() {
    let cents = Scale::number(number("0.01"), Prefer::High).unwrap();
    for (scale, worth, value, expected) in [
        (cents, "4e3", "1.01", "-4040"),
        (Scale::grades(["A", "B", "C"]).unwrap(), "0.25", "C", "0.5"),
        (Scale::date(Prefer::Low), "2", "1970-01-11", "20"),
        (Scale::time(60, Prefer::Low).unwrap(), "0.1", "01:01", "366"),
        (Scale::timestamp(Prefer::High), "3", "1970-01-02T08:00:00Z", "-4"),
        (Scale::timestamp(Prefer::Low), "1", "1970-01-01T08:00:00Z", "0.3333333333333333333"),
        (Scale::double(Prefer::Low), "3", "0.1", "0.3"),
        (Scale::double(Prefer::High), "1e-28", "1e30", "-100"),
    ] {
        assert_eq!(cost(scale, worth, value).to_string(), expected);
    }
    let double = |value| cost(Scale::double(Prefer::Low), "1", value);
    assert_eq!(&double("0.1") + &double("0.2"), double("0.3"));
    assert!(&double("1e300") + &double("1e-300") > double("1e300"));
    assert_eq!(format!("{:.2} {:.0}", double("-1.005"), double("-0.4")), "-1.01 0");
}

#[test]
fn worths_that_rank_nothing_or_backwards_are_refused() {
    let refusal = |text: &str| text.parse::<Worths>().unwrap_err().to_string();
    assert!(refusal("price=1,year=-800").contains("write year=800"));
    assert!(refusal("price=0").contains("above 0"));
    assert!(refusal("price=1,price=2").contains("keep one"));
    for unreadable in ["", "price", "=1", "price=much", "mileage=0,05", "price=NaN"] {
        assert!(refusal(unreadable).contains("is not a worth"), "{unreadable}");
    }
}
