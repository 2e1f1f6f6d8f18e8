//! CSV as a list of objects, one for each line after the first.

use std::io::Read;

use csv::{ReaderBuilder, StringRecord};
use serde_json::{Map, Value as Json};

use super::{ParseError, add_member, check_size};

/// When two are equally common in the first line, the later one in this list wins.
const DELIMITERS: [u8; 4] = *b"|;,\t";
/// A line that is put after the last. The parser forgives a quote that is never closed, but such
/// a quote swallows this line.
const END: &str = "\n\0end";
/// Each row copies every column name, so this many bytes of a name count as one node in the limit.
const NAME_BYTES: usize = 64;

/// The rows and the names of the columns. A blank body has neither, and its rows are null.
pub fn parse(body: &str) -> Result<(Json, Vec<String>), ParseError> {
    let body = body.trim_start_matches(['\u{feff}', '\r', '\n']);
    if body.trim().is_empty() {
        return Ok((Json::Null, Vec::new()));
    }
    let (delimiter, body) = declared(body).unwrap_or_else(|| (delimiter(body), body));
    check_size(body.bytes().filter(|&byte| byte == delimiter).count(), 0, 0)?;
    let mut lines = ReaderBuilder::new()
        .delimiter(delimiter)
        .has_headers(false)
        .flexible(true)
        .from_reader(body.as_bytes().chain(END.as_bytes()))
        .into_records()
        .peekable();
    let header = lines.next().transpose().map_err(malformed)?.unwrap_or_default();
    let names: Vec<String> = header.iter().map(|name| name.trim().to_owned()).collect();
    let parts_each = names.iter().map(|name| 1 + name.len() / NAME_BYTES).sum::<usize>() + 1;

    let mut rows = Vec::new();
    while let Some(line) = lines.next().transpose().map_err(malformed)? {
        if lines.peek().is_none() && line.iter().eq([END.trim_start()]) {
            return Ok((Json::Array(rows), names));
        }
        check_size((rows.len() + 1) * parts_each, 0, 0)?;
        rows.push(row(&names, &line, rows.len() + 1)?);
    }
    Err(malformed("a quote is never closed"))
}

fn malformed(why: impl std::fmt::Display) -> ParseError {
    ParseError::Malformed(format!("the answer is not CSV ({why})"))
}

/// The delimiter that a first line such as `sep=;` names, and the lines after that one.
fn declared(body: &str) -> Option<(u8, &str)> {
    let (named, rest) = body.strip_prefix("sep=")?.split_once('\n')?;
    let &[delimiter] = named.trim_end_matches('\r').as_bytes() else { return None };
    Some((delimiter, rest))
}

/// The commonest delimiter outside the quotes of the first line.
fn delimiter(body: &str) -> u8 {
    let first = body.lines().next().unwrap_or_default();
    let count = |delimiter: &u8| {
        first.split('"').step_by(2).flat_map(str::bytes).filter(|byte| byte == delimiter).count()
    };
    DELIMITERS
        .into_iter()
        .filter(|delimiter| count(delimiter) > 0)
        .max_by_key(count)
        .unwrap_or(b',')
}

fn row(names: &[String], line: &StringRecord, number: usize) -> Result<Json, ParseError> {
    if line.len() != names.len() {
        let (cells, columns) = (line.len(), names.len());
        return Err(malformed(format!("row {number} has {cells} cells for {columns} columns")));
    }
    let mut row = Map::new();
    names.iter().zip(line).for_each(|(name, cell)| add_member(&mut row, name, cell.into()));
    Ok(Json::Object(row))
}
