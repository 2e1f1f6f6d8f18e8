//! `skycrawl rank`: orders the rows of crawls by worths or weights, with no further query.

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::anyhow;
use skycrawl_core::{Condition, Formula, Top, Worths};
use skycrawl_results::{Exchange, Format, Merged, Ranking, Weights};

use crate::flags::{RowConditions, above_zero};
use crate::output::{destination, ranking, terminal};
use crate::snapshots::Snapshots;
use crate::{Assets, Exit, exit};

/// How many rows a table shows unless `--top` or the crawl says.
const TABLE_ROWS: usize = 10;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  skycrawl rank skycrawl-demo --worth price=1,carat=4000,cut=300 --top 5
  skycrawl rank skycrawl-demo --weights price=2,carat=1 --output best.xlsx")]
pub struct Args {
    /// The folders of crawls, of --each jobs, or of their shards
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// What one unit of each attribute is worth to you, in any one currency
    /// [default: the worths of a crawl with --top]
    #[arg(long, value_name = "NAME=WORTH,...", conflicts_with = "weights")]
    worth: Option<Worths>,
    /// In place of worths: a formula for a row's cost, such as 'price / area'. Lower is better
    #[arg(long, value_name = "FORMULA", allow_hyphen_values = true)]
    #[arg(conflicts_with_all = ["worth", "weights"])]
    cost: Option<Formula>,
    /// In place of worths: how much each attribute matters, with no unit
    #[arg(long, value_name = "NAME=WEIGHT,...")]
    weights: Option<Weights>,
    /// How many rows to show [default: 10 or the crawl's own top in a table, else all]
    #[arg(long, value_name = "N", value_parser = above_zero)]
    top: Option<NonZeroUsize>,
    #[command(flatten)]
    conditions: RowConditions,
    /// Rank stores in two currencies together, at a rate such as 'GBP=1.25 USD'. May repeat
    #[arg(long, value_name = "UNIT=RATE UNIT")]
    exchange: Vec<Exchange>,
    /// The format [default: the extension of --output, else table]
    #[arg(long)]
    format: Option<FormatFlag>,
    /// Write to this file, in place of standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum FormatFlag {
    Table,
    Jsonl,
    Json,
    Csv,
    Xlsx,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<Exit> {
    let snapshots = Snapshots::open(&args.dirs, assets)?.not_empty()?;
    let merged = Merged::with_exchanges(&snapshots.crawls, &args.exchange).map_err(exit::usage)?;
    let path = args.output.as_deref();
    let format = match args.format {
        None => destination::format_of(path)?,
        Some(FormatFlag::Table) => None,
        Some(FormatFlag::Jsonl) => Some(Format::JsonLines),
        Some(FormatFlag::Json) => Some(Format::Json),
        Some(FormatFlag::Csv) => Some(Format::Csv),
        Some(FormatFlag::Xlsx) => Some(Format::Xlsx),
    };
    let ranking = rank(args, &merged, Vec::new(), format.is_none()).map_err(exit::usage)?;
    let mut notes = ranking::notes(&merged, &ranking);
    // Advice on proving a longer top is of no use to someone who writes out every row.
    if format.is_none() || args.top.is_some() {
        // A resume replaces the conditions, so the advice must repeat those that are not meant to go.
        let kept = args.conditions.untouched(merged.own_conditions());
        let has_order = args.cost.is_some() || args.worth.is_some() || args.weights.is_some();
        let within = (has_order && !kept.is_empty())
            .then(|| rank(args, &merged, kept.clone(), format.is_none()).ok())
            .flatten();
        notes.extend(ranking::advice(&snapshots.given_dirs, within.as_ref().unwrap_or(&ranking)));
        notes.extend(within.map(|_| ranking::conditions_to_add(&kept)));
    }
    let notes = notes.join("\n");
    if let Some(format) = format {
        destination::write_rows(path, format, |data| ranking.write(format, data))?;
        terminal::say(notes);
        return Ok(Exit::Done);
    }
    let shown = match ranking.rows[..] {
        [] => notes,
        _ => format!("{}\n\n{notes}", ranking::table(&merged, &ranking)),
    };
    destination::write_rows(path, Format::Csv, |data| {
        writeln!(data, "{}", terminal::printable(&shown))
    })?;
    Ok(Exit::Done)
}

/// `kept` are conditions that hold beside those of the flags.
fn rank<'a>(
    args: &Args,
    merged: &Merged<'a>,
    kept: Vec<Condition>,
    is_table: bool,
) -> anyhow::Result<Ranking<'a>> {
    let usual = merged.own_top().map(|top| top.count).or(NonZeroUsize::new(TABLE_ROWS));
    let top = args.top.or(usual.filter(|_| is_table));
    let conditions = args.conditions.after(kept);
    if let Some(formula) = &args.cost {
        let by = Top::by_formula(NonZeroUsize::MIN, formula.clone());
        return Ok(merged.rank_by_cost(&by, &conditions, top)?);
    }
    Ok(match (&args.weights, &args.worth, merged.own_top()) {
        (Some(weights), ..) => merged.rank(weights, &conditions, top)?,
        (_, Some(worths), _) => merged.rank_by_worth(worths, &conditions, top)?,
        (_, _, Some(own)) => {
            merged.rank_by_cost(own, &args.conditions.after(merged.own_conditions()), top)?
        }
        (None, None, None) => {
            let guess = merged.guess_worths().map_or("NAME=1".to_owned(), |it| it.to_string());
            return Err(anyhow!(
                "say what matters to you, with --cost, --worth or --weights. To start from a guess, \
                 add --worth {}",
                ranking::quoted(&guess)
            ));
        }
    })
}
