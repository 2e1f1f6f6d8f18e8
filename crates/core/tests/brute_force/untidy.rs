//! Sites that round, drop rows or miscount, with a connector that does not say so.

use skycrawl_core::*;

use crate::quirks::{QUIRKS, Quirk, Untidy};
use crate::shop::{Item, Outcome, Shop};

#[test]
fn with_slack_declared_no_run_is_wrong() {
    let blurs = [Quirk::Rounds, Quirk::Stores32Bits, Quirk::Lags];
    let others = [Quirk::CountsThePage, Quirk::CapsTheCount, Quirk::GoesBare];
    for quirks in blurs.into_iter().flat_map(|blur| others.map(|other| [blur, other])) {
        for seed in 0..20 {
            let mut site = Untidy::new(seed, &quirks);
            site.declare_slack();
            let outcome = Outcome::of(site.shop.schema(), &Goal::default(), |it| site.answer(it));
            assert_eq!(outcome.departure, None, "seed {seed}, {quirks:?}");
            assert_eq!(
                outcome.crawl.tally().stock,
                StockChanges::default(),
                "seed {seed}, {quirks:?}"
            );
            assert!(
                !outcome.is_complete() || outcome.ids() == site.skyline(),
                "seed {seed}, {quirks:?}"
            );
        }
    }
}

#[test]
fn one_quirk_is_made_up_for() {
    let mut inexact = Vec::new();
    for (quirk, seed) in
        QUIRKS.into_iter().flat_map(|quirk| (0..100).map(move |seed| (quirk, seed)))
    {
        let mut site = Untidy::new(seed, &[quirk]);
        let outcome = Outcome::of(site.shop.schema(), &Goal::default(), |it| site.answer(it));
        assert_eq!(outcome.departure, None, "seed {seed}, {quirk:?}");
        assert_eq!(outcome.crawl.tally().stock, StockChanges::default(), "seed {seed}, {quirk:?}");
        inexact.extend(
            (!outcome.is_complete() || outcome.ids() != site.skyline()).then_some((quirk, seed)),
        );
    }
    let unlucky = [
        // No answer has met a rounded value that lies on a bound.
        (Quirk::Rounds, 20),
        (Quirk::Rounds, 86),
        // A full page has lost rows, and no known row lies behind it.
        (Quirk::DropsRows, 45),
        // An answer without prices hides no known row, on a site that also has such rows.
        (Quirk::GoesBare, 28),
    ];
    assert_eq!(inexact, unlucky);
}

#[test]
fn an_honest_shop_pays_at_most_five_predictions() {
    for seed in 0..200 {
        let shop = Shop::random(seed);
        let (mut crawl, schema) =
            (Crawl::new(shop.schema(), &Goal::default(), Algorithm::Auto).unwrap(), shop.schema());
        let audited = Outcome::of(shop.schema(), &Goal::default(), |search| shop.answer(search));
        let (mut remarks, mut queries) = (Remarks::default(), 0);
        remarks.is_unaudited = true;
        while let Some(query) = crawl.next_query() {
            queries += 1;
            crawl
                .learn_with(queries, &query, shop.answer(&schema.search(&query)), remarks)
                .unwrap();
        }
        assert_eq!(audited.crawl.contradictions(), [], "seed {seed}");
        // A prediction's rows also change the plan, for better or for worse.
        let most = queries as usize * 11 / 10 + 6;
        // With a count, they can also tip a small crawl into a download.
        let download = shop.items.len().div_ceil(shop.page_size);
        let is_tipped = shop.counts && queries as usize + 4 >= download;
        let most = if is_tipped { most.max(2 * download + 10) } else { most };
        assert!(
            audited.searches.len() <= most,
            "seed {seed}: {} for {queries}",
            audited.searches.len()
        );
    }
}

#[test]
fn a_later_page_that_comes_back_empty_once_is_not_taken_for_the_end() {
    for mut shop in (0..120).map(Shop::random).filter(|shop| shop.items.len() > 4 * shop.page_size)
    {
        shop.attributes.iter_mut().for_each(|attribute| attribute.filter = Filter::None);
        // With numbered pages and no count, nothing would give the slip away.
        shop.paging =
            Some(Paging { whole_pages: shop.counts && shop.seed % 2 == 0, max_rows: None });
        let mut asked = 0;
        let outcome = Outcome::of(shop.schema(), &Goal::default(), |search| {
            asked += 1;
            let total = (shop.counts && shop.seed % 3 == 0).then_some(0);
            if asked == 3 { Answer { total, ..Answer::default() } } else { shop.answer(search) }
        });
        assert!(outcome.is_complete() && outcome.ids() == shop.skyline(), "seed {}", shop.seed);
    }
}

/// Crawls shops that depart further than any slack, and gives what each crawl said.
fn stops(depart: impl Fn(&Shop, &Search, usize) -> Answer) -> Vec<String> {
    let shops = (0..40).map(Shop::random).filter(|shop| shop.items.len() > 100);
    let said = shops.map(|shop| {
        let mut asked = 0;
        let outcome = Outcome::of(shop.schema(), &Goal::default(), |search| {
            asked += 1;
            depart(&shop, search, asked)
        });
        let context = format!("seed {}: {:?}", shop.seed, outcome.departure);
        assert!(!outcome.is_complete() && asked <= 45, "{asked} queries, {context}");
        let listed = outcome.ids().into_iter().map(|id| id.split('?').next().unwrap().to_owned());
        assert!(listed.into_iter().all(|id| shop.skyline().contains(&id)), "{context}");
        outcome.departure.map_or_else(|| outcome.crawl.obstacle(), |it| it.to_string())
    });
    said.collect()
}

