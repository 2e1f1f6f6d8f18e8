//! The numbers that a row's cost is worked out in.

use rust_decimal::Decimal;

use super::expr::{Arithmetic, Binary, Unary};
use crate::Value;

/// The mean radius of the Earth, in kilometres.
pub(super) const EARTH_RADIUS: f64 = 6371.0;
/// A double holds every whole number below this, and tells it from any fraction of as many digits.
const SAFE_DIGITS: u128 = 10_u128.pow(15);

/// A finite number. Sums and products stay exact while they fit, so that equal costs tie.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Number {
    Exact(Decimal),
    Double(f64),
}

impl Number {
    pub fn read(value: &Value) -> Option<Self> {
        value.as_number().map(Self::Exact).or_else(|| value.as_double().map(Self::Double))
    }

    /// The nearest double.
    pub fn to_f64(self) -> f64 {
        match self {
            Self::Double(double) => double,
            Self::Exact(exact) if is_short(exact.mantissa()) && exact.scale() <= 18 => {
                exact.mantissa() as i64 as f64 / 10_i64.pow(exact.scale()) as f64
            }
            Self::Exact(exact) => Value::Number(exact).as_double().unwrap_or_default(),
        }
    }

    /// Whether [`to_f64`](Self::to_f64) is sure to lose nothing.
    pub fn fits_a_double(self) -> bool {
        match self {
            Self::Double(_) => true,
            Self::Exact(exact) => is_short(exact.mantissa()) && self.to_f64().fract() == 0.0,
        }
    }

    fn finite(double: f64) -> Option<Self> {
        double.is_finite().then_some(Self::Double(double))
    }
}

fn is_short(digits: i128) -> bool {
    digits.unsigned_abs() < SAFE_DIGITS
}

/// `Decimal`'s own operators would round a result that is too long. This gives none.
fn exactly(operator: Binary, a: Decimal, b: Decimal) -> Option<Number> {
    let scale = a.scale().max(b.scale());
    let aligned = |n: Decimal| n.mantissa().checked_mul(10_i128.pow(scale - n.scale()));
    let exact = |digits, scale| Decimal::try_from_i128_with_scale(digits, scale).ok();
    Some(Number::Exact(match operator {
        Binary::Add => exact(aligned(a)?.checked_add(aligned(b)?)?, scale)?,
        Binary::Multiply => exact(a.mantissa().checked_mul(b.mantissa())?, a.scale() + b.scale())?,
        Binary::Min => a.min(b),
        Binary::Max => a.max(b),
        Binary::Divide => {
            // One division of whole numbers gives equal ratios the same double.
            let (a, b) = (aligned(a)?, aligned(b)?);
            return (b > 0 && is_short(a) && is_short(b))
                .then(|| Number::Double(a as f64 / b as f64));
        }
        Binary::Power => return None,
    }))
}

impl Arithmetic for Number {
    fn constant(number: Number) -> Self {
        number
    }

    fn unary(self, operator: Unary) -> Option<Self> {
        let x = self.to_f64();
        match (operator, self) {
            (Unary::Negate, Self::Exact(exact)) => Some(Self::Exact(-exact)),
            (Unary::Abs, Self::Exact(exact)) => Some(Self::Exact(exact.abs())),
            (Unary::Negate, _) => Self::finite(-x),
            (Unary::Abs, _) => Self::finite(x.abs()),
            (Unary::Sqrt, _) => Self::finite(x.sqrt()),
            (Unary::Ln, _) => Self::finite(x.ln()),
        }
    }

    fn binary(self, operator: Binary, other: Self) -> Option<Self> {
        if let (Self::Exact(a), Self::Exact(b)) = (self, other)
            && let Some(exact) = exactly(operator, a, b)
        {
            return Some(exact);
        }
        let (a, b) = (self.to_f64(), other.to_f64());
        Self::finite(match operator {
            Binary::Add => a + b,
            Binary::Multiply => a * b,
            Binary::Min => a.min(b),
            Binary::Max => a.max(b),
            Binary::Divide => (b > 0.0).then(|| a / b)?,
            // A negative exponent makes the base a divisor.
            Binary::Power => (b >= 0.0 || a > 0.0).then(|| a.powf(b))?,
        })
    }

    /// By the haversine formula.
    fn km(degrees: [Self; 4]) -> Option<Self> {
        let [lat_a, lon_a, lat_b, lon_b] = degrees.map(|it| it.to_f64().to_radians());
        let haversine = |angle: f64| (angle / 2.0).sin().powi(2);
        let share = haversine(lat_b - lat_a) + lat_a.cos() * lat_b.cos() * haversine(lon_b - lon_a);
        Self::finite(2.0 * EARTH_RADIUS * share.clamp(0.0, 1.0).sqrt().asin())
    }
}
