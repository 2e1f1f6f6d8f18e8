//! From what a field holds to a value of its attribute.

use std::collections::BTreeMap;

use jiff::civil::{Date, Time};
use jiff::{Span, SpanRelativeTo};
use rust_decimal::Decimal;
use serde_json::Value as Json;
use skycrawl_core::Value;

use crate::file::DecimalMark;
use crate::instant::InstantFormat;
use crate::number;

/// How a site writes the values of one attribute.
pub enum Notation {
    Number(DecimalMark),
    /// Each other name or code of a grade, with the grade.
    Grades(BTreeMap<String, String>),
    /// With a `strptime` format, or else ISO 8601.
    Date(Option<String>),
    Time(Option<String>),
    Timestamp {
        format: InstantFormat,
        has_slack: bool,
    },
    /// With the length of its unit in seconds.
    Duration(u32),
}

impl Notation {
    /// Whether the text is `NaN` or an infinity, which count as missing.
    pub fn is_no_number(&self, text: &str) -> bool {
        let is_word = || !text.contains(|c: char| c.is_ascii_digit());
        matches!(self, Self::Number(_)) && is_word() && text.parse::<f64>().is_ok()
    }

    /// Reads one value. The scale says later whether it is on the step, or a known grade.
    pub fn read(&self, found: &Json, text: &str, unit: Option<&str>) -> Result<Value, String> {
        let unreadable =
            |what| format!("{text:?} is not {what}: say how it is written in `format`");
        match self {
            Self::Number(_) if found.is_number() => any_number(text, DecimalMark::Point, None),
            Self::Number(mark) => any_number(text, *mark, unit),
            Self::Timestamp { format, has_slack } => timestamp(text, format, *has_slack),
            Self::Grades(aliases) => Ok(aliases.get(text).map_or(text, String::as_str).into()),
            Self::Date(format) => {
                let date = date(text, format.as_deref()).ok_or_else(|| unreadable("a date"))?;
                Ok(Value::Text(date.to_string()))
            }
            Self::Time(format) => {
                let time = time(text, format.as_deref()).ok_or_else(|| unreadable("a time"))?;
                let whole_minute = time.second() == 0 && time.subsec_nanosecond() == 0;
                let written = time.strftime(if whole_minute { "%H:%M" } else { "%T%.f" });
                Ok(Value::Text(written.to_string()))
            }
            Self::Duration(unit) => duration(text, *unit).map(Into::into).ok_or_else(|| {
                format!("{text:?} is not a duration such as 330, 5:30, 5h 30m or PT5H30M")
            }),
        }
    }
}

/// A double that is too large or too small for a decimal stays text.
fn any_number(text: &str, mark: DecimalMark, unit: Option<&str>) -> Result<Value, String> {
    number::read(text, mark, unit).map(Value::Number).or_else(|why| {
        let double = Value::from(text);
        if mark == DecimalMark::Point && double.as_double().is_some() {
            Ok(double)
        } else {
            Err(why)
        }
    })
}

fn timestamp(text: &str, format: &InstantFormat, has_slack: bool) -> Result<Value, String> {
    let instant = format.read(text).ok_or_else(|| match InstantFormat::guess(text) {
        Some(name) => format!("{text:?} is written in another format: set format = {name:?}"),
        None => format!("{text:?} is not an instant: say how it is written in `format`"),
    })?;
    // Bounds are whole microseconds, so a bound at this row's value would exclude the row.
    if instant.subsec_nanosecond() % 1000 != 0 && !has_slack {
        return Err(format!("{text:?} is finer than a microsecond: add slack = \"1ms\""));
    }
    Ok(Value::Text(instant.to_string()))
}

/// The day as it is written, whatever time and zone follow.
fn date(text: &str, format: Option<&str>) -> Option<Date> {
    match format {
        Some(format) => Date::strptime(format, text).ok(),
        None => text.trim_end_matches('Z').parse().ok(),
    }
}

/// The time of day as it is written, whatever date and zone go with it.
fn time(text: &str, format: Option<&str>) -> Option<Time> {
    if let Some(format) = format {
        return Time::strptime(format, text).ok();
    }
    let clock = ["%I:%M %p", "%H:%M"].iter().find_map(|format| Time::strptime(format, text).ok());
    // ISO 8601 would read a bare `12` as noon.
    clock.or_else(|| text.trim_end_matches('Z').parse().ok().filter(|_| text.contains(':')))
}

/// A plain number is in the unit already. `5:30` is hours and minutes.
fn duration(text: &str, unit_seconds: u32) -> Option<Decimal> {
    if let Some(plain) = Value::from(text).as_number() {
        return Some(plain);
    }
    let seconds = if text.matches(':').count() == 1 { ":00" } else { "" };
    let span: Span = format!("{text}{seconds}").parse().ok()?;
    let nanoseconds = span.to_duration(SpanRelativeTo::days_are_24_hours()).ok()?.as_nanos();
    let seconds = Decimal::try_from_i128_with_scale(nanoseconds, 9).ok()?;
    Some(seconds.checked_div(unit_seconds.into())?.normalize())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn reads_dates_times_and_durations() {
        let format = |format: &str| Some(format.to_owned());
        for (notation, text, expected) in [
            (Notation::Date(None), "2014-01-27T23:39:31Z", Some("2014-01-27")),
            (Notation::Date(None), "2014-01-27 23:39:31-08:00", Some("2014-01-27")),
            (Notation::Date(format("%d.%m.%Y")), "27.01.2014", Some("2014-01-27")),
            (Notation::Date(None), "01/02/2014", None),
            (Notation::Time(None), "2017-11-22T21:20-05:00", Some("21:20")),
            (Notation::Time(None), "9:20 PM", Some("21:20")),
            (Notation::Time(None), "06:05:09", Some("06:05:09")),
            (Notation::Time(None), "12", None),
            (Notation::Duration(60), "PT5H30M", Some("330")),
            (Notation::Duration(60), "5 hr 30 min", Some("330")),
            (Notation::Duration(60), "5:30", Some("330")),
            (Notation::Duration(3600), "1d 30m", Some("24.5")),
            (Notation::Duration(60), "330", Some("330")),
            (Notation::Duration(60), "1 month", None),
        ] {
            let value = notation.read(&text.into(), text, None).ok();
            assert_eq!(value.map(|value| value.to_string()).as_deref(), expected, "{text}");
        }
    }
}
