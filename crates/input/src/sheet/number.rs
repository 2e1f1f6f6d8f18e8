//! Numbers as spreadsheets write them: `1,234.5`, `1.234,5 €`, `(12)`, `1e3`.

use rust_decimal::Decimal;

/// Marks that only ever group thousands.
const GROUPING: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '’'];
const UNITS: [char; 9] = ['$', '€', '£', '¥', '₹', '₩', '₽', '₺', '%'];

/// The mark before the decimals. The other one groups thousands.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum DecimalMark {
    Point,
    Comma,
}

/// A cell's number under each decimal mark. At least one of the two is there.
#[derive(Clone, Copy)]
pub(super) struct CellNumber {
    point: Option<Decimal>,
    comma: Option<Decimal>,
    /// A currency sign or `%`.
    pub unit: Option<char>,
}

impl CellNumber {
    pub fn of(cell: &str) -> Option<Self> {
        if let Ok(whole) = cell.parse::<i64>() {
            return Some(Self { point: Some(whole.into()), comma: Some(whole.into()), unit: None });
        }
        let unit = cell.chars().find(|c| UNITS.contains(c));
        let (negative, digits) = split_sign(cell, unit);
        let read = |decimal, thousands| {
            let number = unsigned(digits, decimal, thousands)?;
            Some(if negative && !number.is_zero() { -number } else { number })
        };
        let (point, comma) = (read('.', ','), read(',', '.'));
        point.or(comma).map(|_| Self { point, comma, unit })
    }

    /// The decimal mark, if the cell is a number with only one of the two.
    pub fn implied_mark(self) -> Option<DecimalMark> {
        match (self.point, self.comma) {
            (Some(_), None) => Some(DecimalMark::Point),
            (None, Some(_)) => Some(DecimalMark::Comma),
            _ => None,
        }
    }

    pub fn with_mark(self, mark: DecimalMark) -> Option<Decimal> {
        match mark {
            DecimalMark::Point => self.point,
            DecimalMark::Comma => self.comma,
        }
    }

    /// The number, if the mark makes no difference.
    pub fn unambiguous(self) -> Option<Decimal> {
        self.point.filter(|_| self.point == self.comma)
    }
}

pub(super) fn is_number(cell: &str) -> bool {
    CellNumber::of(cell).is_some()
}

/// Whether the number is negative, and its digits without sign and unit.
fn split_sign(cell: &str, unit: Option<char>) -> (bool, &str) {
    fn without(text: &str, unit: Option<char>) -> &str {
        let bare = unit.and_then(|unit| text.strip_prefix(unit).or(text.strip_suffix(unit)));
        bare.unwrap_or(text).trim()
    }
    let cell = without(cell, unit);
    let bracketed = cell.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    match bracketed.or(cell.strip_prefix(['-', '−', '–'])) {
        Some(digits) => (true, without(digits, unit)),
        None => (false, cell.strip_prefix('+').unwrap_or(cell)),
    }
}

fn unsigned(text: &str, decimal: char, thousands: char) -> Option<Decimal> {
    let (digits, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
    let (whole, fraction) = digits.split_once(decimal).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split(|c| c == thousands || GROUPING.contains(&c)).collect();
    let digits = groups.concat() + fraction;
    if !are_thousands(&groups) || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
        return None;
    }
    let scale = i64::try_from(fraction.len()).ok()? - i64::from(exponent.parse::<i32>().ok()?);
    let shift = 10_i128.checked_pow(u32::try_from((-scale).max(0)).ok()?)?;
    let mantissa = digits.parse::<i128>().ok()?.checked_mul(shift)?;
    Decimal::try_from_i128_with_scale(mantissa, u32::try_from(scale.max(0)).ok()?).ok()
}

/// Whether digits are not grouped, or grouped as in 1,234,567 or India's 12,34,567.
fn are_thousands(groups: &[&str]) -> bool {
    let [first, middle @ .., last] = groups else { return true };
    (1..=3).contains(&first.len())
        && !first.starts_with('0')
        && middle.iter().all(|group| (2..=3).contains(&group.len()))
        && last.len() == 3
}
