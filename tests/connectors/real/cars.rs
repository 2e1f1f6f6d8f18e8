//! The table that every real server holds, and its skyline by brute force.

use std::collections::BTreeSet;

use jiff::{SignedDuration, Timestamp};
use serde_json::{Value, json};

const CONDITIONS: [&str; 3] = ["Like new", "Good", "Fair"];
/// Three whole pages, which only paging can list, and whose last page is full.
pub const TIED: usize = 60;

pub struct Cars(Vec<Value>);

impl Cars {
    /// Cheap cars tend to be poor in the rest. Some lack their mileage or their economy.
    pub fn new() -> Self {
        let mut random = fastrand::Rng::with_seed(11);
        let newest: Timestamp = "2026-03-20T12:00:00Z".parse().unwrap();
        let car = |id: usize| {
            let is_tied = id.is_multiple_of(10);
            let [luck, wear, thirst, age, dents] =
                std::array::from_fn(|_| if is_tied { 0.9 } else { random.f64() });
            let worth = 2.0 * luck + 4.0 - wear - thirst - age - dents;
            let age = SignedDuration::from_micros((age * 2e12) as i64);
            json!({
                "id": id,
                "name": format!("Car \"{id}\", <red> & café"),
                "price": if is_tied { 500 } else { 1_000 + 250 * (worth * 20.0) as i64 },
                "mileage": (is_tied || id % 13 != 1).then_some((wear * 200_000.0) as i64),
                "economy": (is_tied || id % 17 != 1).then_some(100.0 / (3.0 + 7.0 * thirst)),
                "listed": (newest - age).to_string(),
                "condition": CONDITIONS[(dents * 3.0) as usize],
            })
        };
        Self((1..=TIED * 10).map(car).collect())
    }

    pub fn json(&self) -> String {
        json!(self.0).to_string()
    }

    /// The statements that make the table in PostgreSQL.
    pub fn sql(&self) -> String {
        format!(
            "CREATE TABLE cars (id integer PRIMARY KEY, name text, price integer, mileage integer,
                                economy double precision, listed timestamptz, condition text);
             INSERT INTO cars SELECT * FROM json_populate_recordset(NULL::cars, $json${}$json$);",
            self.json()
        )
    }

    /// The ids of the cars that have all these attributes, and that no other beats on them.
    pub fn skyline(&self, attributes: &[&str]) -> BTreeSet<String> {
        let point = |car: &Value| -> Option<Vec<f64>> {
            attributes.iter().map(|name| badness(name, &car[name])).collect()
        };
        let cars = Vec::from_iter(self.0.iter().filter_map(|car| Some((car, point(car)?))));
        let beats = |a: &Vec<f64>, b: &Vec<f64>| a != b && a.iter().zip(b).all(|(a, b)| a <= b);
        let best = cars.iter().filter(|(_, it)| !cars.iter().any(|(_, other)| beats(other, it)));
        let ids = BTreeSet::from_iter(best.map(|(car, _)| car["id"].to_string()));
        assert!(ids.len() > TIED + 20, "so small a skyline shows nothing");
        ids
    }
}

/// Lower is better. A double holds each of these exactly.
fn badness(attribute: &str, value: &Value) -> Option<f64> {
    match attribute {
        "economy" => Some(-value.as_f64()?),
        "listed" => Some(-value.as_str()?.parse::<Timestamp>().ok()?.as_microsecond() as f64),
        "condition" => CONDITIONS.iter().position(|name| value == name).map(|at| at as f64),
        _ => value.as_f64(),
    }
}
