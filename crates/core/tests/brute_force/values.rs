//! Doubles, and filters that take only some bounds or see more than they show.

use fastrand::Rng;
use skycrawl_core::*;

use crate::shop::{Outcome, Shop, number};

/// Crawls an honest shop. It may lack the means for a proof, but never gives a wrong row.
fn crawl(shop: &Shop) -> Outcome {
    let outcome = Outcome::of(shop.schema(), &Goal::default(), |search| shop.answer(search));
    let (seed, skyline) = (shop.seed, shop.skyline());
    assert_eq!(outcome.departure, None, "seed {seed}");
    assert_eq!(outcome.crawl.contradictions(), [], "seed {seed}");
    assert!(outcome.ids().is_subset(&skyline), "seed {seed}");
    assert!(!outcome.is_complete() || outcome.ids() == skyline, "seed {seed}");
    outcome
}

fn can_sweep(shop: &Shop) -> bool {
    shop.attributes[0].filter == Filter::TwoEnded || shop.paging.is_some()
}

fn as_doubles(shop: &mut Shop, at: usize, change: impl Fn(f64) -> f64) {
    let attribute = &mut shop.attributes[at];
    attribute.scale = Scale::double(attribute.scale.prefer());
    for item in &mut shop.items {
        item.shown[at] = item.shown[at].map(&change);
        item.hidden[at] = item.shown[at];
    }
}

#[test]
fn doubles_are_exact_and_only_values_that_were_shown_are_sent() {
    for seed in 0..200 {
        let mut shop = Shop::random(seed);
        let at = seed as usize % 2;
        let factor = [1.0 / 7.0, 1e-200, 3e150][seed as usize % 3];
        as_doubles(&mut shop, at, |value| (value - 70.0) * factor);
        let outcome = crawl(&shop);
        assert!(outcome.is_complete() || !can_sweep(&shop), "seed {seed}");
        for bound in outcome.bounds(&shop.attributes[at].name) {
            assert!(shop.items.iter().any(|item| item.shown[at] == bound.as_double()), "{bound}");
        }
    }
}

#[test]
fn a_coarse_filter_gets_only_the_bounds_that_it_takes() {
    let menu = ["40", "60", "75.5", "100"].map(Value::from);
    for seed in 0..200 {
        let mut shop = Shop::random(seed);
        if seed % 3 == 0 {
            as_doubles(&mut shop, 0, |price| price * 1.1);
        }
        shop.attributes[0].stops = Stops::every(number("5")).unwrap();
        if seed % 2 == 0 {
            shop.attributes[1].stops = Stops::only(menu.to_vec()).unwrap();
        }
        let outcome = crawl(&shop);
        assert!(outcome.is_complete() || shop.paging.is_none(), "seed {seed}");
        let is_round = |bound: &Value| bound.to_string().parse::<i64>().is_ok_and(|n| n % 5 == 0);
        assert!(outcome.bounds("price").all(is_round), "seed {seed}");
        let is_offered = |bound: &Value| menu.iter().any(|it| it.as_number() == bound.as_number());
        assert!(seed % 2 == 1 || outcome.bounds("area").all(is_offered), "seed {seed}");
    }
}

#[test]
fn with_its_slack_declared_an_inexact_filter_is_exact() {
    for seed in 0..300 {
        let (mut shop, mut rng) = (Shop::random(seed), Rng::with_seed(seed));
        for (at, half_step) in
            [0.005, 0.5, 0.05].into_iter().enumerate().take(shop.attributes.len())
        {
            let (slack, share) = match rng.u8(..4) {
                0 => continue,
                1 => ("1%".to_owned(), 0.01),
                _ => (half_step.to_string(), 0.0),
            };
            shop.attributes[at].slack = Slack::parse(&slack).unwrap();
            for item in &mut shop.items {
                let shown = item.shown[at].unwrap();
                let most = if share > 0.0 { shown * share } else { half_step };
                item.hidden[at] =
                    Some(shown + most * 0.999 * [-1.0, 1.0, rng.f64()][rng.usize(..3)]);
            }
        }
        let outcome = crawl(&shop);
        assert!(outcome.is_complete() || !can_sweep(&shop), "seed {seed}");
        assert!(outcome.bounds("area").all(|bound| !bound.to_string().contains('.')));
    }
}

