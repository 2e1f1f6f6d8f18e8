//! Finds a workload's table, and cuts it to size.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use skycrawl_core::{Attribute, Decimal, Level, MAX_ATTRIBUTES, Prefer, Row, Scale};
use skycrawl_sim::{AttributeSpec, Distribution, Sheet, Synthetic, Table};

use crate::workload::RunSize;
use crate::{Error, Workload};

/// The seed of every sample and random table, so that a workload's rows are always the same.
const SEED: u64 = 1;
const SYNTHETIC_ROWS: usize = 10_000;
const SYNTHETIC_DIMENSIONS: usize = 3;
const SYNTHETIC_DOMAIN: usize = 1_000_000;
/// A random table of this many rows takes about a gigabyte, so more is likely a typing mistake.
const MAX_SYNTHETIC_ROWS: usize = 10_000_000;

/// Where the tables that workloads name come from.
#[derive(Debug)]
pub struct Tables {
    folder: PathBuf,
    built_in: BTreeMap<String, &'static [u8]>,
    read: BTreeMap<String, Sheet>,
    /// The table that was made last, with its file and attributes. The next run often wants it.
    last: Option<((String, Vec<AttributeSpec>), Table)>,
}

impl Tables {
    /// The files of a folder.
    pub fn new(folder: impl Into<PathBuf>) -> Self {
        Self { folder: folder.into(), built_in: BTreeMap::new(), read: BTreeMap::new(), last: None }
    }

    /// Adds a CSV, plain or gzipped, that workloads call `built-in:NAME`.
    #[must_use]
    pub fn with_built_in(mut self, name: &str, csv: &'static [u8]) -> Self {
        self.built_in.insert(format!("built-in:{name}"), csv);
        self
    }

    /// What had to be guessed about the files read so far, such as a code page.
    pub fn notes(&self) -> impl Iterator<Item = &String> {
        self.read.values().flat_map(Sheet::notes)
    }

    /// The rows and attributes of one run of a workload.
    pub(crate) fn table(&mut self, workload: &Workload, size: RunSize) -> Result<Table, Error> {
        let table = match (&workload.table, workload.synthetic) {
            (Some(name), None) => cut(self.whole(name, workload, size)?, workload, size)?,
            (None, Some(distribution)) => synthetic(distribution, workload, size)?,
            _ => return Err(workload.fault("give either `table` or `synthetic`")),
        };
        let kinds = workload.kinds.iter().chain(workload.kinds.last().into_iter().cycle());
        Ok(table.with_filters(kinds.map(|kind| kind.0)))
    }

    /// Every row of a file, under the attributes that a run uses.
    fn whole(&mut self, name: &str, workload: &Workload, size: RunSize) -> Result<&Table, Error> {
        let last = self.last.take();
        let sheet = self.sheet(name, workload)?;
        let key = (name.to_owned(), specs(sheet, workload, size)?);
        let table = match last.filter(|(last, _)| *last == key) {
            Some((_, table)) => table,
            None => Table::from_sheet(sheet, &key.1)?,
        };
        Ok(&self.last.insert((key, table)).1)
    }

    fn sheet(&mut self, name: &str, workload: &Workload) -> Result<&Sheet, Error> {
        if !self.read.contains_key(name) {
            let path = self.folder.join(name);
            let sheet = match self.built_in.get(name) {
                Some(csv) => Sheet::parse(name, csv)?,
                None if path.exists() => Sheet::read(path)?,
                None => {
                    let path = path.display();
                    let fault = format!("there is no table {path}: name its folder with --data");
                    return Err(workload.fault(fault));
                }
            };
            self.read.insert(name.to_owned(), sheet);
        }
        Ok(&self.read[name])
    }
}

fn specs(sheet: &Sheet, workload: &Workload, size: RunSize) -> Result<Vec<AttributeSpec>, Error> {
    let mut specs = workload.attributes.clone();
    if specs.is_empty() {
        specs = AttributeSpec::infer(sheet);
    }
    let (known, wanted) = (specs.len(), size.dimensions.map_or(specs.len(), NonZeroUsize::get));
    if known < wanted {
        return Err(
            workload.fault(format!("{wanted} dimensions, but {known} attributes: list more"))
        );
    }
    specs.truncate(wanted);
    Ok(specs)
}

fn cut(whole: &Table, workload: &Workload, size: RunSize) -> Result<Table, Error> {
    let scale = Scale::number(Decimal::ONE, Prefer::Low).map_err(|why| workload.fault(why))?;
    let is_kept = |row: &Row| !workload.exclude.contains(&row.id);
    let kept = (!workload.exclude.is_empty()).then(|| whole.filter(is_kept));
    let whole = kept.as_ref().unwrap_or(whole);
    let narrowed = size.domain.map(|count| with_commonest_values(whole, count.get(), &scale));
    let rows = size.rows.map_or(usize::MAX, NonZeroUsize::get);
    Ok(narrowed.as_ref().unwrap_or(whole).sample(rows, SEED))
}

/// The rows that have only each attribute's commonest values, numbered from the best on `scale`.
fn with_commonest_values(table: &Table, count: usize, scale: &Scale) -> Table {
    let commonest = |position: usize| {
        let mut tally = BTreeMap::<Level, usize>::new();
        for level in table.rows().iter().filter_map(|row| row.levels[position]) {
            *tally.entry(level).or_default() += 1;
        }
        let mut levels: Vec<Level> = tally.keys().copied().collect();
        levels.sort_by_key(|level| Reverse(tally[level]));
        levels.truncate(count);
        levels.sort_unstable();
        levels
    };
    let kept: Vec<Vec<Level>> = (0..table.attributes().len()).map(commonest).collect();
    let renumber = |row: &Row| {
        let number = |(level, kept): (&Option<Level>, &Vec<Level>)| {
            kept.binary_search(&(*level)?).ok().map(|number| Some(number as Level))
        };
        let levels = row.levels.iter().zip(&kept).map(number).collect::<Option<_>>()?;
        Some(Row { id: row.id.clone(), levels })
    };
    let attribute = |old: &Attribute| Attribute::new(&old.name, scale.clone(), old.filter);
    Table::new(
        table.attributes().iter().map(attribute).collect(),
        table.rows().iter().filter_map(renumber).collect(),
    )
}

fn synthetic(
    distribution: Distribution,
    workload: &Workload,
    size: RunSize,
) -> Result<Table, Error> {
    if !workload.attributes.is_empty() {
        return Err(workload.fault("a synthetic table has no columns to name: use `dimensions`"));
    }
    let checked = |key: &str, given: Option<NonZeroUsize>, default: usize, most: usize| {
        let size = Some(given.map_or(default, NonZeroUsize::get)).filter(|&size| size <= most);
        size.ok_or_else(|| workload.fault(format!("`{key}` is too large: the most is {most}")))
    };
    Ok(Table::synthetic(Synthetic {
        distribution,
        rows: checked("rows", size.rows, SYNTHETIC_ROWS, MAX_SYNTHETIC_ROWS)?,
        attributes: checked("dimensions", size.dimensions, SYNTHETIC_DIMENSIONS, MAX_ATTRIBUTES)?,
        domain: checked("domain", size.domain, SYNTHETIC_DOMAIN, u32::MAX as usize)? as u32,
        seed: SEED,
    }))
}
