//! Reads one column of a sheet onto a scale that fits its values exactly.

use std::collections::HashMap;

use jiff::civil::Date;
use jiff::{Span, SpanRelativeTo, Timestamp};
use skycrawl_core::{Decimal, Level, Prefer, Scale, Value};
use skycrawl_input::{Error, Sheet};

pub(crate) struct Column {
    pub scale: Scale,
    /// One for each row.
    pub levels: Vec<Option<Level>>,
    pub unit: Option<String>,
}

impl Column {
    /// A cell may spell a grade in another case.
    pub fn of_grades(sheet: &Sheet, column: usize, grades: &[String]) -> Result<Self, Error> {
        let name = &sheet.header()[column];
        let scale =
            Scale::grades(grades).map_err(|error| sheet.error(format!("{name}: {error}")))?;
        let level = |cell: &str| {
            let exact = grades.iter().find(|grade| *grade == cell);
            let grade =
                exact.or_else(|| grades.iter().find(|grade| grade.eq_ignore_ascii_case(cell)));
            scale.level(&grade?.as_str().into()).ok()
        };
        let fault =
            format!("is not one of the grades {}: list it, or correct it", grades.join(", "));
        let levels = sheet.values(column, level, &fault)?;
        Ok(Self { scale, levels, unit: None })
    }

    /// The column's first value says what kind of values it has.
    pub fn of_ordered(sheet: &Sheet, column: usize, prefer: Prefer) -> Result<Self, Error> {
        let Some(row) = sheet.cells(column).position(|cell| !Sheet::is_missing(cell)) else {
            return numbers(sheet, column, prefer);
        };
        let first = sheet.cell(row, column);
        let unlike_first = format!("is not written like {first}: correct it");
        if sheet.holds_dates(column) {
            return dates(sheet, column, Scale::date(prefer));
        }
        if let Some(scale) = clock_scale(sheet, column, first, prefer) {
            // An instant with no zone is read as UTC, which is fair only if none has one.
            let is_alike = |cell: &str| has_zone(cell) == has_zone(first);
            let level = |cell: &str| scale.level(&cell.into()).ok().filter(|_| is_alike(cell));
            let levels = sheet.values(column, level, &unlike_first)?;
            return Ok(Self { scale, levels, unit: None });
        }
        if is_numeric(sheet, column) {
            return numbers(sheet, column, prefer);
        }
        if seconds(first).is_some() {
            return Ok(durations(sheet.values(column, seconds, &unlike_first)?, prefer));
        }
        let fault = "is not a number, a date such as 2017-11-22, a time such as 21:20, both of \
                     these, or a duration such as 1h 25m: write the column as one of these, or \
                     list its grades from best to worst";
        Err(sheet.error_at(row, column, fault))
    }

    /// `None` unless every value has a level.
    fn on(scale: Scale, values: &[Option<Value>]) -> Option<Self> {
        let level = |value: &Option<Value>| value.as_ref().map(|it| scale.level(it)).transpose();
        let levels = values.iter().map(level).collect::<Result<_, _>>().ok()?;
        Some(Self { scale, levels, unit: None })
    }
}

pub(crate) fn is_numeric(sheet: &Sheet, column: usize) -> bool {
    sheet.is_numeric(column) || extreme_doubles(sheet, column).is_some()
}

/// The scale of a column of times of day, or of instants.
fn clock_scale(sheet: &Sheet, column: usize, first: &str, prefer: Prefer) -> Option<Scale> {
    let step = if sheet.cells(column).any(|time| time.matches(':').count() > 1) { 1 } else { 60 };
    let mut scales = Scale::time(step, prefer).into_iter().chain([Scale::timestamp(prefer)]);
    scales.find(|scale| first.contains(':') && scale.level(&first.into()).is_ok())
}

fn has_zone(cell: &str) -> bool {
    cell.parse::<Timestamp>().is_ok()
}

