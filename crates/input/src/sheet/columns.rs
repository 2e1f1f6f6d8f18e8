//! Reads a column, and its numbers. A cell such as `1,234` takes its meaning from the cells around it.

use rust_decimal::Decimal;

use super::Sheet;
use super::number::{CellNumber, DecimalMark, is_number};
use crate::Error;

/// What spreadsheets, databases and statistics packages write for a value that is not there.
const MISSING: [&str; 13] =
    ["", "na", "n/a", "#n/a", "<na>", "nan", "null", "none", "\\n", "-", "–", "—", "?"];

impl Sheet {
    /// Whether a cell is empty, or holds a mark for a missing value such as `NA` or `null`.
    pub fn is_missing(cell: &str) -> bool {
        MISSING.iter().any(|mark| mark.eq_ignore_ascii_case(cell))
    }

    /// A column's cells as `read` takes them, `None` where one is missing.
    ///
    /// The first cell that is neither is an error, which goes on with `fault`.
    pub fn values<T>(
        &self,
        column: usize,
        read: impl Fn(&str) -> Option<T>,
        fault: &str,
    ) -> Result<Vec<Option<T>>, Error> {
        let value = |(row, cell)| match read(cell) {
            None if !Self::is_missing(cell) => Err(self.error_at(row, column, fault)),
            value => Ok(value),
        };
        self.cells(column).enumerate().map(value).collect()
    }

    /// Whether most of a column's values are numbers.
    pub fn is_numeric(&self, column: usize) -> bool {
        let values = || self.cells(column).filter(|cell| !Self::is_missing(cell));
        let numbers = values().filter(|cell| is_number(cell)).count();
        numbers > 0 && 2 * numbers >= values().count()
    }

    /// A column's exact numbers, `None` where one is missing.
    ///
    /// It reads decimal commas, grouped thousands, exponents, and a currency or percent sign. A
    /// number that could be read in two ways is an error, unless other cells settle it.
    pub fn numbers(&self, column: usize) -> Result<Vec<Option<Decimal>>, Error> {
        let readings =
            self.values(column, CellNumber::of, "is not a number: correct it, or leave it empty")?;
        self.check_units(column, &readings)?;
        let present = || readings.iter().flatten();
        let mut mark = present().find_map(|reading| reading.implied_mark());
        if mark.is_none() && present().any(|reading| reading.unambiguous().is_none()) {
            mark = self.mark_of_other_columns(column);
        }
        let number = |row, reading: CellNumber| match mark {
            Some(mark) => reading.with_mark(mark).ok_or_else(|| {
                let fault = "has another decimal mark than the cells above: use one throughout";
                self.error_at(row, column, fault)
            }),
            None => reading.unambiguous().ok_or_else(|| self.ambiguous(row, column)),
        };
        let rows = readings.iter().enumerate();
        rows.map(|(row, reading)| reading.map(|reading| number(row, reading)).transpose()).collect()
    }

    /// The currency or percent sign that a column's first number with one has.
    pub fn unit(&self, column: usize) -> Option<char> {
        self.cells(column).find_map(|cell| CellNumber::of(cell)?.unit)
    }

    fn check_units(&self, column: usize, readings: &[Option<CellNumber>]) -> Result<(), Error> {
        let Some(unit) = readings.iter().flatten().find_map(|reading| reading.unit) else {
            return Ok(());
        };
        // A bare 5 among dollars is five dollars. Among percentages it could be 5% or 500%.
        let differs = |reading: CellNumber| reading.unit.map_or(unit == '%', |other| other != unit);
        match readings.iter().position(|reading| reading.is_some_and(differs)) {
            None => Ok(()),
            Some(row) => {
                let fault = format!("is not in {unit} like other cells: use one unit throughout");
                Err(self.error_at(row, column, fault))
            }
        }
    }

    /// The decimal mark that the rest of the file agrees on, if it does.
    fn mark_of_other_columns(&self, column: usize) -> Option<DecimalMark> {
        let numeric = (0..self.header.len()).filter(|other| self.is_numeric(*other));
        let mut marks = numeric.filter_map(|other| {
            self.cells(other).find_map(|cell| CellNumber::of(cell)?.implied_mark())
        });
        if let Some(first) = marks.next() {
            return marks.all(|mark| mark == first).then_some(first);
        }
        // Commas between cells go with decimal points, unless the numbers hold commas too.
        let holds_commas = self.cells(column).any(|cell| cell.contains(','));
        (self.delimiter == ',' && !holds_commas).then_some(DecimalMark::Point)
    }

    fn ambiguous(&self, row: usize, column: usize) -> Error {
        let cell = self.cell(row, column);
        let whole = cell.replace([',', '.'], "");
        let fault = format!(
            "could have decimals or grouped thousands: write it as {whole} if it is whole, \
             or else add a zero to its decimals"
        );
        self.error_at(row, column, fault)
    }
}
