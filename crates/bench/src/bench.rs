//! Runs a workload's algorithms over shuffles of its ties.

use std::num::NonZeroUsize;
use std::sync::Arc;

use skycrawl_core::{Algorithm, Crawl, Filter, Goal, GoalError, Paging, Schema, Tariff, Top};
use skycrawl_sim::{Ranking, Site, Table};

use crate::run::Run;
use crate::truth::Truth;
use crate::workload::RunSize;
use crate::{Contender, Error, Tables, Workload};

/// How to run workloads.
#[derive(Debug)]
pub struct Bench {
    /// Where their tables are.
    pub tables: Tables,
    /// How many orders of ties to run. The one with the median count of queries is reported.
    pub shuffles: NonZeroUsize,
    /// Each number of queries in flight to run with.
    pub concurrency: Vec<NonZeroUsize>,
    /// Of a workload's algorithms, runs only these. Empty means all.
    pub only: Vec<Algorithm>,
}

/// What one algorithm spent on one setting of a workload, in its median run.
#[derive(Clone, Debug)]
pub struct Measurement {
    pub(crate) workload: String,
    pub(crate) plot: String,
    pub(crate) size: RunSize,
    pub(crate) top: Option<Top>,
    /// Whether it is of the band that a workload's tops are compared with.
    pub(crate) is_beside_top: bool,
    pub(crate) contender: Contender,
    pub(crate) concurrency: NonZeroUsize,
    pub(crate) table_rows: usize,
    /// The true band's rows, and its distinct points.
    pub(crate) band_size: (usize, usize),
    pub(crate) run: Run,
}

impl Bench {
    /// Finds what would keep a workload from running, and says whether any of it is to be run.
    pub fn check(&mut self, workload: &Workload) -> Result<bool, Error> {
        // Only the number of dimensions changes the interface, so checking the largest is enough.
        let widest = workload.run_sizes()?.into_iter().max_by_key(|size| size.dimensions);
        let Some(size) = widest else { return Ok(false) };
        let table = Arc::new(self.tables.table(workload, size)?.sample(1, 0));
        let site = site(workload, size, table, 0)?;
        let contenders = self.contenders(workload, site.schema());
        let tops = workload.tops()?;
        tops.iter().try_for_each(|top| tariff(workload, top, &site).map(drop))?;
        for &contender in &contenders {
            Trial { workload, size, top: tops.first(), contender }.crawl(&site)?;
        }
        Ok(!contenders.is_empty())
    }

    /// Runs a workload, and hands over each measurement as soon as it is made.
    pub fn run(
        &mut self,
        workload: &Workload,
        mut report: impl FnMut(Measurement),
    ) -> Result<(), Error> {
        let tops = workload.tops()?;
        for size in workload.run_sizes()? {
            let table = Arc::new(self.tables.table(workload, size)?);
            let shuffled = |seed| site(workload, size, table.clone(), seed as u64);
            let sites: Vec<Site> =
                (0..self.shuffles.get()).map(shuffled).collect::<Result<_, _>>()?;
            for (size, top) in goals(workload, size, &tops) {
                let truth = match top {
                    Some(top) => Truth::top(&table, top.count, &tariff(workload, top, &sites[0])?),
                    None => Truth::of(&table, size.band),
                };
                for contender in self.contenders(workload, sites[0].schema()) {
                    let trial = Trial { workload, size, top, contender };
                    for &concurrency in &self.concurrency {
                        report(Measurement {
                            workload: workload.name.clone(),
                            plot: workload.plot.as_ref().unwrap_or(&workload.name).clone(),
                            size,
                            top: top.cloned(),
                            is_beside_top: top.is_none() && !tops.is_empty(),
                            contender,
                            concurrency,
                            table_rows: table.rows().len(),
                            band_size: (truth.rows(), truth.distinct()),
                            run: trial.median_run(concurrency, &sites, &truth)?,
                        });
                    }
                }
            }
        }
        Ok(())
    }

    fn contenders(&self, workload: &Workload, schema: &Schema) -> Vec<Contender> {
        let mut contenders = workload.algorithms.clone();
        if contenders.is_empty() {
            let plain = |algorithm| Contender { algorithm, ties: None };
            let algorithms =
                if self.only.is_empty() { default_algorithms(schema) } else { self.only.clone() };
            contenders.extend(algorithms.into_iter().map(plain));
        }
        // Only the default planner finds a top. Another that was asked for by name is refused.
        contenders.retain(|it| match self.only[..] {
            [] => workload.top.is_none() || it.algorithm == Algorithm::Auto,
            _ => self.only.contains(&it.algorithm),
        });
        contenders
    }
}

