//! Turns a sheet's columns into attributes, with steps that fit their values exactly.

use std::collections::HashSet;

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
            attributes.push(Attribute::new(&spec.name, scale, spec.filter));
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

fn read_grades(sheet: &Sheet, column: usize, grades: &[String]) -> Result<Column, Error> {
    let name = &sheet.header()[column];
    let scale = Scale::grades(grades).map_err(|error| sheet.error(format!("{name}: {error}")))?;
    let fault = format!("is not one of the grades {}: list it, or correct it", grades.join(", "));
    read_text(sheet, column, scale, &fault)
}

/// Reads dates or times of day if the first value is one, and else numbers.
fn read_ordered(sheet: &Sheet, column: usize, prefer: Prefer) -> Result<Column, Error> {
    let values = || sheet.cells(column).filter(|cell| !Sheet::is_missing(cell));
    let Some(first) = values().next() else { return read_numbers(sheet, column, prefer) };
    let step = if values().any(|time| time.matches(':').count() > 1) { 1 } else { 60 };
    let mut scales = Scale::time(step, prefer).into_iter().chain([Scale::date(prefer)]);
    if let Some(scale) = scales.find(|scale| scale.level(&first.into()).is_ok()) {
        return read_text(
            sheet,
            column,
            scale,
            &format!("is not written like {first}: correct it"),
        );
    }
    if sheet.is_numeric(column) {
        return read_numbers(sheet, column, prefer);
    }
    let row = sheet.cells(column).position(|cell| cell == first).unwrap_or_default();
    let fault = "is not a number, a date such as 2017-11-22 or a time such as 21:20: write the \
                 column as one of these, or list its grades from best to worst";
    Err(sheet.error_at(row, column, fault))
}

fn read_text(sheet: &Sheet, column: usize, scale: Scale, fault: &str) -> Result<Column, Error> {
    let level = |(row, cell): (usize, &str)| match scale.level(&cell.into()) {
        Ok(level) => Ok(Some(level)),
        Err(_) if Sheet::is_missing(cell) => Ok(None),
        Err(_) => Err(sheet.error_at(row, column, fault)),
    };
    let levels = sheet.cells(column).enumerate().map(level).collect::<Result<_, _>>()?;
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
