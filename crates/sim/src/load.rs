//! Turns a sheet's columns into attributes.

use std::collections::HashSet;

use skycrawl_core::{Attribute, Filter, Notation, Prefer, Row};
use skycrawl_input::{Error, Sheet};

use crate::column::{Column, is_numeric};
use crate::{AttributeSpec, Better, Caption, SpecError, Table};

impl Table {
    /// The sheet's rows under these attributes. Its other columns become details.
    ///
    /// Ids come from [`Table::id_column`], or else count the rows from 1. A numeric attribute's
    /// step is the largest that divides all its values, and with none that fits they are doubles.
    /// Columns with the usual names, such as `title`, `link` and `image`, become [`Caption`]s.
    pub fn from_sheet(sheet: &Sheet, specs: &[AttributeSpec]) -> Result<Self, Error> {
        let id_column = Self::id_column(sheet);
        let mut used = Vec::from_iter(id_column);
        let (mut attributes, mut columns) = (Vec::new(), Vec::new());
        for spec in specs {
            let column = sheet.column(&spec.name)?;
            let Column { scale, levels, unit } = match &spec.better {
                Better::Grades(grades) => Column::of_grades(sheet, column, grades)?,
                Better::Towards(prefer) => Column::of_ordered(sheet, column, *prefer)?,
            };
            if spec.filter == Filter::Point
                && matches!(scale.notation(), Notation::Double | Notation::Timestamp)
            {
                return Err(sheet.error(format!(
                    "the column {:?} has too many possible values to ask for each: \
                     leave out `:point`, or round them",
                    spec.name
                )));
            }
            let mut attribute = Attribute::new(attribute_name(&spec.name), scale, spec.filter);
            attribute.unit = unit;
            attributes.push(attribute);
            columns.push(levels);
            used.push(column);
        }
        let row = |row: usize| Row {
            id: id_column.map_or_else(|| (row + 1).to_string(), |id| sheet.cell(row, id).into()),
            levels: columns.iter().map(|levels| levels[row]).collect(),
        };
        let table = Self::new(attributes, (0..sheet.len()).map(row).collect());
        let details = sheet.header().iter().enumerate().filter(|(n, _)| !used.contains(n));
        let table = details.fold(table, |table, (column, name)| {
            table.with_detail(name, |row| sheet.cell(row, column).to_owned())
        });
        table.with_usual_captions().map_err(|error| sheet.error(error))
    }

    fn with_usual_captions(self) -> Result<Self, SpecError> {
        [Caption::Title, Caption::Link, Caption::Image].into_iter().try_fold(
            self,
            |table, caption| {
                let is_there =
                    |usual: &&&str| table.detail_names().any(|n| n.eq_ignore_ascii_case(usual));
                match caption.usual_columns().iter().find(is_there) {
                    Some(usual) => table.with_caption(caption, usual),
                    None => Ok(table),
                }
            },
        )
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
        let numeric = columns.filter(|(column, _)| !is_id(*column) && is_numeric(sheet, *column));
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
