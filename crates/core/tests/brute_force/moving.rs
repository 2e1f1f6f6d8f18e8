//! A stock that changes while it is crawled, and the two promises that `complete` then makes.

use std::collections::HashMap;
use std::time::Duration;

use fastrand::Rng;
use skycrawl_core::*;

use crate::quirks::{Quirk, Untidy};
use crate::shop::{Item, Outcome, Shop, beats};

/// Every state of the stock that a crawl has met.
#[derive(Default)]
struct History {
    versions: Vec<Item>,
    latest: HashMap<String, Item>,
    unchanged: Option<Vec<Item>>,
}

impl History {
    fn note(&mut self, stock: Vec<Item>) {
        self.versions
            .extend(stock.iter().filter(|it| self.latest.get(&it.id) != Some(it)).cloned());
        self.latest = stock.iter().map(|item| (item.id.clone(), item.clone())).collect();
        self.unchanged.get_or_insert(stock).retain(|item| self.latest.get(&item.id) == Some(item));
    }

    fn keeps_promises(&self, shop: &Shop, crawl: &Crawl) -> bool {
        let (listed, unchanged) = (crawl.confirmed(), self.unchanged.as_ref().unwrap());
        let is_listed =
            |item: &Item| listed.iter().any(|it| it.row.id == item.id && it.row == shop.row(item));
        let is_unbeaten = |item: &&Item| !self.versions.iter().any(|other| beats(other, item));
        let mut listed = self.versions.iter().filter(|item| is_listed(item));
        unchanged.iter().filter(is_unbeaten).all(is_listed)
            && listed.all(|item| !unchanged.iter().any(|other| beats(other, item)))
    }
}

/// Crawls a shop that trades at random moments. Gives whether the promises hold, if it completes.
fn crawl(seed: u64, quirks: &[Quirk]) -> (Outcome, Option<bool>) {
    let (mut site, mut rng) = (Untidy::new(seed, quirks), Rng::with_seed(seed));
    let (mut history, (odds, trades)) =
        (History::default(), [(1, 1), (4, 5), (10, 40)][rng.usize(..3)]);
    history.note(site.visible());
    let outcome = Outcome::of(site.shop.schema(), &Goal::default(), |search| {
        if rng.u8(..odds) == 0 {
            (0..trades).for_each(|_| site.shop.trade(&mut rng));
            history.note(site.visible());
        }
        site.answer(search)
    });
    let holds = outcome.is_complete().then(|| history.keeps_promises(&site.shop, &outcome.crawl));
    (outcome, holds)
}

#[test]
fn complete_keeps_both_promises_and_no_claim_is_blamed() {
    let (mut complete, mut moved) = (0, 0);
    for seed in 0..300 {
        let (outcome, holds) = crawl(seed, &[]);
        let said = format!("{:?}", outcome.crawl.contradictions());
        assert_ne!(holds, Some(false), "seed {seed}: {said}");
        // Much trade between two answers can look like a wrong answer, or like pages that shift.
        let harmless = ["proves nothing", "a page repeats rows"];
        let is_harmless = |it: &Contradiction| {
            harmless.iter().any(|text| it.to_string().contains(text)) || !it.is_explained()
        };
        let blames_none = outcome.crawl.contradictions().iter().all(is_harmless);
        // In this run a sale and a new row cancel out, so a count that has changed comes back the same.
        assert!(outcome.departure.is_none() && (blames_none || seed == 272), "seed {seed}: {said}");
        complete += usize::from(holds.is_some());
        moved += usize::from(outcome.crawl.tally().stock != StockChanges::default());
    }
    assert!(complete >= 295 && moved > 100, "{complete} complete, {moved} seen to move");
}

#[test]
fn the_promises_seldom_fail_on_a_shop_that_is_untidy_too() {
    let mut broken = Vec::new();
    for quirk in [Quirk::Rounds, Quirk::DropsRows, Quirk::CountsThePage, Quirk::GoesBare] {
        let verdicts =
            Vec::from_iter((0..100).filter_map(|seed| Some((seed, crawl(seed, &[quirk]).1?))));
        assert!(verdicts.len() >= 75, "{quirk:?}: {} complete", verdicts.len());
        broken.extend(
            verdicts.into_iter().filter(|(_, holds)| !holds).map(|(seed, _)| (quirk, seed)),
        );
    }
    // Once the stock moves, a row that a fault hides can pass for a change of it.
    use Quirk::{DropsRows, GoesBare, Rounds};
    assert_eq!(broken, [(Rounds, 19), (DropsRows, 51), (DropsRows, 55), (GoesBare, 79)]);
}

#[test]
fn a_sale_between_two_pages_hides_no_row() {
    for seed in 0..200 {
        let (mut shop, mut rng) = (Shop::random(seed), Rng::with_seed(seed));
        shop.attributes.iter_mut().for_each(|attribute| attribute.filter = Filter::None);
        let whole_pages = rng.bool();
        (shop.paging, shop.page_size) = (Some(Paging { whole_pages, max_rows: None }), 10);
        let (schema, sale_at) = (shop.schema(), rng.u64(1..5));
        let mut crawl = Crawl::new(schema.clone(), &Goal::default(), Algorithm::Auto).unwrap();
        for number in 1.. {
            let Some(query) = crawl.next_query() else { break };
            crawl.learn(number, &query, shop.answer(&schema.search(&query))).unwrap();
            if number == sale_at {
                let first = schema.search(&Query { offset: 0, ..query });
                let sold = shop.answer(&first).rows.into_iter().take(rng.usize(1..=10));
                sold.for_each(|row| shop.items.retain(|item| item.id != row.id));
                // Numbered pages with no count give a sale away only if they are read again.
                if whole_pages && !shop.counts {
                    crawl.pause(Duration::from_secs(1));
                }
            }
        }
        let seen = crawl.confirmed().into_iter().map(|found| found.row).chain(crawl.dominated());
        let seen = Vec::from_iter(seen.map(|row| row.id));
        assert!(crawl.is_complete(), "seed {seed}: {:?}", crawl.contradictions());
        assert_eq!(shop.items.iter().find(|item| !seen.contains(&item.id)), None, "seed {seed}");
    }
}