#[test]
fn ids_that_change_stop_the_crawl() {
    let said = stops(|shop, search, asked| {
        let mut answer = shop.answer(search);
        answer.rows.iter_mut().for_each(|row| row.id += &format!("?t={asked}"));
        answer
    });
    assert!(said.iter().all(|it| it.starts_with("ids change")), "{said:?}");
}

#[test]
fn ids_that_change_for_some_rows_stop_a_crawl_that_meets_them_again() {
    let mut stopped = 0;
    for shop in (0..60).map(Shop::random) {
        let mut asked = 0;
        let outcome = Outcome::of(shop.schema(), &Goal::default(), |search| {
            let mut answer = shop.answer(search);
            asked += 1;
            answer
                .rows
                .iter_mut()
                .filter(|row| row.id.ends_with(['1', '4', '7']))
                .for_each(|row| row.id += &format!("?{asked}"));
            answer
        });
        stopped += usize::from(matches!(outcome.departure, Some(Departure::UnstableIds { .. })));
    }
    assert!(stopped >= 10, "{stopped}");
}

#[test]
fn one_new_row_during_a_download_is_not_blamed_on_the_order() {
    for mut shop in (0..120).map(Shop::random).filter(|shop| shop.items.len() > 4 * shop.page_size)
    {
        shop.attributes.iter_mut().for_each(|attribute| attribute.filter = Filter::None);
        (shop.counts, shop.paging) =
            (false, Some(Paging { whole_pages: shop.seed % 2 == 0, max_rows: None }));
        let (mut later, mut asked) = (shop.clone(), 0);
        let (id, values) = ("new".to_owned(), vec![Some(1.0); shop.attributes.len()]);
        later.items.insert(0, Item { id, shown: values.clone(), hidden: values });
        let outcome = Outcome::of(shop.schema(), &Goal::default(), |search| {
            asked += 1;
            if asked <= 3 { shop.answer(search) } else { later.answer(search) }
        });
        assert_eq!(outcome.crawl.contradictions(), [], "seed {}", shop.seed);
        assert!(
            outcome.is_complete()
                && [&shop, &later].iter().any(|it| outcome.ids().is_superset(&it.skyline())),
            "seed {}",
            shop.seed
        );
    }
}

#[test]
fn a_download_does_not_end_at_a_page_that_has_lost_many_rows() {
    let mut wrong = Vec::new();
    for mut shop in (0..200).map(Shop::random).filter(|shop| shop.items.len() > 4 * shop.page_size)
    {
        shop.attributes.iter_mut().for_each(|attribute| attribute.filter = Filter::None);
        (shop.counts, shop.paging) = (false, Some(Paging { whole_pages: false, max_rows: None }));
        let is_shown = |id: &str| !id.ends_with(['3', '8']);
        let outcome = Outcome::of(shop.schema(), &Goal::default(), |search| {
            let mut answer = shop.answer(search);
            answer.rows.retain(|row| is_shown(&row.id));
            answer
        });
        shop.items.retain(|item| is_shown(&item.id));
        wrong.extend(
            (outcome.is_complete() && outcome.ids() != shop.skyline()).then_some(shop.seed),
        );
    }
    assert_eq!(wrong, [0; 0]);
}

#[test]
fn a_filter_in_other_units_stops_the_crawl_and_is_named() {
    for factor in [100.0, 1.25] {
        let said = stops(|shop, search, _| {
            let mut shop = shop.clone();
            shop.items.iter_mut().for_each(|it| it.hidden[1] = it.shown[1].map(|v| v / factor));
            shop.answer(search)
        });
        assert!(said.iter().all(|it| it.contains("area")), "{said:?}");
    }
}

#[test]
fn errors_that_are_read_as_empty_answers_stop_the_crawl() {
    let fails = [|search: &Search, _| search.term("area").is_some(), |_: &Search, asked| asked > 1];
    for fails in fails {
        let said = stops(|shop, search, asked| match fails(search, asked) {
            true => Answer::default(),
            false => shop.answer(search),
        });
        assert!(said.iter().all(|it| it.contains("an error as `empty`")), "{said:?}");
    }
}

#[test]
fn one_row_far_outside_its_query_leaves_the_crawl_unproven_until_it_is_excluded() {
    let mut unproven = 0;
    for mut shop in (0..60).map(Shop::random) {
        let id = shop.skyline().pop_last().unwrap();
        let item = shop.items.iter_mut().find(|item| item.id == id).unwrap();
        item.hidden[1] = Some(500.0);
        let outcome = Outcome::of(shop.schema(), &Goal::default(), |search| shop.answer(search));
        if outcome.crawl.contradictions().iter().all(Contradiction::is_explained) {
            continue;
        }
        unproven += 1;
        assert!(!outcome.is_complete() && outcome.crawl.obstacle().contains("`slack` for area"));

        let mut crawl =
            Crawl::new(shop.schema(), &Goal::default(), Algorithm::Auto).unwrap().excluding([id]);
        for (number, search) in (1..).zip(&outcome.searches) {
            crawl
                .learn(number, &shop.schema().query(search).unwrap(), shop.answer(search))
                .unwrap();
        }
        assert!(crawl.contradictions().iter().all(Contradiction::is_explained));
    }
    assert!(unproven > 10, "{unproven}");
}
