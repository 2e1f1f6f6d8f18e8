//! Exact amounts of the user's currency.

use std::cmp::Ordering;
use std::fmt;
use std::iter::Sum;
use std::ops::{Add, Neg, Sub};

use num_bigint::{BigInt, BigUint, Sign};
use rust_decimal::Decimal;

/// A microsecond is no decimal fraction of a day, but 27 of them are. So a cost counts in 27ths.
const PARTS: u32 = 27;
/// Further decimals that are printed of a cost whose digits never end.
const ENDLESS: u32 = 6;

/// What a row costs, or one attribute adds to that. Lower is better, and it may be negative.
///
/// It is exact at any size. It prints as a plain decimal number, which a precision such as `{:.2}`
/// rounds. Only the digits of a timestamp's cost can be endless, and those are rounded too.
#[derive(Clone, Default)]
pub struct Cost {
    /// The cost is `parts / PARTS / 10^decimals`.
    parts: BigInt,
    decimals: u32,
}

impl Cost {
    /// One microsecond in days: 1 / 86,400,000,000.
    pub(super) fn microsecond() -> Self {
        Self { parts: 3125.into(), decimals: 13 }
    }

    /// The cost that a formula's result stands for. An infinite one gives the largest double.
    pub(crate) fn from_double(double: f64) -> Self {
        Self::from(Decimal::ONE).times_double(double.clamp(f64::MIN, f64::MAX))
    }

    /// A finite double counts as the shortest digits that read back as it, which a site shows.
    pub(super) fn times_double(&self, factor: f64) -> Self {
        let text = factor.to_string();
        let (whole, fraction) = text.split_once('.').unwrap_or((&text, ""));
        let digits: BigInt = format!("{whole}{fraction}").parse().unwrap_or_default();
        Self { parts: &self.parts * digits, decimals: self.decimals + fraction.len() as u32 }
    }

    pub(super) fn times(&self, factor: impl Into<Decimal>) -> Self {
        let factor = factor.into();
        Self { parts: &self.parts * factor.mantissa(), decimals: self.decimals + factor.scale() }
    }

    /// The nearest double, or close to it, for drawing and for estimates.
    pub fn to_f64(&self) -> f64 {
        // Digits with a point and a sign always read as a double.
        format!("{self:.*}", self.decimals as usize + 20).parse().unwrap_or(f64::NAN)
    }

    /// The parts of both, with as many decimals as the finer one has.
    fn aligned(&self, other: &Self) -> (BigInt, BigInt, u32) {
        let decimals = self.decimals.max(other.decimals);
        let parts = |cost: &Self| &cost.parts * ten_to(decimals - cost.decimals);
        (parts(self), parts(other), decimals)
    }

    /// The size in units of `10^-decimals`, with a half rounded up.
    fn rounded(&self, decimals: u32) -> BigUint {
        let unit = ten_to(self.decimals).into_parts().1 * PARTS;
        let size = self.parts.magnitude() * ten_to(decimals).magnitude();
        (size * 2_u32 + &unit) / (unit * 2_u32)
    }
}

fn ten_to(power: u32) -> BigInt {
    10_u64.checked_pow(power).map_or_else(|| BigInt::from(10).pow(power), BigInt::from)
}

impl From<Decimal> for Cost {
    fn from(amount: Decimal) -> Self {
        Self { parts: PARTS.into(), decimals: 0 }.times(amount)
    }
}

impl Ord for Cost {
    fn cmp(&self, other: &Self) -> Ordering {
        if self.decimals == other.decimals {
            return self.parts.cmp(&other.parts);
        }
        let (ours, theirs, _) = self.aligned(other);
        ours.cmp(&theirs)
    }
}

impl PartialOrd for Cost {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Cost {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Cost {}

impl Add for &Cost {
    type Output = Cost;

    fn add(self, other: Self) -> Cost {
        let (ours, theirs, decimals) = self.aligned(other);
        Cost { parts: ours + theirs, decimals }
    }
}

impl Sub for &Cost {
    type Output = Cost;

    fn sub(self, other: Self) -> Cost {
        let (ours, theirs, decimals) = self.aligned(other);
        Cost { parts: ours - theirs, decimals }
    }
}

impl Neg for Cost {
    type Output = Self;

    fn neg(self) -> Self {
        Self { parts: -self.parts, ..self }
    }
}

impl Sum for Cost {
    fn sum<I: Iterator<Item = Self>>(costs: I) -> Self {
        costs.reduce(|sum, cost| &sum + &cost).unwrap_or_default()
    }
}

impl fmt::Display for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let ends = &self.parts % PARTS == BigInt::ZERO;
        let all = self.decimals + if ends { 0 } else { ENDLESS };
        let decimals = f.precision().unwrap_or(all as usize);
        let size = self.rounded(decimals as u32);
        let digits = format!("{:0>1$}", size.to_string(), decimals + 1);
        let (whole, fraction) = digits.split_at(digits.len() - decimals);
        let fraction = f.precision().map_or(fraction.trim_end_matches('0'), |_| fraction);
        let point = if fraction.is_empty() { "" } else { "." };
        let is_negative = self.parts.sign() == Sign::Minus && size != BigUint::ZERO;
        f.pad_integral(!is_negative, "", &format!("{whole}{point}{fraction}"))
    }
}

impl fmt::Debug for Cost {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
