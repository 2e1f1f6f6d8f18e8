//! Values, amounts and times as people read them. `page/values.js` keeps to the same rules.

use jiff::Timestamp;
use jiff::tz::TimeZone;
use skycrawl_core::{Attribute, Level, Notation, Scale, Schema};
use skycrawl_engine::{Outlier, Versions};

/// A number is rounded to this many digits, though never within its whole part or its cents.
const DIGITS: i32 = 6;
/// A step with more decimals than this does not tell how many decimals matter.
const STEP_DECIMALS: u32 = 4;
/// Outside this range a number is written with an exponent.
const PLAIN: std::ops::Range<f64> = 1e-4..1e15;
const CURRENCY_SIGNS: [&str; 7] = ["$", "€", "£", "¥", "₹", "₩", "₪"];

/// Writes values for people. Output for programs never passes through it.
///
/// ```
/// use skycrawl_results::Readable;
///
/// assert_eq!(Readable::amount(6495.0, Some("USD")), "6,495 USD");
/// assert_eq!(Readable::amount(2019.0, None), "2019");
/// assert_eq!(Readable::cost(-2019.5, None), "-2,019.5");
/// assert_eq!(Readable::amount(2.0 / 3.0, Some("$")), "$0.67");
/// ```
#[derive(Clone, Debug)]
pub struct Readable {
    zone: TimeZone,
}

impl Readable {
    /// Gives times in this zone, which is most often `TimeZone::system()`.
    pub fn new(zone: TimeZone) -> Self {
        Self { zone }
    }

    /// A row's value with its unit, such as `54,807 mi`, `2019` or `Ideal`. A dash if it has none.
    pub fn value(&self, attribute: &Attribute, level: Option<Level>) -> String {
        let Some(level) = level else { return "-".to_owned() };
        let (value, unit) = (attribute.scale.value(level), attribute.unit.as_deref());
        match (attribute.scale.notation(), fixed_decimals(&attribute.scale)) {
            (_, Some(decimals)) => {
                let number = value.as_number().unwrap_or_default();
                with_unit(&format!("{number:.0$}", decimals as usize), unit)
            }
            (Notation::Number { .. } | Notation::Double, _) => {
                Self::amount(value.as_double().unwrap_or(f64::NAN), unit)
            }
            (Notation::Timestamp, _) => {
                value.to_string().parse().map_or_else(|_| value.to_string(), |at| self.time(at))
            }
            _ => value.to_string(),
        }
    }

    /// A computed number with its unit, such as a cost. It is rounded to about six digits, or
    /// to cents if it is money.
    pub fn amount(number: f64, unit: Option<&str>) -> String {
        with_unit(&rounded(number, unit.is_some_and(is_currency)), unit)
    }

    /// The same for a cost, which is never a year and so always has its separators.
    pub fn cost(number: f64, currency: Option<&str>) -> String {
        match currency {
            Some(_) => Self::amount(number, currency),
            None => separated(&rounded(number, false)),
        }
    }

    /// An instant to the minute, such as `2026-03-21 14:05 CET`.
    pub fn time(&self, instant: Timestamp) -> String {
        instant.to_zoned_datetime(self.zone.clone()).strftime("%F %H:%M %Z").to_string()
    }

    /// A row's title, cut short enough for a table.
    #[doc(hidden)]
    pub fn title(title: &str) -> String {
        const MOST_CHARACTERS: usize = 48;
        match title.char_indices().nth(MOST_CHARACTERS) {
            Some((end, _)) => format!("{}…", title[..end].trim_end()),
            None => title.to_owned(),
        }
    }

    /// Why a row may be a wrong listing, such as
    /// `has the year 2060, and the next best seen has 2020`.
    #[doc(hidden)]
    pub fn outlier(&self, schema: &Schema, outlier: &Outlier) -> String {
        let attribute = &schema.attributes()[outlier.position];
        let [own, next] = [outlier.level, outlier.next].map(|it| self.value(attribute, Some(it)));
        format!("has the {} {own}, and the next best seen has {next}", attribute.name)
    }

