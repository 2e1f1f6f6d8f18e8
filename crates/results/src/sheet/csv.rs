//! CSV that a spreadsheet opens as it was meant, and in which no text becomes a formula.
//!
//! The `csv` crate decides by a field's looks whether to quote it, and so leaves an id such as
//! `007` bare. Here a field's type decides.

use std::io::{self, Write};

use serde_json::Value;

/// Without it, Excel reads UTF-8 in the local code page.
const BYTE_ORDER_MARK: &str = "\u{feff}";
/// What starts a formula, with the full-width forms that some spreadsheets accept.
const FORMULA_STARTS: [char; 8] = ['=', '+', '-', '@', '＝', '＋', '－', '＠'];

pub fn write_header<'a>(
    names: impl Iterator<Item = &'a str>,
    mut out: impl Write,
) -> io::Result<()> {
    write!(out, "{BYTE_ORDER_MARK}{}\r\n", Vec::from_iter(names.map(quoted)).join(","))
}

pub fn write_row<'a>(row: impl Iterator<Item = &'a Value>, mut out: impl Write) -> io::Result<()> {
    write!(out, "{}\r\n", Vec::from_iter(row.map(field)).join(","))
}

fn field(value: &Value) -> String {
    match value {
        Value::Number(number) => number.to_string(),
        Value::Null => quoted(""),
        Value::String(text) => quoted(text),
        other => quoted(&other.to_string()),
    }
}

/// Quotes keep a spreadsheet from splitting text at a semicolon or a tab. An apostrophe keeps it
/// from computing the text.
fn quoted(text: &str) -> String {
    let visible = text.trim_start_matches(|c: char| c.is_whitespace() || c.is_control());
    let is_number = text.parse::<f64>().is_ok_and(f64::is_finite) && !text.starts_with('+');
    let guard = if visible.starts_with(FORMULA_STARTS) && !is_number { "'" } else { "" };
    format!("\"{guard}{}\"", text.replace('"', "\"\""))
}