#[test]
fn missing_values_are_shut_out_by_a_bound_that_fits_32_bits_unless_the_rows_do_not() {
    for seed in 0..200 {
        let (mut shop, mut rng) = (Shop::random(seed), Rng::with_seed(seed));
        let has_giant = seed % 4 == 0 && shop.attributes[1].filter == Filter::TwoEnded;
        for (place, item) in shop.items.iter_mut().enumerate() {
            if has_giant && place == 0 {
                item.shown[..2].copy_from_slice(&[Some(9_000.0), Some(7e10)]);
            } else if rng.u8(..4) == 0 {
                item.shown[rng.usize(..2)] = None;
            }
            item.hidden = item.shown.clone();
        }
        if seed % 3 == 0 {
            as_doubles(&mut shop, 1, |area| area);
        }
        let outcome = crawl(&shop);
        assert!(outcome.is_complete() || !can_sweep(&shop), "seed {seed}");
        let most = if has_giant { 1e12 } else { i32::MAX.into() };
        let mut bounds = outcome.bounds("area").chain(outcome.bounds("price"));
        assert_eq!(bounds.find(|bound| bound.as_double().unwrap().abs() > most), None, "{seed}");
    }
}

#[test]
fn the_papers_algorithms_refuse_what_they_cannot_step_through() {
    let mut shop = Shop::random(1);
    as_doubles(&mut shop, 1, |area| area);
    for algorithm in Algorithm::ALL.iter().filter(|&&it| it != Algorithm::Auto) {
        let refusal = Crawl::new(shop.schema(), &Goal::default(), *algorithm).err().unwrap();
        assert!(refusal.to_string().contains("area has no step"), "{refusal}");
    }
}

#[test]
fn a_doubles_noise_is_on_the_step_and_a_further_digit_is_not() {
    let cents = Scale::number(number("0.01"), Prefer::Low).unwrap();
    for (text, level) in [
        ("19.990000000000002", Some(1999)),
        ("19.989999999999998", Some(1999)),
        ("0.10000000000002274", Some(10)),
        ("5.551115123125783e-17", Some(0)),
        ("19.991", None),
        ("19.990001", None),
        ("1e300", None),
        ("NaN", None),
    ] {
        assert_eq!(cents.level(&text.into()).ok(), level, "{text}");
    }
}

#[test]
fn doubles_and_instants_keep_their_order_and_their_value() {
    let doubles =
        ["-1.7976931348623157e308", "-2.5", "-5e-324", "0", "1e-40", "0.1", "12", "1e300"];
    let instants = ["0001-01-01T00:00:00Z", "2024-03-31T00:59:59.5Z", "2024-03-31T01:00:00Z"];
    for (scale, texts) in
        [(Scale::double(Prefer::Low), &doubles[..]), (Scale::timestamp(Prefer::Low), &instants)]
    {
        let levels = Vec::from_iter(texts.iter().map(|&text| scale.level(&text.into()).unwrap()));
        assert!(levels.is_sorted_by(|a, b| a < b));
        assert_eq!(Vec::from_iter(levels.iter().map(|&at| scale.value(at).to_string())), texts);
    }
    let level = |text: &str| Scale::timestamp(Prefer::High).level(&text.into()).unwrap();
    assert_eq!(level("2024-03-31T03:00:00+02:00"), level("2024-03-31T01:00:00Z"));
}

#[test]
fn a_condition_is_read_as_people_type_it_unless_it_is_ambiguous() {
    let (price, cut) = (Scale::number(Decimal::ONE, Prefer::Low), Scale::grades(["Ideal", "Fair"]));
    let (price, cut) = (price.unwrap(), cut.unwrap());
    let worst = |text: &str, scale| {
        text.parse::<Condition>().unwrap().levels(scale).ok().map(|levels| *levels.end())
    };
    assert_eq!(worst("price <= $5,000", &price), Some(5000));
    assert_eq!(worst("price<1,234,567.50 €", &price), Some(1_234_567));
    assert_eq!(worst("cut=fair", &cut), Some(1));
    for ambiguous in ["price<=1,5", "price<=0,500", "price<=1.000,500", "price<=50,00"] {
        assert_eq!(worst(ambiguous, &price), None, "{ambiguous}");
    }
    assert_eq!(Shop::random(1).schema().position("Price"), Ok(0));
}
