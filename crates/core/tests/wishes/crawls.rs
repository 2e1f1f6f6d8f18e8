//! Crawls of random shops, checked against brute force after every answer.

use std::collections::BTreeSet;

use fastrand::Rng;
use skycrawl_core::{
    Algorithm, Answer, Crawl, Filter, Goal, Paging, Remarks, Request, Schema, Ties, Top, Unseen,
};

use crate::oracle::{self, Item, MODELS, is_close};

#[derive(Clone)]
struct Shop {
    schema: Schema,
    /// In its order.
    items: Vec<Item>,
    counts: bool,
    filters_by_model: bool,
}

impl Shop {
    /// It pages, so that there is always a proof.
    fn random(rng: &mut Rng) -> Self {
        let filters = [Filter::TwoEnded, Filter::TwoEnded, Filter::OneEnded, Filter::None];
        let kinds = rng.usize(1..=4);
        let schema = Schema::new(
            oracle::attributes(rng, &filters[..kinds]),
            rng.usize(3..9).try_into().unwrap(),
        );
        let schema = schema.unwrap().with_paging(Paging { whole_pages: false, max_rows: None });
        let mut schema = schema.with_labels(vec!["model".into()]);
        let mut items = Vec::from_iter((0..rng.usize(..120)).map(|id| oracle::item(rng, id)));
        if rng.bool() {
            schema = schema.with_order_by("price").unwrap();
            items.sort_by_key(|item| item.row.levels[0].unwrap_or(i64::MAX));
        }
        Self { schema, items, counts: rng.bool(), filters_by_model: rng.bool() }
    }

    fn answer(&self, Request { query, labels, .. }: &Request) -> (Vec<&Item>, Option<u64>) {
        let matches = self.items.iter().filter(|item| {
            let mut bounds = query.bounds.iter().zip(&item.row.levels);
            bounds.all(|(it, level)| it.is_free() || level.is_some_and(|level| it.contains(level)))
                && labels.values().all(|models| models.iter().any(|it| Some(&**it) == item.model))
        });
        let total = self.counts.then(|| matches.clone().count() as u64);
        (matches.skip(query.offset).take(query.limit).collect(), total)
    }

    fn learn(&self, crawl: &mut Crawl, number: usize, request: &Request) {
        let (items, total) = self.answer(request);
        items.iter().for_each(|item| crawl.note_fields(&item.row, *item));
        let rows = items.iter().map(|item| item.row.clone()).collect();
        let answer = Answer { rows, total, incomplete: false };
        crawl.learn_request(number as u64 + 1, request, answer, Remarks::default()).unwrap();
    }

    fn spellings(&self, wanted: &[String]) -> Option<Vec<String>> {
        let is_wanted = |it: &&str| wanted.iter().any(|text| text.eq_ignore_ascii_case(it.trim()));
        self.filters_by_model
            .then(|| MODELS.into_iter().filter(is_wanted).map(Into::into).collect())
    }
}

/// A crawl, and what brute force says of its goal.
struct Wish<'a> {
    text: String,
    crawl: Crawl,
    /// The rows that take part, with their costs. For a band that is the count of dominators.
    costs: Vec<(f64, &'a str)>,
    /// The highest cost of a wanted row.
    last: f64,
    /// How many rows are wanted, if not all that tie.
    count: Option<usize>,
}

impl<'a> Wish<'a> {
    fn random(rng: &mut Rng, shop: &'a Shop) -> Option<Self> {
        let conditions = Vec::from_iter((0..rng.u8(..3)).map(|_| oracle::condition(rng)));
        let items = shop.items.iter().filter(|item| conditions.iter().all(|(_, it)| it(item)));
        let conditions = conditions.iter().map(|(words, _)| words.concat().parse().unwrap());
        let mut goal = Goal { conditions: conditions.collect(), ..Goal::default() };
        let (schema, size) = (shop.schema.clone(), rng.usize(1..6));
        let mut wish = if rng.u8(..4) == 0 {
            goal.band = size.try_into().unwrap();
            let items = Vec::from_iter(items.filter(|it| !it.row.levels.contains(&None)));
            let beats = |a: &Item, b: &Item| {
                a.row.levels != b.row.levels
                    && a.row.levels.iter().zip(&b.row.levels).all(|(a, b)| a <= b)
            };
            let dominators = |item| items.iter().filter(|other| beats(other, item)).count() as f64;
            let costs = items.iter().map(|item| (dominators(item), &*item.row.id)).collect();
            let crawl = Crawl::new(schema, &goal, Algorithm::Auto).unwrap();
            Self { text: format!("{goal:?}"), crawl, costs, last: size as f64 - 1.0, count: None }
        } else {
            goal.ties = *rng.choice(Ties::ALL).unwrap();
            let (text, cost) = oracle::formula(rng, 2);
            let top = Top::by_formula(size.try_into().unwrap(), text.parse().unwrap());
            let crawl = Crawl::for_top(schema, &goal, &top).ok()?;
            let mut costs = Vec::from_iter(items.filter_map(|it| Some((cost(it)?, &*it.row.id))));
            costs.sort_by(|a, b| a.0.total_cmp(&b.0));
            let last = costs.get(size - 1).map_or(f64::MAX, |it| it.0);
            let count = (goal.ties == Ties::One).then_some(size.min(costs.len()));
            Self { text: format!("top {size} by {text}, {goal:?}"), crawl, costs, last, count }
        };
        wish.crawl = wish.crawl.sending_labels(|_, wanted| shop.spellings(wanted));
        Some(wish)
    }

