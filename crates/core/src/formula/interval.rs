//! Interval arithmetic, rounded outwards.
//!
//! If each operand lies in its interval, then so does the result, whether [`Number`] works it out
//! exactly or in doubles. Operands that give no result are left out, such as a divisor below zero.

use std::f64::consts::PI;

use super::expr::{Arithmetic, Binary, Unary};
use super::number::{EARTH_RADIUS, Number};

/// Far more than the share by which a system's `powf` or `ln` can be off.
const LIBRARY_ERROR: f64 = 1e-14;
/// Below this size the error of a product can underflow, and so look like none.
const TINY: f64 = 1e-280;

/// The finite numbers from `low` to `high`. An infinite end stands for no limit.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Interval {
    pub low: f64,
    pub high: f64,
}

impl Interval {
    pub const ANY: Self = Self { low: f64::NEG_INFINITY, high: f64::INFINITY };

    pub fn new(low: f64, high: f64) -> Self {
        // Adding zero turns -0 into 0.
        Self { low: low.min(f64::MAX) + 0.0, high: high.max(f64::MIN) + 0.0 }
    }

    pub fn hull(self, other: Self) -> Self {
        Self::new(self.low.min(other.low), self.high.max(other.high))
    }

    fn negated(self) -> Self {
        Self::new(-self.high, -self.low)
    }

    /// The part that is not below zero.
    fn not_negative(self) -> Option<Self> {
        (self.high >= 0.0).then(|| Self::new(self.low.max(0.0), self.high))
    }

    fn positive(self) -> Option<Self> {
        self.not_negative().filter(|it| it.high > 0.0)
    }

    fn widened(self) -> Self {
        let outwards = |end: f64| (end - end.abs() * LIBRARY_ERROR).next_down();
        Self::new(outwards(self.low), -outwards(-self.high))
    }

    /// The least of a function at the four corners.
    fn least(self, other: Self, of: impl Fn(f64, f64) -> f64) -> f64 {
        let at = |own| of(own, other.low).min(of(own, other.high));
        at(self.low).min(at(self.high))
    }

    /// For a base that is not negative, a power is monotone in each operand.
    fn power_of_size(self, exponent: Self) -> Option<Self> {
        let base = self.not_negative()?;
        let high = -base.least(exponent, |a, b| -a.powf(b));
        Self::new(base.least(exponent, f64::powf), high).widened().not_negative()
    }

    fn power(self, exponent: Self) -> Option<Self> {
        // A negative base takes only whole exponents that are not negative.
        let whole = Self::new(exponent.low.max(0.0).ceil(), exponent.high.floor());
        let size = self.negated().power_of_size(whole).filter(|_| whole.low <= whole.high);
        let of_negative = size.filter(|_| self.low < 0.0).map(|size| match whole.low % 2.0 {
            _ if whole.low < whole.high => size.hull(size.negated()),
            0.0 => size,
            _ => size.negated(),
        });
        self.power_of_size(exponent).into_iter().chain(of_negative).reduce(Self::hull)
    }

    /// The least quotient, for a divisor that is not negative.
    fn least_quotient(self, divisor: Self) -> f64 {
        divide_down(self.low, if self.low < 0.0 { divisor.low } else { divisor.high })
    }
}

/// A result that was rounded to the nearest, rounded down. `error` is the truth less the result.
fn down(nearest: f64, error: f64) -> f64 {
    if error >= 0.0 { nearest } else { nearest.next_down() }
}

fn add_down(a: f64, b: f64) -> f64 {
    let (large, small) = if a.abs() > b.abs() { (a, b) } else { (b, a) };
    down(a + b, small - ((a + b) - large))
}

fn multiply_down(a: f64, b: f64) -> f64 {
    match a * b {
        _ if a == 0.0 || b == 0.0 => 0.0,
        product if product.abs() < TINY => tiny_down(product),
        product => down(product, a.mul_add(b, -product)),
    }
}

fn divide_down(a: f64, b: f64) -> f64 {
    match a / b {
        quotient if a == 0.0 || quotient.abs() < TINY || a.abs() < TINY => tiny_down(quotient),
        quotient => down(quotient, (-quotient).mul_add(b, a)),
    }
}

/// Rounds down with no regard to the error, and keeps the sign.
fn tiny_down(nearest: f64) -> f64 {
    if nearest.is_sign_positive() { nearest.next_down().max(0.0) } else { nearest.next_down() }
}

impl Arithmetic for Interval {
    fn constant(number: Number) -> Self {
        match number.to_f64() {
            exact if number.fits_a_double() => Self::new(exact, exact),
            nearest => Self::new(nearest.next_down(), nearest.next_up()),
        }
    }

    fn unary(self, operator: Unary) -> Option<Self> {
        match operator {
            Unary::Negate => Some(self.negated()),
            Unary::Abs => {
                let sizes = self.not_negative().into_iter().chain(self.negated().not_negative());
                sizes.reduce(Self::hull)
            }
            // A root is always a double, and correctly rounded.
            Unary::Sqrt => self.not_negative().map(|it| Self::new(it.low.sqrt(), it.high.sqrt())),
            Unary::Ln => self.positive().map(|it| Self::new(it.low.ln(), it.high.ln()).widened()),
        }
    }

    fn binary(self, operator: Binary, other: Self) -> Option<Self> {
        // The highest result is the lowest for the negated operand, negated.
        let (low, high) = match operator {
            Binary::Add => (add_down(self.low, other.low), -add_down(-self.high, -other.high)),
            Binary::Multiply => {
                (self.least(other, multiply_down), -self.negated().least(other, multiply_down))
            }
            Binary::Divide => {
                let divisor = other.positive()?;
                (self.least_quotient(divisor), -self.negated().least_quotient(divisor))
            }
            Binary::Power => return self.power(other),
            Binary::Min => (self.low.min(other.low), self.high.min(other.high)),
            Binary::Max => (self.low.max(other.low), self.high.max(other.high)),
        };
        Some(Self::new(low, high))
    }

    fn km(_: [Self; 4]) -> Option<Self> {
        Some(Self::new(0.0, (PI * EARTH_RADIUS).ceil()))
    }
}