fn dates(sheet: &Sheet, column: usize, scale: Scale) -> Result<Column, Error> {
    let level = |date: Option<Date>| scale.level(&Value::Text(date?.to_string())).ok();
    let levels = sheet.dates(column)?.into_iter().map(level).collect();
    Ok(Column { scale, levels, unit: None })
}

/// The seconds in a duration such as `1h 25m` or `PT1H25M`.
fn seconds(cell: &str) -> Option<Decimal> {
    let length = cell.parse::<Span>().ok()?.to_duration(SpanRelativeTo::days_are_24_hours());
    Decimal::try_from_i128_with_scale(length.ok()?.as_nanos(), 9).ok()
}

/// In minutes if they are all whole, and otherwise in seconds.
fn durations(mut lengths: Vec<Option<Decimal>>, prefer: Prefer) -> Column {
    let minute = Decimal::from(60);
    let in_minutes = lengths.iter().flatten().all(|seconds| (seconds % minute).is_zero());
    if in_minutes {
        lengths.iter_mut().flatten().for_each(|length| *length /= minute);
    }
    let unit = Some(if in_minutes { "min" } else { "s" }.to_owned());
    Column {
        unit,
        ..stepped(&lengths, prefer).unwrap_or_else(|| doubles(&values(&lengths), prefer))
    }
}

fn numbers(sheet: &Sheet, column: usize, prefer: Prefer) -> Result<Column, Error> {
    if let Some(values) = extreme_doubles(sheet, column) {
        return Ok(doubles(&values, prefer));
    }
    let (numbers, unit) = (sheet.numbers(column)?, sheet.unit(column).map(String::from));
    if let Some(read) = stepped(&numbers, prefer) {
        return Ok(Column { unit, ..read });
    }
    let read = doubles(&values(&numbers), prefer);
    let mut seen = HashMap::new();
    let mut pairs = read.levels.iter().zip(&numbers);
    match pairs.position(|(level, number)| *seen.entry(level).or_insert(number) != number) {
        Some(row) => {
            let fault = "is too close to another value for a double to tell them apart: round it";
            Err(sheet.error_at(row, column, fault))
        }
        None => Ok(Column { unit, ..read }),
    }
}

/// The cells of a column of plain numbers, of which some are too large or small for a decimal.
fn extreme_doubles(sheet: &Sheet, column: usize) -> Option<Vec<Option<Value>>> {
    let double = |cell: &str| Some(Value::from(cell)).filter(|it| it.as_double().is_some());
    let mut cells = sheet.cells(column).filter(|cell| cell.contains(['e', 'E']));
    cells.find(|cell| double(cell).is_some_and(|value| value.as_number().is_none()))?;
    sheet.values(column, double, "").ok()
}

fn values(numbers: &[Option<Decimal>]) -> Vec<Option<Value>> {
    numbers.iter().map(|number| number.map(Value::Number)).collect()
}

/// On the largest step that divides every number, if a scale can count that many steps.
fn stepped(numbers: &[Option<Decimal>], prefer: Prefer) -> Option<Column> {
    let step = numbers.iter().flatten().fold(Decimal::ZERO, |step, number| gcd(*number, step));
    // If the step has too many digits for a scale and is a whole number, a step of 1 fits too.
    let or_one = || step.is_integer().then(|| Scale::number(Decimal::ONE, prefer).ok())?;
    Column::on(Scale::number(step, prefer).ok().or_else(or_one)?, &values(numbers))
}

fn doubles(values: &[Option<Value>], prefer: Prefer) -> Column {
    let scale = Scale::double(prefer);
    let levels = values.iter().map(|value| scale.level(value.as_ref()?).ok()).collect();
    Column { scale, levels, unit: None }
}

fn gcd(mut a: Decimal, mut b: Decimal) -> Decimal {
    while let Some(remainder) = a.checked_rem(b) {
        (a, b) = (b, remainder);
    }
    a.abs().normalize()
}