/// The default planner, the paper's algorithm for an interface, and the baseline, if they can run.
fn default_algorithms(schema: &Schema) -> Vec<Algorithm> {
    let all_are =
        |filters: &[Filter]| schema.attributes().iter().all(|a| filters.contains(&a.filter));
    let paper = match () {
        () if all_are(&[Filter::OneEnded]) => Algorithm::Sq,
        () if all_are(&[Filter::OneEnded, Filter::TwoEnded]) => Algorithm::Rq,
        () if all_are(&[Filter::Point]) => Algorithm::Pq,
        () => Algorithm::Mq,
    };
    let can_run = |&algorithm: &_| Crawl::new(schema.clone(), &Goal::default(), algorithm).is_ok();
    [Algorithm::Auto, paper, Algorithm::Baseline].into_iter().filter(can_run).collect()
}

/// One kind of crawl of a workload's site.
struct Trial<'a> {
    workload: &'a Workload,
    size: RunSize,
    top: Option<&'a Top>,
    contender: Contender,
}

impl Trial<'_> {
    fn goal(&self) -> Goal {
        let ties = self.contender.ties.or(self.workload.ties).unwrap_or_default();
        Goal { band: self.size.band, ties, ..Goal::default() }
    }

    fn crawl(&self, site: &Site) -> Result<Crawl, Error> {
        let (schema, goal) = (site.schema().clone(), self.goal());
        let crawl = match (self.top, self.contender.algorithm) {
            (None, algorithm) => Crawl::new(schema, &goal, algorithm),
            (Some(top), Algorithm::Auto) => Crawl::for_top(schema, &goal, top),
            (Some(_), algorithm) => Err(GoalError::TopWithAlgorithm(algorithm)),
        };
        crawl.map_err(|why| self.workload.fault(why))
    }

    fn median_run(
        &self,
        concurrency: NonZeroUsize,
        sites: &[Site],
        truth: &Truth,
    ) -> Result<Run, Error> {
        let max_queries = self.workload.max_queries.map_or(usize::MAX, NonZeroUsize::get);
        let wrong = |fault| Error::Wrong {
            workload: self.workload.name.clone(),
            algorithm: self.contender.algorithm,
            fault,
        };
        let mut runs = Vec::new();
        for site in sites {
            let (crawl, ties) = (self.crawl(site)?, self.goal().ties);
            let run = Run::measure(crawl, ties, site, truth, concurrency.get(), max_queries);
            runs.push(run.map_err(wrong)?);
        }
        runs.sort_by_key(Run::queries);
        Ok(runs.swap_remove(runs.len() / 2))
    }
}

/// Each of a workload's tops and the band beside them, or else its band alone.
fn goals<'a>(
    workload: &Workload,
    size: RunSize,
    tops: &'a [Top],
) -> Vec<(RunSize, Option<&'a Top>)> {
    let band = RunSize { band: workload.top.unwrap_or(size.band), ..size };
    let band = (tops.is_empty() || workload.beside_band).then_some((band, None));
    tops.iter().map(|top| (size, Some(top))).chain(band).collect()
}

fn tariff(workload: &Workload, top: &Top, site: &Site) -> Result<Tariff, Error> {
    let fault = match top.tariff(site.schema()) {
        Ok(tariff) if tariff.fields().is_empty() => return Ok(tariff),
        Ok(_) => {
            "here a formula can read only attributes: add the column to `attributes`".to_owned()
        }
        Err(why) => why.to_string(),
    };
    Err(Error::Worths { workload: workload.name.clone(), fault })
}

fn site(workload: &Workload, size: RunSize, table: Arc<Table>, seed: u64) -> Result<Site, Error> {
    let ranking = workload.ranking.as_ref().unwrap_or(&Ranking::Sum);
    let mut schema = table.schema(size.page_size).map_err(|why| workload.fault(why))?;
    if workload.declare_order || !workload.orders.is_empty() {
        schema = match ranking {
            Ranking::By(name) => {
                let orders = std::iter::once(name).chain(&workload.orders);
                schema.with_orders(orders).map_err(|why| workload.fault(why))?
            }
            _ if !workload.orders.is_empty() => {
                return Err(workload.fault("with `orders`, give `ranking` an attribute"));
            }
            Ranking::Sum => schema.with_consistent_order(),
            _ => {
                let fault =
                    format!("a {ranking} order cannot be declared: rank by an attribute or by sum");
                return Err(workload.fault(fault));
            }
        };
    }
    if workload.paging || workload.max_rows.is_some() {
        let max_rows = workload.max_rows.map(NonZeroUsize::get);
        schema = schema.with_paging(Paging { whole_pages: false, max_rows });
    }
    let site = Site::new(table, schema, ranking, seed).map_err(|why| workload.fault(why))?;
    Ok(site.with_count(workload.count))
}