    /// A line for each attribute whose value has changed, such as
    /// `price 900 USD (2026-03-20 09:00 CET), 850 USD (2026-03-21 09:00 CET)`.
    #[doc(hidden)]
    pub fn history(&self, schema: &Schema, versions: &Versions) -> Vec<String> {
        let line = |(position, attribute): (usize, &Attribute)| {
            let steps = versions.iter().filter_map(|(at, it)| Some((*at, *it.get(position)?)));
            let mut steps = Vec::from_iter(steps);
            steps.dedup_by_key(|(_, level)| *level);
            let texts = steps.iter().map(|&(at, level)| {
                format!("{} ({})", self.value(attribute, level), self.time(at))
            });
            (steps.len() > 1)
                .then(|| format!("{} {}", attribute.name, Vec::from_iter(texts).join(", ")))
        };
        schema.attributes().iter().enumerate().filter_map(line).collect()
    }

    /// How long ago an instant was, such as `3 days ago`.
    pub fn age(instant: Timestamp, now: Timestamp) -> String {
        let seconds = now.as_second() - instant.as_second();
        let units = [(86_400, "day"), (3_600, "hour"), (60, "minute")];
        match units.into_iter().map(|(length, name)| (seconds / length, name)).find(|u| u.0 > 0) {
            Some((1, name)) => format!("1 {name} ago"),
            Some((count, name)) => format!("{count} {name}s ago"),
            None => "just now".to_owned(),
        }
    }
}

/// How many decimals every number of a scale is written with, if its step settles that.
pub fn fixed_decimals(scale: &Scale) -> Option<u32> {
    let Notation::Number { step } = scale.notation() else { return None };
    Some(step.normalize().scale()).filter(|&decimals| decimals <= STEP_DECIMALS)
}

/// Whether a unit is a currency's sign, or has the form of its code.
pub fn is_currency(unit: &str) -> bool {
    CURRENCY_SIGNS.contains(&unit)
        || unit.len() == 3 && unit.bytes().all(|c| c.is_ascii_uppercase())
}

/// The digits of a computed number.
fn rounded(number: f64, is_money: bool) -> String {
    if number != 0.0 && !PLAIN.contains(&number.abs()) {
        let short: f64 = format!("{number:.3e}").parse().unwrap_or(number);
        return format!("{short:e}");
    }
    if number.abs() >= 0.1 && is_money {
        return format!("{number:.2}").trim_end_matches(".00").to_owned();
    }
    let whole_digits = number.abs().max(PLAIN.start).log10().floor() as i32 + 1;
    let decimals = (DIGITS - whole_digits).clamp(2, 7) as usize;
    // Adding zero turns -0 into 0.
    let digits = format!("{:.decimals$}", number + 0.0);
    digits.trim_end_matches('0').trim_end_matches('.').to_owned()
}

/// A number's sign, its whole part, and the rest.
fn parts(digits: &str) -> (&str, &str, &str) {
    let (sign, digits) = digits.split_at(usize::from(digits.starts_with('-')));
    let (whole, rest) = digits.split_at(digits.find(['.', 'e']).unwrap_or(digits.len()));
    (sign, whole, rest)
}

/// Puts separators between the thousands.
fn separated(digits: &str) -> String {
    let (sign, whole, rest) = parts(digits);
    let mut number = sign.to_owned();
    for (place, digit) in whole.char_indices() {
        if place > 0 && (whole.len() - place) % 3 == 0 {
            number.push(',');
        }
        number.push(digit);
    }
    number + rest
}

/// Puts separators and a unit on a number's digits.
fn with_unit(digits: &str, unit: Option<&str>) -> String {
    let unit = unit.filter(|unit| !unit.is_empty() && !unit.eq_ignore_ascii_case("year"));
    let (sign, whole, rest) = parts(digits);
    // Four digits with no unit may be a year, whatever the attribute is called.
    let number =
        if whole.len() > 4 || unit.is_some() { separated(whole) } else { whole.to_owned() };
    match unit {
        None => format!("{sign}{number}{rest}"),
        Some("%") => format!("{sign}{number}{rest}%"),
        Some(unit) if CURRENCY_SIGNS.contains(&unit) => format!("{sign}{unit}{number}{rest}"),
        Some(unit) => format!("{sign}{number}{rest} {unit}"),
    }
}
