//! `skycrawl rank`.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use comfy_table::{CellAlignment, Table, presets};
use skycrawl_core::Condition;
use skycrawl_results::{Merged, Ranking, Weights};

use super::{open_all, output};
use crate::number::above_zero;
use crate::{Assets, exit, terminal};

/// How many rows a table shows unless `--top` says.
const TABLE_ROWS: usize = 10;

#[derive(clap::Args)]
pub struct Args {
    /// The folders of crawls, or of --each jobs
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// How much each attribute matters. One that is not named weighs nothing
    #[arg(long, value_name = "NAME=WEIGHT,...")]
    weights: Weights,
    /// How many rows to show [default: 10 in a table, all as jsonl]
    #[arg(long, value_name = "N", value_parser = above_zero)]
    top: Option<NonZeroUsize>,
    /// Rank only the rows that meet a condition, such as 'price<=5000'. May repeat
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,
    /// A table for people, or one JSON object a line
    #[arg(long, default_value = "table")]
    format: Format,
}

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Format {
    Table,
    Jsonl,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<()> {
    let crawls = open_all(&args.dirs, assets)?;
    let merged = Merged::new(&crawls).map_err(exit::usage)?;
    let top = args.top.or(NonZeroUsize::new(TABLE_ROWS).filter(|_| args.format == Format::Table));
    let ranking = merged.rank(&args.weights, &args.conditions, top).map_err(exit::usage)?;
    match args.format {
        Format::Table if ranking.rows.is_empty() => terminal::print(notes(&ranking))?,
        Format::Table => {
            terminal::print(format!("{}\n\n{}", table(&merged, &ranking), notes(&ranking)))?;
        }
        Format::Jsonl => {
            let mut lines = Vec::new();
            for row in &ranking.rows {
                serde_json::to_writer(&mut lines, row)?;
                lines.push(b'\n');
            }
            output::to_stdout(&lines)?;
            terminal::say(notes(&ranking));
        }
    }
    Ok(())
}

fn table(merged: &Merged, ranking: &Ranking) -> String {
    let mut table = Table::new();
    table.load_style(presets::NOTHING);
    let header = ["#", "score", "id"].into_iter().chain(merged.attributes());
    table.set_header(header.chain(["source", "link"]).map(one_line));
    for row in &ranking.rows {
        let listing = row.listing;
        let mut cells = vec![row.rank.to_string(), format!("{:.2}", row.score), listing.id.clone()];
        cells.extend(merged.attributes().map(|name| row.value(name)));
        cells.extend([row.source.to_owned(), listing.link.clone().unwrap_or_default()]);
        table.add_row(cells.iter().map(|cell| one_line(cell)));
    }
    for (index, column) in table.column_iter_mut().enumerate() {
        column.set_padding((0, 2));
        if index < 2 {
            column.set_cell_alignment(CellAlignment::Right);
        }
    }
    table.trim_fmt()
}

/// A site's text cannot start a line of its own, or push the columns apart.
fn one_line(text: &str) -> String {
    terminal::printable(&text.replace(['\n', '\t'], " "))
}

/// How the scores came about, and what is guaranteed.
fn notes(ranking: &Ranking) -> String {
    let mut lines = vec![format!("Confirmed rows ranked: {}", ranking.matches)];
    if ranking.matches > 0 {
        lines.push(
            "Score: 100 less, for each attribute, 100 * share * (distance from best) / range"
                .to_owned(),
        );
        lines.extend(ranking.yardsticks.iter().map(|yardstick| format!("  {yardstick}")));
    }
    lines.push(ranking.guarantee.to_string());
    lines.join("\n")
}
