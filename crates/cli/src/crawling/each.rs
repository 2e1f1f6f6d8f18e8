//! `--each`: one search for each line of a CSV file, whose columns are parameters.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::Context;
use jiff::civil::Date;
use skycrawl_http::Connector;
use skycrawl_input::{Error, Sheet};

use super::job::Job;
use super::layers::Layers;
use crate::exit;

/// The most characters of a line's values that go into the name of its folder.
const NAME_LENGTH: usize = 60;

pub fn jobs(
    file: &Path,
    dir: &Path,
    connector: &Connector,
    layers: &Layers,
) -> anyhow::Result<Vec<Job>> {
    let sheet = Sheet::read(file).map_err(exit::usage)?;
    if sheet.is_empty() {
        let fault = "there are no searches: put a line for each under the parameters' names";
        return Err(exit::usage(sheet.error(fault)));
    }
    sheet.notes().iter().for_each(|note| tracing::warn!("{note}"));

    let columns = (0..sheet.header().len()).map(|column| values(&sheet, column, connector));
    let columns = columns.collect::<Result<Vec<_>, _>>().map_err(exit::usage)?;

    let (mut jobs, mut seen) = (Vec::new(), BTreeSet::new());
    for row in 0..sheet.len() {
        let place = format!("{}:{}", sheet.name(), sheet.line(row));
        // An empty cell leaves its parameter to the other settings.
        let cells = columns.iter().map(|(name, values)| (*name, values[row].as_str()));
        let params = Vec::from_iter(cells.filter(|(_, value)| !value.is_empty()));
        let name = folder_name(jobs.len() + 1, params.iter().map(|(_, value)| *value));
        let line = BTreeMap::from([("params", BTreeMap::from_iter(params))]);
        let job = Job::new(dir.join(name), connector.clone(), &layers.clone().with_flags(&line)?);
        let job = job.context(place.clone())?;
        if seen.insert(job.settings.params()) {
            jobs.push(job);
        } else {
            tracing::warn!("{place}: this line repeats an earlier one, and is left out");
        }
    }
    Ok(jobs)
}

/// A column's parameter, whose header may be in any case, and its value in each row.
///
/// Spreadsheets respell dates. Where the connector refuses their spelling, it gets 2017-11-22.
fn values<'a>(
    sheet: &'a Sheet,
    column: usize,
    connector: &'a Connector,
) -> Result<(&'a str, Vec<String>), Error> {
    let (header, declared) = (&sheet.header()[column], || connector.params().iter());
    let exact = declared().find(|param| param.name == *header);
    let param = exact.or_else(|| declared().find(|param| param.name.eq_ignore_ascii_case(header)));
    let mut values = Vec::from_iter(sheet.cells(column).map(|cell| cell.trim().to_owned()));
    let Some(param) = param else { return Ok((header, values)) };

    if sheet.holds_dates(column) {
        let mut given = values.iter().filter(|value| !value.is_empty());
        if !given.clone().all(|value| param.accepts(value)) {
            for (value, date) in values.iter_mut().zip(sheet.dates(column)?) {
                if let Some(date) = date {
                    *value = date.to_string();
                }
            }
        } else if let Some(odd) = given.find(|value| value.parse::<Date>().is_err()) {
            tracing::warn!("{}: `{header}` is sent as it is written, such as {odd}", sheet.name());
        }
    }
    Ok((&param.name, values))
}

/// Such as `001-BOS-LAX`. The number keeps names apart, whatever the values are.
fn folder_name<'a>(number: usize, values: impl Iterator<Item = &'a str>) -> String {
    let words = values.flat_map(|value| value.split(|c: char| !c.is_ascii_alphanumeric()));
    let words =
        words.filter(|word| !word.is_empty()).flat_map(|word| "-".chars().chain(word.chars()));
    format!("{number:03}{}", words.take(NAME_LENGTH).collect::<String>())
}
