//! `--each`: one search for each line of a CSV file, whose columns are parameters.

use std::collections::HashSet;
use std::path::{Path, PathBuf};

use skycrawl_http::{Connector, Param};
use skycrawl_input::{Sheet, nearest};

use super::cells;
use super::line::{Line, packed};
use crate::error::Error;
use crate::job::Job;
use crate::settings::{Layers, Params};

/// Every line's values are checked against the parameters. Only this many are also tried in the
/// connector's request, which is slow enough to hold up a long list.
const TRIED_IN_FULL: usize = 100;
/// How many of the lines that are left out get a warning of their own.
const NAMED: usize = 5;

/// The searches of a file, or those of them that the settings' shard takes.
pub fn lines(file: &Path, connector: &Connector, layers: &Layers) -> Result<Vec<Line>, Error> {
    let sheet = Sheet::read(file).map_err(Error::usage)?;
    sheet.notes().iter().for_each(|note| tracing::warn!("{note}"));
    let columns = columns(&sheet, connector.params())?;
    let shared = layers.merged()?.with_defaults_of(connector);
    let shared_params = shared.params();

    let (mut lines, mut seen, mut left_out) = (Vec::new(), HashSet::new(), Vec::new());
    for row in 0..sheet.len() {
        let place = || format!("{}:{}", sheet.name(), sheet.line(row));
        // An empty cell leaves its parameter to the other settings.
        let cells = columns.iter().map(|(name, values)| (*name, values[row].as_str()));
        let cells = Vec::from_iter(cells.filter(|(_, value)| !value.is_empty()));
        if cells.is_empty() {
            left_out.push(format!("{}: this line sets no parameter, and is left out", place()));
            continue;
        }
        let line = Line::numbered(lines.len() + 1, &cells);
        let mut params = shared_params.clone();
        params.extend(line.params());
        if lines.len() < TRIED_IN_FULL || !is_accepted(connector.params(), &params) {
            let layers = layers.clone().with_params(&line.params())?;
            let job = Job::new(PathBuf::new(), connector.clone(), &layers);
            job.map_err(|error| Error::Usage(format!("{}: {error}", place())))?;
        }
        if seen.insert(packed(&params)) {
            lines.push(line);
        } else {
            left_out
                .push(format!("{}: this line repeats an earlier one, and is left out", place()));
        }
    }
    left_out.iter().take(NAMED).for_each(|remark| tracing::warn!("{remark}"));
    if left_out.len() > NAMED {
        tracing::warn!("{}: so are {} more lines", sheet.name(), left_out.len() - NAMED);
    }
    if lines.is_empty() {
        return Err(no_searches(&sheet));
    }
    let is_ours = |position| shared.shard.is_none_or(|shard| shard.0.takes(position));
    Ok((0..).zip(lines).filter(|(position, _)| is_ours(*position)).map(|(_, line)| line).collect())
}

fn no_searches(sheet: &Sheet) -> Error {
    let fault = "there are no searches: put a line for each under the parameters' names";
    Error::usage(sheet.error(fault))
}

fn is_accepted(declared: &[Param], given: &Params) -> bool {
    let accepts = |param: &Param| given.get(&param.name).map(|value| param.accepts(value));
    declared.iter().all(|param| accepts(param).unwrap_or(!param.required))
}

/// Each parameter that has a column, with its value in each row. Other columns are ignored,
/// unless one looks like a misspelling: its searches would then be wider than the user thinks.
fn columns<'a>(sheet: &Sheet, declared: &'a [Param]) -> Result<Vec<(&'a str, Vec<String>)>, Error> {
    if sheet.is_empty() {
        return Err(no_searches(sheet));
    }
    let named = Vec::from_iter(sheet.header().iter().map(|header| param_of(header, declared)));
    let has_column = |name: &str| named.iter().flatten().any(|param| param.name == name);
    let free =
        Vec::from_iter(declared.iter().map(|param| &param.name).filter(|it| !has_column(it)));

    let mut columns: Vec<(&str, _)> = Vec::new();
    for (column, (header, param)) in sheet.header().iter().zip(&named).enumerate() {
        let fault = match (param, nearest(header, &free)) {
            (Some(param), _) if columns.iter().any(|(name, _)| *name == param.name) => {
                format!("is a second value for `{}`: delete one of the columns", param.name)
            }
            (Some(param), _) => {
                let values = cells::values(sheet, column, param).map_err(Error::usage)?;
                columns.push((&param.name, values));
                continue;
            }
            (None, Some(meant)) => format!(
                "is for no parameter: did you mean `{meant}`? If not, give the column a name that \
                 is unlike it, such as remarks"
            ),
            (None, None) if free.len() == declared.len() => match free.as_slice() {
                [] => "is for no parameter, as the connector declares none".to_owned(),
                _ => {
                    let names = Vec::from_iter(free.iter().map(|name| name.as_str()));
                    format!("is for no parameter: name the columns from {}", names.join(", "))
                }
            },
            (None, None) => {
                tracing::warn!("{}: the column {header:?} is no parameter: ignored", sheet.name());
                continue;
            }
        };
        return Err(Error::usage(sheet.error_at(0, column, fault)));
    }
    Ok(columns)
}

/// A header may be in any case, and have spaces or hyphens for underscores.
fn param_of<'a>(header: &str, declared: &'a [Param]) -> Option<&'a Param> {
    let plain = header.replace([' ', '-'], "_");
    let exact = declared.iter().find(|param| param.name == header);
    exact.or_else(|| declared.iter().find(|param| param.name.eq_ignore_ascii_case(&plain)))
}
