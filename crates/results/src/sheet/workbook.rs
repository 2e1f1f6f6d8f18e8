//! An Excel workbook, whose cells have types: text is never taken for a number or a formula.

use rust_xlsxwriter::{ExcelDateTime, Format, Workbook, Worksheet, XlsxError};
use serde_json::Value;

/// The most UTF-16 units that Excel takes in one cell.
const LONGEST: usize = 32_767;
/// Excel keeps fifteen digits of a number, so a larger whole one would be changed.
const LARGEST_WHOLE: f64 = 1e15;
/// In pixels.
const WIDEST_COLUMN: u32 = 360;

/// Each column is a heading, and whether its text is dates.
pub fn build<'a>(
    columns: &[(&str, bool)],
    rows: impl Iterator<Item = impl Iterator<Item = &'a Value>>,
) -> Result<Vec<u8>, String> {
    let mut workbook = Workbook::new();
    let built = fill(workbook.add_worksheet(), columns, rows);
    built.and_then(|()| workbook.save_to_buffer()).map_err(|error| match error {
        XlsxError::RowColumnLimitError => {
            "a workbook cannot hold so many rows or columns: use --format csv".to_owned()
        }
        error => format!("the workbook cannot be made ({error}): use --format csv"),
    })
}

fn fill<'a>(
    sheet: &mut Worksheet,
    columns: &[(&str, bool)],
    rows: impl Iterator<Item = impl Iterator<Item = &'a Value>>,
) -> Result<(), XlsxError> {
    let (bold, day) = (Format::new().set_bold(), Format::new().set_num_format("yyyy-mm-dd"));
    let width = u16::try_from(columns.len()).map_err(|_| XlsxError::RowColumnLimitError)?;
    for (column, (heading, _)) in (0..width).zip(columns) {
        sheet.write_string_with_format(0, column, cut(heading), &bold)?;
    }
    let mut last = 0;
    for cells in rows {
        last += 1;
        for ((column, &(_, is_date)), value) in (0..width).zip(columns).zip(cells) {
            // Excel has no date before 1900, and such a one stays text.
            let date = value.as_str().filter(|_| is_date).map(ExcelDateTime::parse_from_str);
            match (value, date, number(value)) {
                (Value::Null, ..) => continue,
                (_, Some(Ok(date)), _) => {
                    sheet.write_datetime_with_format(last, column, date, &day)
                }
                (.., Some(number)) => sheet.write_number(last, column, number),
                (Value::Bool(truth), ..) => sheet.write_boolean(last, column, *truth),
                (Value::String(text), ..) => sheet.write_string(last, column, cut(text)),
                (other, ..) => sheet.write_string(last, column, cut(&other.to_string())),
            }?;
        }
    }
    sheet.set_name("rows")?.set_freeze_panes(1, 0)?.autofilter(0, 0, last, width - 1)?;
    sheet.set_autofit_max_width(WIDEST_COLUMN).autofit();
    Ok(())
}

/// The value as a number, unless it is none, or a long one such as an id that would lose digits.
fn number(value: &Value) -> Option<f64> {
    let number = value.as_f64()?;
    let is_long = number.abs() >= LARGEST_WHOLE && !value.to_string().contains(['.', 'e', 'E']);
    (!is_long).then_some(number)
}

fn cut(text: &str) -> &str {
    let mut length = 0;
    let end = text.char_indices().find(|(_, c)| {
        length += c.len_utf16();
        length > LONGEST
    });
    &text[..end.map_or(text.len(), |(end, _)| end)]
}