    fn wanted(&self) -> BTreeSet<&str> {
        let wanted = self.costs.iter().filter(|it| it.0 <= self.last || is_close(it.0, self.last));
        wanted.map(|(_, id)| *id).collect()
    }

    fn check(&self, seen: &BTreeSet<&str>, seed: u64) {
        let (crawl, wanted, text) = (&self.crawl, self.wanted(), &self.text);
        let confirmed = crawl.confirmed();
        assert!(confirmed.iter().all(|it| wanted.contains(&*it.row.id)), "seed {seed}: {text}");
        assert!(crawl.checker_agrees(), "seed {seed}: {text}");
        let unseen = crawl.unseen();
        for (cost, _) in self.costs.iter().filter(|(_, id)| !seen.contains(id)) {
            let holds =
                unseen.bound().map(|it| it.to_f64()).map(|it| it <= *cost || is_close(it, *cost));
            assert!(holds.unwrap_or(unseen == Unseen::Unbounded), "seed {seed}: {text}");
        }
        if crawl.is_complete() {
            assert_eq!(confirmed.len(), self.count.unwrap_or(wanted.len()), "seed {seed}: {text}");
            let mut cheaper =
                self.costs.iter().filter(|it| it.0 < self.last && !is_close(it.0, self.last));
            assert!(
                cheaper.all(|(_, id)| confirmed.iter().any(|it| it.row.id == *id)),
                "seed {seed}"
            );
        }
    }
}

/// Each crawl starts from the answers of another wish, which stopped after any query.
#[test]
fn every_wish_is_met_exactly_also_after_a_change_of_mind() {
    let (mut pruned, mut sent_labels) = (0, 0);
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let (shop, mut asked) = (Shop::random(rng), Vec::<Request>::new());
        for most in [rng.usize(..12), 2000] {
            let Some(mut wish) = Wish::random(rng, &shop) else { continue };
            let mut seen = BTreeSet::new();
            for number in 0..most {
                if number == asked.len() {
                    asked.extend(wish.crawl.next_request());
                }
                let Some(request) = asked.get(number) else { break };
                shop.learn(&mut wish.crawl, number, request);
                seen.extend(shop.answer(request).0.into_iter().map(|item| &*item.row.id));
                wish.check(&seen, seed);
            }
            if most > 12 {
                let (crawl, text) = (&wish.crawl, &wish.text);
                assert!(crawl.is_complete(), "seed {seed}: {text}: {}", crawl.obstacle());
                assert_eq!(crawl.contradictions(), [], "seed {seed}: {text}");
                pruned +=
                    usize::from(crawl.tariff().is_some() && 2 * seen.len() < shop.items.len());
                sent_labels += usize::from(asked.iter().any(|it| !it.labels.is_empty()));
            }
        }
    }
    assert!(pruned > 100 && sent_labels > 100, "{pruned} pruned, {sent_labels} sent labels");
}

/// A crawl that never sees the row again cannot know of the change.
#[test]
fn a_row_whose_texts_change_counts_as_it_was_or_as_it_is() {
    let mut noticed = 0;
    for seed in 0..1500 {
        let rng = &mut Rng::with_seed(seed);
        let before = Shop { filters_by_model: false, ..Shop::random(rng) };
        let mut after = before.clone();
        let Some(item) = after.items.first_mut() else { continue };
        *item = Item { row: item.row.clone(), ..oracle::item(rng, 0) };
        let wishes = [&before, &after].map(|shop| Wish::random(&mut rng.clone(), shop));
        let [Some(mut wish), Some(later)] = wishes else { continue };
        for number in 0..2000 {
            let Some(request) = wish.crawl.next_request() else { break };
            if number == 0 { &before } else { &after }.learn(&mut wish.crawl, number, &request);
        }
        let (crawl, text) = (&wish.crawl, &wish.text);
        assert!(crawl.is_complete(), "seed {seed}: {text}: {}", crawl.obstacle());
        let confirmed = crawl.confirmed();
        let is_met = |wish: &Wish| {
            let wanted = wish.wanted();
            confirmed.len() == wish.count.unwrap_or(wanted.len())
                && confirmed.iter().all(|it| wanted.contains(&*it.row.id))
        };
        assert!(is_met(&wish) || is_met(&later), "seed {seed}: {text}");
        noticed += usize::from(!is_met(&wish));
    }
    assert!(noticed > 10, "{noticed}");
}
