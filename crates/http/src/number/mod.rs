//! Numbers as sites write them: `$2,473`, `USD301.20`, `1.234,50 €`, `12,000 mi`.
//!
//! Whatever could be read two ways is refused: `1,5`, `12k`, `10 - 20`.

pub mod currency;

use rust_decimal::Decimal;
use skycrawl_core::Value;

use self::currency::{ASK_FOR_ONE, Currency};
use crate::file::DecimalMark;

const MINUS_SIGNS: [char; 2] = ['-', '\u{2212}'];
/// What groups digits, besides the one of `.` and `,` that is not the decimal mark.
const GROUP_MARKS: [char; 6] = [' ', '\u{a0}', '\u{202f}', '\u{2009}', '\'', '\u{2019}'];

/// Reads a number that may have groups, and a currency or `unit` on either side.
pub fn read(text: &str, mark: DecimalMark, unit: Option<&str>) -> Result<Decimal, String> {
    let text = text.trim();
    if let Some(plain) = Value::from(text).as_number().filter(|_| mark == DecimalMark::Point) {
        return Ok(plain);
    }
    let (point, group) = if mark == DecimalMark::Point { ('.', ',') } else { (',', '.') };
    let parts = Parts::of(text, unit).ok_or_else(|| format!("{text:?} is not a number"))?;
    let Parts { is_negative, digits, affixes } = parts;
    for affix in affixes {
        check_affix(affix, unit).map_err(|why| format!("{text:?} {why}"))?;
    }
    let (whole, fraction) = digits.split_once(point).unwrap_or((digits, ""));
    let groups: Vec<&str> = whole.split(|c| c == group || GROUP_MARKS.contains(&c)).collect();
    if !is_grouped(&groups) || !fraction.bytes().all(|byte| byte.is_ascii_digit()) {
        return Err(format!(
            "{text:?} is not one number with `{point}` as its decimal mark: \
             if the site's mark is `{group}`, set decimal = \"{group}\""
        ));
    }
    let sign = if is_negative { "-" } else { "" };
    let plain = format!("{sign}{}.{fraction}", groups.concat());
    let number = Decimal::from_str_exact(plain.trim_end_matches('.'));
    number.map_err(|_| format!("{text:?} has too many digits"))
}

/// What stands before and after a number, without its sign and its `unit`.
pub fn affixes<'a>(text: &'a str, unit: Option<&str>) -> Option<[&'a str; 2]> {
    Parts::of(text, unit).map(|parts| parts.affixes)
}

struct Parts<'a> {
    is_negative: bool,
    /// From the first digit to the last.
    digits: &'a str,
    affixes: [&'a str; 2],
}

impl<'a> Parts<'a> {
    fn of(text: &'a str, unit: Option<&str>) -> Option<Self> {
        // A unit may hold a digit, as `m2` does. One that is a sign may end another: `$` in `CA$`.
        let unit = unit.filter(|unit| !currency::has_symbol(unit));
        let bare = unit.and_then(|unit| text.strip_suffix(unit)).unwrap_or(text);
        let (before, rest) = bare.split_at(bare.find(|c: char| c.is_ascii_digit())?);
        let digits = rest.trim_end_matches(|c: char| !c.is_ascii_digit());
        let (before, after) = (before.trim(), rest[digits.len()..].trim());
        let signed = before.strip_prefix(MINUS_SIGNS).or_else(|| before.strip_suffix(MINUS_SIGNS));
        let affixes = [signed.unwrap_or(before).trim(), after];
        Some(Self { is_negative: signed.is_some(), digits, affixes })
    }
}

/// Reads a count, which words may follow, as in `1,204 cars`.
///
/// A count has no fraction, so both `.` and `,` are read as thousands separators. Reading `1.204`
/// as 1 would make a full answer look short.
pub fn count(text: &str, is_json_number: bool) -> Option<u64> {
    let whole =
        |number: Decimal| u64::try_from(number.mantissa()).ok().filter(|_| number.scale() == 0);
    if is_json_number {
        return whole(Value::from(text).as_number()?.normalize());
    }
    let (figure, words) = text.split_at(text.find(char::is_alphabetic).unwrap_or(text.len()));
    let stands_apart = words.is_empty() || figure.ends_with(char::is_whitespace);
    if !stands_apart || words.contains(|c: char| c.is_ascii_digit()) {
        return None;
    }
    [DecimalMark::Point, DecimalMark::Comma]
        .into_iter()
        .find_map(|mark| whole(read(figure, mark, None).ok()?))
}

/// Groups have three digits, or two before the last as in India.
fn is_grouped(groups: &[&str]) -> bool {
    let digits = groups.iter().all(|group| group.bytes().all(|byte| byte.is_ascii_digit()));
    match groups {
        [first, middle @ .., last] => {
            let leads = (1..=3).contains(&first.len()) && !first.starts_with('0');
            let follows = middle.iter().all(|group| (2..=3).contains(&group.len()));
            digits && leads && follows && last.len() == 3
        }
        _ => digits,
    }
}

fn check_affix(affix: &str, unit: Option<&str>) -> Result<(), String> {
    if affix.is_empty() || unit == Some(affix) {
        return Ok(());
    }
    match (unit, unit.and_then(Currency::of_unit).zip(Currency::parse(affix))) {
        (_, Some((declared, found))) if declared.agrees_with(&found) => Ok(()),
        (Some(unit), Some(_)) => Err(format!(
            "is in {affix:?}, not {unit:?}: change `unit`, or its parameter. If the site mixes \
             currencies, {ASK_FOR_ONE}"
        )),
        _ if currency::has_symbol(affix) => Ok(()),
        (Some(unit), None) => {
            Err(format!("is in {affix:?}, not {unit:?}: change `unit`, or its parameter"))
        }
        (None, _) if currency::is_code(affix) => Ok(()),
        (None, _) => {
            Err(format!("has {affix:?} by its number: if every row has, set unit = {affix:?}"))
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_numbers_as_sites_write_them() {
        for (text, mark, unit, expected) in [
            ("$2,473", DecimalMark::Point, None, "2473"),
            ("USD301.20", DecimalMark::Point, None, "301.20"),
            ("USD301.20", DecimalMark::Point, Some("USD"), "301.20"),
            ("1.234,50\u{a0}€", DecimalMark::Comma, None, "1234.50"),
            ("1.234", DecimalMark::Comma, None, "1234"),
            ("12,000 mi", DecimalMark::Point, Some("mi"), "12000"),
            ("85 m2", DecimalMark::Point, Some("m2"), "85"),
            ("-$5.10", DecimalMark::Point, None, "-5.10"),
            ("CHF \u{2212}1'200.5", DecimalMark::Point, None, "-1200.5"),
            ("₹12,34,567", DecimalMark::Point, None, "1234567"),
            ("1.5e3", DecimalMark::Point, None, "1500"),
        ] {
            assert_eq!(read(text, mark, unit).unwrap().to_string(), expected, "{text}");
        }
    }

    #[test]
    fn refuses_what_it_would_have_to_guess() {
        let texts = ["1,5", "0,125", "1.234,50", "$12k", "1.2 M€", "10 - 20", "$.99", "(5)", "5-"];
        for text in texts.into_iter().chain(["100+", "12 mi", "Call us", "1.2.3", "1,,000", ""]) {
            assert!(read(text, DecimalMark::Point, None).is_err(), "{text}");
        }
        assert!(read("CNY1821", DecimalMark::Point, Some("USD")).is_err());
        assert!(read("12.5", DecimalMark::Comma, None).is_err());
    }
}
