//! Values that a spreadsheet may have reformatted, such as dates. Each is restored or warned of.

use std::ops::RangeInclusive;

use jiff::ToSpan;
use jiff::civil::{Date, date};
use skycrawl_http::Param;
use skycrawl_input::{Error, Sheet};

/// Spreadsheets count days from here.
const DAY_ZERO: Date = date(1899, 12, 30);
/// A spreadsheet's numbers for the days from 1970 to 2099.
const SERIALS: RangeInclusive<i32> = 25_569..=73_050;

/// A column's value in each row.
///
/// Where the parameter refuses a spreadsheet's spelling, it gets the plain one, such as
/// 2017-11-22. Where it takes both, the cell may be meant as it is, so it is sent with a warning.
pub fn values(sheet: &Sheet, column: usize, param: &Param) -> Result<Vec<String>, Error> {
    let mut values = Vec::from_iter(sheet.cells(column).map(|cell| cell.trim().to_owned()));
    let warn = |remark: String| tracing::warn!("{}: `{}` {remark}", sheet.name(), param.name);
    if sheet.holds_dates(column) {
        let mut given = values.iter().filter(|value| !value.is_empty());
        if !given.clone().all(|value| param.accepts(value)) {
            for (value, date) in values.iter_mut().zip(sheet.dates(column)?) {
                if let Some(date) = date {
                    *value = date.to_string();
                }
            }
        } else if let Some(odd) = given.find(|value| value.parse::<Date>().is_err()) {
            warn(format!("is sent as it is written, such as {odd}"));
        }
        return Ok(values);
    }

    let (mut respelt, mut doubtful) = (None, None);
    for value in &mut values {
        let Some(plain) = readings(value).find(|plain| param.accepts(plain)) else { continue };
        if param.accepts(value) {
            doubtful.get_or_insert_with(|| {
                format!(
                    "is sent as it is written, such as {value}: if a spreadsheet made that of \
                     {plain}, format the column as text"
                )
            });
        } else {
            respelt.get_or_insert_with(|| format!("cannot be {value}, so {plain} is sent for it"));
            *value = plain;
        }
    }
    [respelt, doubtful].into_iter().flatten().for_each(warn);
    Ok(values)
}

/// What a cell may have been before a spreadsheet made a number of it.
fn readings(cell: &str) -> impl Iterator<Item = String> {
    let is_digits = |text: &str| !text.is_empty() && text.bytes().all(|c| c.is_ascii_digit());
    let whole = cell.split_once(['.', ',']).and_then(|(whole, decimals)| {
        // Three zeros may be thousands.
        let is_whole = matches!(decimals, "0" | "00");
        (is_whole && is_digits(whole.trim_start_matches('-'))).then_some(whole)
    });
    let days = whole.unwrap_or(cell).parse().ok().filter(|days| SERIALS.contains(days));
    let day = days.and_then(|days: i32| DAY_ZERO.checked_add(days.days()).ok());
    whole.map(str::to_owned).into_iter().chain(day.map(|day| day.to_string()))
}
