//! Turns a sheet's columns into attributes, with steps that fit their values exactly.

use std::collections::HashSet;

use jiff::civil::Date;
use skycrawl_core::{Attribute, Decimal, Filter, Level, Prefer, Row, Scale, Value};
use skycrawl_input::{Error, Sheet};

use crate::{AttributeSpec, Better, Table};

/// A column's scale, and each row's level on it.
type Column = (Scale, Vec<Option<Level>>);

impl Table {
    /// The sheet's rows under these attributes. Its other columns become details.
    ///
    /// Ids come from [`Table::id_column`], or else count the rows from 1. A numeric attribute's
    /// step is the largest that divides all its values.
    pub fn from_sheet(sheet: &Sheet, specs: &[AttributeSpec]) -> Result<Self, Error> {
        let id_column = Self::id_column(sheet);
        let mut used = Vec::from_iter(id_column);
        let (mut attributes, mut columns) = (Vec::new(), Vec::new());
        for spec in specs {
            let column = sheet.column(&spec.name)?;
            let (scale, levels) = match &spec.better {
                Better::Grades(grades) => read_grades(sheet, column, grades)?,
                Better::Towards(prefer) => read_ordered(sheet, column, *prefer)?,
            };
            attributes.push(Attribute::new(attribute_name(&spec.name), scale, spec.filter));
            columns.push(levels);
            used.push(column);
        }
        let row = |row: usize| Row {
            id: id_column.map_or_else(|| (row + 1).to_string(), |id| sheet.cell(row, id).into()),
            levels: columns.iter().map(|levels| levels[row]).collect(),
        };
        let table = Self::new(attributes, (0..sheet.len()).map(row).collect());
        let details = sheet.header().iter().enumerate().filter(|(n, _)| !used.contains(n));
        Ok(details.fold(table, |table, (column, name)| {
            table.with_detail(name, |row| sheet.cell(row, column).to_owned())
        }))
    }

    /// The column named `id`, if every row has a value of its own there.
    pub fn id_column(sheet: &Sheet) -> Option<usize> {
        let column = sheet.column("id").ok()?;
        let mut seen = HashSet::with_capacity(sheet.len());
        sheet.cells(column).all(|id| !id.is_empty() && seen.insert(id)).then_some(column)
    }
}

impl AttributeSpec {
    /// Every numeric column but the ids, as a two-ended attribute that is better low.
    pub fn infer(sheet: &Sheet) -> Vec<Self> {
        let is_id = |column| {
            let counts_rows = |from: usize| {
                sheet.cells(column).zip(from..).all(|(cell, n)| cell.parse() == Ok(n))
            };
            let unnamed = sheet.header()[column] == "column 1";
            sheet.column("id") == Ok(column) || (unnamed && (counts_rows(0) || counts_rows(1)))
        };
        let columns = sheet.header().iter().enumerate();
        let numeric = columns.filter(|(column, _)| !is_id(*column) && sheet.is_numeric(*column));
        let spec = |(_, name): (usize, &String)| Self {
            name: name.clone(),
            better: Better::Towards(Prefer::Low),
            filter: Filter::TwoEnded,
        };
        numeric.map(spec).collect()
    }
}

/// A column's name without the signs that separate names in `--where` and `--only`.
fn attribute_name(column: &str) -> String {
    let words = column.split(|c: char| c.is_whitespace() || ",=<>".contains(c));
    Vec::from_iter(words.filter(|word| !word.is_empty())).join(" ")
}

/// A cell may spell a grade in another case.
fn read_grades(sheet: &Sheet, column: usize, grades: &[String]) -> Result<Column, Error> {
    let name = &sheet.header()[column];
    let scale = Scale::grades(grades).map_err(|error| sheet.error(format!("{name}: {error}")))?;
    let level = |cell: &str| {
        let exact = grades.iter().find(|grade| *grade == cell);
        let grade = exact.or_else(|| grades.iter().find(|grade| grade.eq_ignore_ascii_case(cell)));
        scale.level(&grade?.as_str().into()).ok()
    };
    let fault = format!("is not one of the grades {}: list it, or correct it", grades.join(", "));
    let levels = sheet.values(column, level, &fault)?;
    Ok((scale, levels))
}

fn read_ordered(sheet: &Sheet, column: usize, prefer: Prefer) -> Result<Column, Error> {
    let Some(row) = sheet.cells(column).position(|cell| !Sheet::is_missing(cell)) else {
        return read_numbers(sheet, column, prefer);
    };
    let first = sheet.cell(row, column);
    if sheet.holds_dates(column) {
        return read_dates(sheet, column, Scale::date(prefer));
    }
    let step = if sheet.cells(column).any(|time| time.matches(':').count() > 1) { 1 } else { 60 };
    let times = Scale::time(step, prefer).ok().filter(|scale| scale.level(&first.into()).is_ok());
    if let Some(scale) = times {
        let level = |cell: &str| scale.level(&cell.into()).ok();
        let unlike_first = format!("is not written like {first}: correct it");
        let levels = sheet.values(column, level, &unlike_first)?;
        return Ok((scale, levels));
    }
    if sheet.is_numeric(column) {
        return read_numbers(sheet, column, prefer);
    }
    let fault = "is not a number, a date such as 2017-11-22 or a time such as 21:20: write the \
                 column as one of these, or list its grades from best to worst";
    Err(sheet.error_at(row, column, fault))
}

fn read_dates(sheet: &Sheet, column: usize, scale: Scale) -> Result<Column, Error> {
    let level = |date: Option<Date>| scale.level(&Value::Text(date?.to_string())).ok();
    let levels = sheet.dates(column)?.into_iter().map(level).collect();
    Ok((scale, levels))
}

fn read_numbers(sheet: &Sheet, column: usize, prefer: Prefer) -> Result<Column, Error> {
    let numbers = sheet.numbers(column)?;
    let on_scale = |scale: Scale| {
        let level = |number: &Option<Decimal>| match number {
            Some(number) => scale.level(&Value::Number(*number)).ok().map(Some),
            None => Some(None),
        };
        let levels = numbers.iter().map(level).collect::<Option<_>>()?;
        Some((scale, levels))
    };
    let step = numbers.iter().flatten().fold(Decimal::ZERO, |step, number| gcd(*number, step));
    // A step too large for a scale is a whole number, so one serves as well.
    let scale = Scale::number(step, prefer).or_else(|_| Scale::number(Decimal::ONE, prefer));
    scale.ok().and_then(on_scale).ok_or_else(|| {
        let digits = |row: &usize| {
            numbers[*row].map(|number| number.normalize()).map(|n| (n.scale(), n.abs()))
        };
        let longest = (0..numbers.len()).max_by_key(digits).unwrap_or_default();
        sheet.error_at(longest, column, "makes the column span more than 15 digits: round it")
    })
}

fn gcd(mut a: Decimal, mut b: Decimal) -> Decimal {
    while let Some(remainder) = a.checked_rem(b) {
        (a, b) = (b, remainder);
    }
    a.abs().normalize()
}
