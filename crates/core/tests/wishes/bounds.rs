//! A formula's costs, and the bound on those of worse rows.

use fastrand::Rng;
use skycrawl_core::{Attribute, Filter, Level, Prefer, Scale, Schema, Tariff};

use crate::oracle::{self, is_close};

fn schema(attributes: Vec<Attribute>) -> Schema {
    Schema::new(attributes, 5.try_into().unwrap()).unwrap().with_labels(vec!["model".into()])
}

#[test]
fn costs_are_the_oracles_and_none_is_below_the_bound_of_a_better_point() {
    let mut bounded = 0;
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let schema = schema(oracle::attributes(rng, &[Filter::TwoEnded]));
        let (text, meaning) = oracle::formula(rng, 3);
        let Ok(tariff) = Tariff::of_formula(&schema, &text.parse().unwrap()) else {
            assert!(!text.contains(['p', 'S', 'g', '"', 'w']), "{text}");
            continue;
        };
        for id in 0..20 {
            let item = oracle::item(rng, id);
            let cost = tariff.cost_of(&item.row.levels, &item);
            match (cost.as_ref().map(|it| it.to_f64()), meaning(&item)) {
                (None, None) => {}
                (Some(a), Some(b)) if is_close(a, b) || (a - b).abs() < 1e-11 => {}
                other => panic!("{text} gives {other:?} for {item:?}"),
            }
            let better = item.row.levels.iter().zip(schema.attributes()).map(|(level, it)| {
                let steps = rng.choice([0, 0, 1, 2, 9, Level::MAX]).unwrap();
                level.unwrap_or(0).saturating_sub(steps).max(it.scale.best())
            });
            let better = Vec::from_iter(better);
            let least = tariff.least(&better);
            assert!(cost.iter().all(|cost| least <= *cost), "{text} from {better:?}: {item:?}");
            bounded += usize::from(cost.is_some() && least.to_f64() > f64::MIN);
        }
    }
    assert!(bounded > 15_000, "only {bounded} bounds said anything");
}

#[test]
fn the_bound_holds_for_decimals_and_for_the_largest_and_smallest_doubles() {
    let cents = Scale::number("0.01".parse().unwrap(), Prefer::Low).unwrap();
    let scales = [
        ("price", cents),
        ("size", Scale::double(Prefer::High)),
        ("grade", Scale::timestamp(Prefer::Low)),
    ];
    let schema = schema(scales.map(|(name, it)| Attribute::new(name, it, Filter::None)).into());
    for seed in 0..3000 {
        let rng = &mut Rng::with_seed(seed);
        let text = oracle::formula(rng, 3).0.replace(".25", ".1").replace(".75", "e-200");
        let Ok(tariff) = Tariff::of_formula(&schema, &text.parse().unwrap()) else { continue };
        for _ in 0..8 {
            let level = |it: &Attribute| {
                rng.i64(it.scale.best() + 2..it.scale.worst())
                    >> rng.choice([0, 0, 30, 45]).unwrap()
            };
            let levels = Vec::from_iter(schema.attributes().iter().map(level));
            let item = oracle::item(rng, 0);
            let cost = tariff.cost_of(&Vec::from_iter(levels.iter().copied().map(Some)), &item);
            let better = Vec::from_iter(levels.iter().map(|level| level - rng.i64(0..3)));
            assert!(cost.iter().all(|cost| tariff.least(&better) <= *cost), "{text} at {levels:?}");
        }
    }
}

#[test]
fn equal_sums_and_equal_ratios_tie() {
    let cents = Scale::number("0.01".parse().unwrap(), Prefer::Low).unwrap();
    let schema =
        schema(["a", "b"].map(|name| Attribute::new(name, cents.clone(), Filter::None)).into());
    let cost = |text: &str, a, b| {
        let tariff = Tariff::of_formula(&schema, &text.parse().unwrap()).unwrap();
        tariff.cost(&[Some(a), Some(b)]).unwrap().to_string()
    };
    assert_eq!(cost("a - 4000*b", 124_000, 31), "0");
    assert_eq!(cost("a + b", 10, 20), "0.3");
    assert_eq!([cost("a / b", 100, 30), cost("a / b", 700, 210)], ["3.33333333333333"; 2]);
    // London to Paris.
    assert!(cost("km(a, b, 48.86, 2.35)", 5151, -13).starts_with("343."));
}
