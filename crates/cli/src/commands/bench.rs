//! `skycrawl bench`: counts the queries that planners spend on simulated sites.

use std::fs;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::{Context, anyhow, bail};
use skycrawl_bench::{Bench, Error, Kind, Measurement, Tables, Workload};
use skycrawl_core::{Algorithm, Formula, Ties, Worths};
use skycrawl_input::Source;
use skycrawl_sim::{AttributeSpec, Distribution, Ranking};

use crate::flags::above_zero;
use crate::output::terminal;
use crate::{Assets, Exit, exit};

const EXAMPLES: &str = "\
Examples:
  skycrawl bench
  skycrawl bench --synthetic anti-correlated --rows 2000 --page-size 1,10,50
  skycrawl bench --table cars.csv --attribute price:low --attribute year:high
  skycrawl bench --top 10 --worth price=1,carat=4000
  skycrawl bench workloads/benchmarks.toml --data DATA --algorithm auto";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Args {
    /// A file of workloads [default: a few quick ones, on built-in and random tables]
    #[arg(group = "source")]
    file: Option<PathBuf>,
    /// Run on this CSV file
    #[arg(long, value_name = "FILE", group = "source")]
    table: Option<String>,
    /// A column of --table that ranks, as COLUMN:low|high|GRADES[:KIND]. May repeat [default: every numeric column, low]
    #[arg(short, long, value_name = "SPEC", requires = "table", conflicts_with_all = ["file", "synthetic"])]
    attribute: Vec<AttributeSpec>,
    /// Run on a random table: independent, correlated or anti-correlated
    #[arg(long, value_name = "SHAPE", group = "source")]
    synthetic: Option<Distribution>,
    /// The folder of the tables [default: that of the workload file]
    #[arg(long, value_name = "DIR")]
    data: Option<PathBuf>,
    /// The folder for results.md and the plots
    #[arg(long, value_name = "DIR", default_value = "bench-results")]
    out: PathBuf,
    /// Run only these workloads
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    workload: Vec<String>,
    /// Run only these of auto, sq, rq, pq, mq and baseline
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    algorithm: Vec<Algorithm>,
    /// Report the median run over this many orders of ties
    #[arg(long, value_name = "N", default_value = "3", value_parser = above_zero)]
    shuffles: NonZeroUsize,
    /// Queries in flight. A list, such as 1,8, runs each
    #[arg(long, value_name = "N", value_delimiter = ',', default_value = "1", value_parser = above_zero)]
    concurrency: Vec<NonZeroUsize>,
    #[command(flatten)]
    changes: Changes,
}

#[derive(clap::Args)]
#[command(
    next_help_heading = "Changes to every workload (one number may be a list, such as 1,10,50)"
)]
struct Changes {
    /// The size of a sample of the table, or of a random table [default: all, or 10000]
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = above_zero)]
    rows: Option<Vec<NonZeroUsize>>,
    /// How many of the attributes to use [default: all, or 3]
    #[arg(long, value_name = "M", value_delimiter = ',', value_parser = above_zero)]
    dimensions: Option<Vec<NonZeroUsize>>,
    /// How many values an attribute has [default: all, or 1000000]
    #[arg(long, value_name = "N", value_delimiter = ',', value_parser = above_zero)]
    domain: Option<Vec<NonZeroUsize>>,
    /// The most rows in an answer [default: 50]
    #[arg(short = 'k', long, value_name = "K", value_delimiter = ',', value_parser = above_zero)]
    page_size: Option<Vec<NonZeroUsize>>,
    /// Find the rows that fewer than K rows dominate [default: 1]
    #[arg(long, value_name = "K", value_delimiter = ',', value_parser = above_zero)]
    band: Option<Vec<NonZeroUsize>>,
    /// Find the N rows that cost least, in place of a band. Only auto does
    #[arg(long, value_name = "N", value_parser = above_zero)]
    top: Option<NonZeroUsize>,
    /// What one unit of each attribute is worth, for --top. May repeat, for a run with each
    #[arg(long, value_name = "NAME=WORTH,...")]
    worth: Option<Vec<Worths>>,
    /// In place of worths: a formula for a row's cost. May repeat
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    cost: Option<Vec<Formula>>,
    /// With --top N, find the N-band too
    #[arg(long)]
    beside_band: bool,
    /// Each attribute's kind, the last for all that follow: two-ended, one-ended, point or unfiltered
    #[arg(long, value_name = "KINDS", value_delimiter = ',')]
    kinds: Option<Vec<Kind>>,
    /// The site's order: an attribute, sum, random or listed [default: sum]
    #[arg(long, value_name = "ORDER")]
    ranking: Option<Ranking>,
    /// Tell the planner the site's order
    #[arg(long)]
    declare_order: bool,
    /// Further attributes that a query can sort by. It implies --declare-order
    #[arg(long, value_name = "NAMES", value_delimiter = ',')]
    orders: Option<Vec<String>>,
    /// Give a match count with each answer
    #[arg(long)]
    count: bool,
    /// Give further pages
    #[arg(long)]
    paging: bool,
    /// Give further pages, up to this many rows of a query
    #[arg(long, value_name = "ROWS", value_parser = above_zero)]
    max_rows: Option<NonZeroUsize>,
    /// Find all rows of a tie, or one [default: all]
    #[arg(long, value_name = "all|one")]
    ties: Option<Ties>,
    /// Stop each run after N queries
    #[arg(long, value_name = "N", value_parser = above_zero)]
    max_queries: Option<NonZeroUsize>,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<Exit> {
    let folder = args.data.as_deref().or_else(|| args.file.as_deref()?.parent());
    let tables = Tables::new(folder.unwrap_or(Path::new("")));
    let mut bench = Bench {
        tables: tables.with_built_in("diamonds", assets.diamonds),
        shuffles: args.shuffles,
        concurrency: args.concurrency.clone(),
        only: args.algorithm.clone(),
    };
    let workloads = args.workloads(&mut bench).map_err(exit::usage)?;
    bench.tables.notes().for_each(|note| terminal::say(format!("note: {note}")));
    let out = &args.out;
    fs::create_dir_all(out)
        .with_context(|| format!("cannot make {}: choose another --out", out.display()))
        .map_err(exit::usage)?;

    let (mut measurements, mut tables) = (Vec::new(), String::new());
    for workload in &workloads {
        bench.run(workload, |measurement| {
            terminal::say(&measurement);
            measurements.push(measurement);
        })?;
        // After each workload, so that a long run that is cut off leaves its figures.
        tables = save(&measurements, out)?;
    }
    terminal::print(tables)?;
    terminal::say(format!(
        "Each result was checked. The tables and plots are in {}",
        out.display()
    ));
    Ok(Exit::Done)
}

