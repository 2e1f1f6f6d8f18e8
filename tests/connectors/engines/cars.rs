//! A table that is larger than either engine's cap, and what a crawl must find in it.

use std::collections::BTreeSet;

use serde_json::{Value, json};

pub const COUNT: usize = 12_000;
pub const CONDITIONS: [&str; 3] = ["Like new", "Fair, \"dated\"", "Owner's risk"];
/// The first three are wanted by `model=focus|ŠKODA`.
pub const MODELS: [&str; 7] = [" Focus", "FOCUS", "Škoda", "Skoda", "Focus ST", "Kuga", "Ka"];
/// The attributes of the connectors' examples, each with 1 if lower is better and else -1.
pub const USUAL: [(&str, f64); 3] = [("/price", 1.0), ("/mileage", 1.0), ("/engine/kw", -1.0)];

/// Cheap cars tend to be poor in the rest. Some lack their mileage.
pub fn all() -> Vec<Value> {
    let mut random = fastrand::Rng::with_seed(21);
    let car = |id: usize| {
        let [luck, wear, power, age] = std::array::from_fn(|_| random.f64());
        let listed = jiff::Timestamp::from_second(1_770_000_000 - (age * 3e6) as i64).unwrap();
        json!({
            "id": id,
            "name": format!("Car {id} {}", ["red", "blue"][id % 2]),
            "price": 1_000 + 10 * (900.0 * (luck + 1.0 - wear + power)) as i64,
            "mileage": (id % 97 != 1).then_some((wear * 200_000.0) as i64),
            "engine": { "kw": 40 + (power * 160.0) as i64 },
            "economy": 100.0 / (3.0 + 7.0 * random.f64()),
            "listed": listed.to_string(),
            "seconds": listed.as_second(),
            "condition": CONDITIONS[random.usize(..3)],
            "model": MODELS[id % MODELS.len()],
            "plate": (id % 500).to_string(),
        })
    };
    (1..=COUNT).map(car).collect()
}

/// The ids and the points of the cars that have all these values. Lower is better.
fn points(cars: &[Value], attributes: &[(&str, f64)]) -> Vec<(String, Vec<f64>)> {
    let value = |car: &Value, (pointer, sign): &(&str, f64)| {
        let value = car.pointer(pointer)?;
        let grade = CONDITIONS.iter().position(|name| value == name).map(|at| at as f64);
        Some(sign * grade.or(value.as_f64())?)
    };
    let point = |car| attributes.iter().map(|it| value(car, it)).collect::<Option<_>>();
    cars.iter().filter_map(|car| Some((car["id"].to_string(), point(car)?))).collect()
}

pub fn skyline(cars: &[Value], attributes: &[(&str, f64)]) -> BTreeSet<String> {
    let points = points(cars, attributes);
    let beats = |a: &[f64], b: &[f64]| a.iter().zip(b).all(|(a, b)| a <= b) && a != b;
    let best = points.iter().filter(|(_, it)| !points.iter().any(|(_, other)| beats(other, it)));
    best.map(|(id, _)| id.clone()).collect()
}

/// The cars that cost least, with the usual attributes at these worths.
pub fn top(cars: &[Value], size: usize, worths: [f64; 3]) -> BTreeSet<String> {
    let cost = |point: &[f64]| point.iter().zip(worths).map(|(it, worth)| it * worth).sum::<f64>();
    let mut points = points(cars, &USUAL);
    points.sort_by(|a, b| cost(&a.1).total_cmp(&cost(&b.1)));
    assert!(cost(&points[size - 1].1) < cost(&points[size].1), "the last place is tied");
    points.into_iter().take(size).map(|(id, _)| id).collect()
}
