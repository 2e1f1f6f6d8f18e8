//! Measurements as Markdown tables.

use std::fmt;

use comfy_table::{CellAlignment, Table, presets};
use skycrawl_core::{Algorithm, Top};

use crate::Measurement;
use crate::run::End;

/// The queries of each workload, with the default planner, the paper's and the baseline side by
/// side. It has the first number of queries in flight that was measured, and leaves out the [`tops`].
pub fn summary(measurements: &[Measurement]) -> String {
    let header =
        ["workload", "rows", "skyline / distinct", "full crawl", "auto", "paper", "baseline"];
    let cases = measurements.chunk_by(|a, b| a.case() == b.case());
    let rows = cases.filter(|case| case[0].top.is_none()).map(|case| {
        let first = &case[0];
        let (mut auto, mut paper, mut baseline) = (Vec::new(), Vec::new(), Vec::new());
        for it in case.iter().filter(|it| it.concurrency == first.concurrency) {
            match it.contender.algorithm {
                Algorithm::Auto => auto.push(it.queries()),
                Algorithm::Baseline => baseline.push(it.queries()),
                _ => paper.push(format!("{} {}", it.contender, it.queries())),
            }
        }
        [
            first.case(),
            with_commas(first.table_rows),
            format!("{} / {}", with_commas(first.band_size.0), with_commas(first.band_size.1)),
            first.full_crawl(),
            auto.join("; "),
            paper.join("; "),
            baseline.join("; "),
        ]
    });
    markdown(header, 1, rows)
}

/// The queries for each top and their mean, beside those for the band that holds every such top.
/// There is no table if no top was measured.
pub fn tops(measurements: &[Measurement]) -> Option<String> {
    let mut rows = Vec::new();
    for case in measurements.chunk_by(|a, b| a.case() == b.case()) {
        let first = &case[0];
        let Some(Top { count, .. }) = &first.top else { continue };
        let alike = case
            .iter()
            .filter(|it| (it.concurrency, it.contender) == (first.concurrency, first.contender));
        let (tops, band): (Vec<_>, Vec<_>) = alike.partition(|it| it.top.is_some());
        let band = band.first().map(|it| it.queries()).unwrap_or_default();
        let row = |worths, queries| {
            [first.case(), worths, count.to_string(), queries, band.clone(), first.full_crawl()]
        };
        rows.extend(tops.iter().filter_map(|it| Some(row(it.top.as_ref()?.order(), it.queries()))));
        if tops.len() > 1 && tops.iter().all(|it| it.run.end == End::Complete) {
            let sum: usize = tops.iter().map(|it| it.run.queries()).sum();
            rows.push(row("mean".to_owned(), format!("{:.1}", sum as f64 / tops.len() as f64)));
        }
    }
    let header = ["workload", "worth", "N", "top N", "N-band", "full crawl"];
    (!rows.is_empty()).then(|| markdown(header, 2, rows.into_iter()))
}

/// Where the queries of each run went.
pub fn details(measurements: &[Measurement]) -> String {
    let header = [
        "workload",
        "algorithm",
        "in flight",
        "queries",
        "rounds",
        "skyline rows",
        "dominated",
        "seen before",
        "empty",
        "at half",
        "CPU ms/query",
    ];
    let rows = measurements.iter().map(|it| {
        let (run, queries) = (&it.run, it.run.queries());
        let at_half =
            (100 * run.confirmed_after(queries / 2)).checked_div(run.confirmed_after(queries));
        [
            it.case(),
            it.planner(),
            it.concurrency.to_string(),
            it.queries(),
            with_commas(run.rounds),
            with_commas(run.wanted_rows),
            with_commas(run.dominated_rows),
            with_commas(run.repeated_rows),
            with_commas(run.empty_answers),
            at_half.map_or_else(String::new, |share| format!("{share}%")),
            format!("{:.2}", run.cpu.as_secs_f64() * 1000.0 / queries.max(1) as f64),
        ]
    });
    markdown(header, 2, rows)
}

/// A table whose columns after the first few are figures.
fn markdown<const N: usize>(
    header: [&str; N],
    names: usize,
    rows: impl Iterator<Item = [String; N]>,
) -> String {
    let mut table = Table::new();
    table.load_style(presets::ASCII_MARKDOWN).set_header(header).add_rows(rows);
    for column in table.column_iter_mut().skip(names) {
        column.set_cell_alignment(CellAlignment::Right);
    }
    table.to_string()
}

/// A number with commas between its thousands.
pub(crate) fn with_commas(number: usize) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", with_commas(thousands), number % 1000),
    }
}

impl Measurement {
    /// Whether it stands in the table of [`tops`], and not in the [`summary`].
    pub fn is_about_a_top(&self) -> bool {
        self.top.is_some() || self.is_beside_top
    }

    /// The workload's name, with the number that varies.
    fn case(&self) -> String {
        match self.size.varied {
            Some((key, value)) => format!("{} {key}={value}", self.workload),
            None => self.workload.clone(),
        }
    }

    /// The algorithm, and what it looked for if the workload has several goals.
    pub(crate) fn planner(&self) -> String {
        let contender = self.contender;
        match &self.top {
            Some(top) => format!("{contender}, top {} by {}", top.count, top.order()),
            None if self.is_beside_top => format!("{contender}, band {}", self.size.band),
            None => contender.to_string(),
        }
    }

    fn full_crawl(&self) -> String {
        with_commas(self.table_rows.div_ceil(self.size.page_size.get()))
    }

    fn queries(&self) -> String {
        let queries = with_commas(self.run.queries());
        match self.run.end {
            End::Complete => queries,
            End::Unproven => format!("{queries} unproven"),
            End::Stopped => format!(">{queries}"),
        }
    }
}

impl fmt::Display for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.case(), self.planner())?;
        if self.concurrency.get() > 1 {
            write!(f, ", {} in flight", self.concurrency)?;
        }
        write!(f, ", queries: {}", self.queries())
    }
}
