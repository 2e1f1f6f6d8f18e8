//! Measurements as Markdown tables.

use std::fmt;

use comfy_table::{CellAlignment, Table, presets};
use skycrawl_core::Algorithm;

use crate::Measurement;
use crate::run::End;

/// The queries of each workload, with the default planner, the paper's and the baseline side by
/// side. It has the first number of queries in flight that was measured.
pub fn summary(measurements: &[Measurement]) -> String {
    let header =
        ["workload", "rows", "skyline / distinct", "full crawl", "auto", "paper", "baseline"];
    let rows = measurements.chunk_by(|a, b| a.case() == b.case()).map(|case| {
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
            grouped(first.table_rows),
            format!("{} / {}", grouped(first.band_size.0), grouped(first.band_size.1)),
            grouped(first.table_rows.div_ceil(first.setting.page_size.get())),
            auto.join("; "),
            paper.join("; "),
            baseline.join("; "),
        ]
    });
    markdown(header, 1, rows)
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
            it.contender.to_string(),
            it.concurrency.to_string(),
            it.queries(),
            grouped(run.rounds),
            grouped(run.wanted_rows),
            grouped(run.dominated_rows),
            grouped(run.repeated_rows),
            grouped(run.empty_answers),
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
pub(crate) fn grouped(number: usize) -> String {
    match number / 1000 {
        0 => number.to_string(),
        thousands => format!("{},{:03}", grouped(thousands), number % 1000),
    }
}

impl Measurement {
    /// The workload's name, with the number that varies.
    fn case(&self) -> String {
        match self.setting.varied {
            Some((key, value)) => format!("{} {key}={value}", self.workload),
            None => self.workload.clone(),
        }
    }

    fn queries(&self) -> String {
        let queries = grouped(self.run.queries());
        match self.run.end {
            End::Complete => queries,
            End::Unproven => format!("{queries} unproven"),
            End::Stopped => format!(">{queries}"),
        }
    }
}

impl fmt::Display for Measurement {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}: {}", self.case(), self.contender)?;
        if self.concurrency.get() > 1 {
            write!(f, ", {} in flight", self.concurrency)?;
        }
        write!(f, ", queries: {}", self.queries())
    }
}