/// Writes the tables and the plots, and gives the tables.
fn save(measurements: &[Measurement], out: &Path) -> anyhow::Result<String> {
    let write = |name: String, text: &str| {
        let path = out.join(name);
        fs::write(&path, text).with_context(|| format!("cannot write {}", path.display()))
    };
    let has_bands = !measurements.iter().all(Measurement::is_about_a_top);
    let tables = [
        has_bands.then(|| format!("Queries\n\n{}", skycrawl_bench::summary(measurements))),
        skycrawl_bench::tops(measurements).map(|table| format!("Queries for a top\n\n{table}")),
        Some(format!("Where they went\n\n{}", skycrawl_bench::details(measurements))),
    ];
    let tables = Vec::from_iter(tables.into_iter().flatten()).join("\n\n");
    write("results.md".to_owned(), &format!("{tables}\n"))?;
    for plot in skycrawl_bench::plots(measurements)? {
        write(format!("{}.svg", plot.name), &plot.svg)?;
    }
    Ok(tables)
}

impl Args {
    /// The workloads to run. All are checked first, so that no fault comes out late.
    fn workloads(&self, bench: &mut Bench) -> anyhow::Result<Vec<Workload>> {
        let known = self.described()?;
        let names: Vec<&str> = known.iter().map(|workload| workload.name.as_str()).collect();
        if let Some(name) = self.workload.iter().find(|name| !names.contains(&name.as_str())) {
            bail!("there is no workload {name:?}: choose from {}", names.join(", "));
        }
        let (mut chosen, mut unfit) = (Vec::new(), Vec::new());
        for mut workload in known {
            self.changes.apply(&mut workload);
            let is_named = self.workload.is_empty() || self.workload.contains(&workload.name);
            // Worths name attributes, so those of a flag cannot suit every table.
            let may_skip = self.changes.has_order() && self.workload.is_empty();
            match is_named.then(|| bench.check(&workload)) {
                Some(Err(error @ Error::Worths { .. })) if may_skip => unfit.push(error),
                Some(Err(error)) => return Err(error.into()),
                Some(Ok(true)) => chosen.push(workload),
                Some(Ok(false)) | None => {}
            }
        }
        if chosen.is_empty() {
            let error = unfit.into_iter().next().map(anyhow::Error::from);
            return Err(error.unwrap_or_else(|| {
                anyhow!("no workload has an algorithm to run: add one, or drop --algorithm")
            }));
        }
        unfit.iter().for_each(|error| terminal::say(format!("note: left out {error}")));
        Ok(chosen)
    }

    fn described(&self) -> anyhow::Result<Vec<Workload>> {
        if let Some(file) = &self.file {
            return Ok(Workload::parse(&Source::read(file)?)?);
        }
        let stem = |table| Some(Path::new(table).file_prefix()?.to_string_lossy().into_owned());
        let name = self.table.as_ref().map(|table| stem(table).unwrap_or_default());
        let Some(name) = name.or(self.synthetic.map(|shape| shape.to_string())) else {
            return Ok(Workload::quick()?);
        };
        let mut workload = Workload::default();
        workload.name = Workload::plain_name(&name);
        workload.table = self.table.clone();
        workload.attributes = self.attribute.clone();
        workload.synthetic = self.synthetic;
        Ok(vec![workload])
    }
}

impl Changes {
    fn has_order(&self) -> bool {
        self.worth.is_some() || self.cost.is_some()
    }

    fn apply(&self, workload: &mut Workload) {
        fn replace<T: Clone>(old: &mut T, new: &Option<T>) {
            new.iter().for_each(|new| old.clone_from(new));
        }
        replace(&mut workload.rows, &self.rows);
        replace(&mut workload.dimensions, &self.dimensions);
        replace(&mut workload.domain, &self.domain);
        replace(&mut workload.page_size, &self.page_size);
        replace(&mut workload.band, &self.band);
        replace(&mut workload.kinds, &self.kinds);
        if self.ranking.is_some() {
            // What a workload declares is about its own order.
            (workload.ranking, workload.declare_order) = (self.ranking.clone(), false);
            workload.orders.clear();
        }
        replace(&mut workload.orders, &self.orders);
        workload.declare_order |= self.declare_order;
        if self.has_order() {
            workload.worth = self.worth.clone().unwrap_or_default();
            workload.cost = self.cost.clone().unwrap_or_default();
        }
        workload.top = self.top.or(workload.top);
        workload.beside_band |= self.beside_band;
        workload.count |= self.count;
        workload.paging |= self.paging;
        workload.max_rows = self.max_rows.or(workload.max_rows);
        workload.ties = self.ties.or(workload.ties);
        workload.max_queries = self.max_queries.or(workload.max_queries);
    }
}
