//! The table that the examples of `socrata` and `datasette` describe.

use crate::HOSTILE;
use crate::stock::{Item, Stock, plain, spread};

pub const COLUMNS: [&str; 3] = ["sale_price", "sq_ft", "built"];

/// Every column has nulls.
pub fn stock() -> Stock<3> {
    let spreads = [spread(90_000, 2_500, 120), spread(3_000, -75, 32), spread(2024, -9, 9)];
    Stock::new(300, spreads).lacking(0, 7).lacking(1, 13).lacking(2, 19)
}

pub fn town<const N: usize>(home: &Item<N>) -> &'static str {
    ["Springfield", HOSTILE][home.id % 2]
}

pub fn skyline_in(place: &str) -> Vec<String> {
    stock().only(|home| town(home) == place).skyline(plain)
}
