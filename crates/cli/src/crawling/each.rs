//! `--each`: one search for each line of a CSV file, whose columns are parameters.

use std::collections::{BTreeMap, BTreeSet};
use std::path::Path;

use anyhow::Context;
use skycrawl_http::Connector;
use skycrawl_input::Sheet;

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

    let (mut jobs, mut seen) = (Vec::new(), BTreeSet::new());
    for row in 0..sheet.len() {
        let place = format!("{}:{}", sheet.name(), sheet.line(row));
        let params = params(&sheet, row, connector);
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

/// An empty cell leaves its parameter to the other settings. A header may be in any case.
fn params<'a>(sheet: &'a Sheet, row: usize, connector: &'a Connector) -> Vec<(&'a str, &'a str)> {
    let declared = || connector.params().iter().map(|param| param.name.as_str());
    let cells = sheet.header().iter().enumerate().map(|(column, header)| {
        let exact = declared().find(|name| name == header);
        let name = exact.or_else(|| declared().find(|name| name.eq_ignore_ascii_case(header)));
        (name.unwrap_or(header), sheet.cell(row, column).trim())
    });
    cells.filter(|(_, value)| !value.is_empty()).collect()
}

/// Such as `001-BOS-LAX`. The number keeps names apart, whatever the values are.
fn folder_name<'a>(number: usize, values: impl Iterator<Item = &'a str>) -> String {
    let words = values.flat_map(|value| value.split(|c: char| !c.is_ascii_alphanumeric()));
    let words =
        words.filter(|word| !word.is_empty()).flat_map(|word| "-".chars().chain(word.chars()));
    format!("{number:03}{}", words.take(NAME_LENGTH).collect::<String>())
}
