//! `skycrawl rank`.

use std::collections::BTreeMap;
use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use anyhow::anyhow;
use skycrawl_core::{Condition, Worths};
use skycrawl_jobs::shell_word;
use skycrawl_results::{Format, Merged, Ranking, Weights};

use super::folders::Folders;
use super::output;
use crate::number::above_zero;
use crate::{Assets, exit, ranking, terminal, text};

/// How many rows a table shows unless `--top` or the crawl says.
const TABLE_ROWS: usize = 10;
/// The most commands that are advised.
const ADVISED: usize = 5;

#[derive(clap::Args)]
pub struct Args {
    /// The folders of crawls, of --each jobs, or of their shards
    #[arg(required = true, value_name = "DIR")]
    dirs: Vec<PathBuf>,
    /// What one unit of each attribute is worth to you, in any one currency
    /// [default: the worths of a crawl with --top]
    #[arg(long, value_name = "NAME=WORTH,...", conflicts_with = "weights")]
    worth: Option<Worths>,
    /// In place of worths: how much each attribute matters, with no unit
    #[arg(long, value_name = "NAME=WEIGHT,...")]
    weights: Option<Weights>,
    /// How many rows to show [default: 10 or the crawl's own top in a table, else all]
    #[arg(long, value_name = "N", value_parser = above_zero)]
    top: Option<NonZeroUsize>,
    /// Rank only the rows that meet a condition, such as 'price<=5000'. May repeat
    #[arg(long = "where", value_name = "CONDITION")]
    conditions: Vec<Condition>,
    /// The format [default: the extension of --output, else table]
    #[arg(long)]
    format: Option<Choice>,
    /// Write to this file, in place of standard output
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Choice {
    Table,
    Jsonl,
    Json,
    Csv,
    Xlsx,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<()> {
    let folders = Folders::open(&args.dirs, assets)?.not_empty()?;
    let merged = Merged::new(&folders.crawls).map_err(exit::usage)?;
    let path = args.output.as_deref();
    let format = match args.format {
        None => output::format_of(path),
        Some(Choice::Table) => None,
        Some(Choice::Jsonl) => Some(Format::JsonLines),
        Some(Choice::Json) => Some(Format::Json),
        Some(Choice::Csv) => Some(Format::Csv),
        Some(Choice::Xlsx) => Some(Format::Xlsx),
    };
    let ranking = rank(args, &merged, format.is_none()).map_err(exit::usage)?;
    let mut notes = notes(&merged, &ranking);
    // Nobody who lists every row means to ask for a proof of every place.
    if format.is_none() || args.top.is_some() {
        notes.extend(advice(&folders, &ranking));
    }
    let notes = notes.join("\n");
    if let Some(format) = format {
        output::rows(path, format, |data| ranking.write(format, data))?;
        terminal::say(notes);
        return Ok(());
    }
    let shown = match ranking.rows[..] {
        [] => notes,
        _ => format!("{}\n\n{notes}", ranking::table(&merged, &ranking)),
    };
    output::rows(path, Format::Csv, |data| writeln!(data, "{}", terminal::printable(&shown)))
}

fn rank<'a>(args: &Args, merged: &Merged<'a>, is_table: bool) -> anyhow::Result<Ranking<'a>> {
    let usual = merged.own_top().map(|top| top.count).or(NonZeroUsize::new(TABLE_ROWS));
    let top = args.top.or(usual.filter(|_| is_table));
    Ok(match (&args.weights, &args.worth, merged.own_top()) {
        (Some(weights), ..) => merged.rank(weights, &args.conditions, top)?,
        (_, Some(worths), _) => merged.rank_by_worth(worths, &args.conditions, top)?,
        (_, _, Some(own)) => {
            let conditions = [merged.own_conditions(), args.conditions.clone()].concat();
            merged.rank_by_worth(&own.worths, &conditions, top)?
        }
        (None, None, None) => {
            let guess = merged.guess_worths().map_or("NAME=1".to_owned(), |it| it.to_string());
            return Err(anyhow!(
                "say what matters to you, with --worth or --weights. To start from a guess, \
                 add --worth {}",
                quoted(&guess)
            ));
        }
    })
}

/// How old the rows are, how their order came about, and what is guaranteed.
fn notes(merged: &Merged, ranking: &Ranking) -> Vec<String> {
    let (by_cost, matches) = (ranking.yardsticks.is_empty(), ranking.matches);
    let mut lines =
        vec![format!("{} ranked: {matches}", if by_cost { "Rows" } else { "Confirmed rows" })];
    lines.extend(text::age(merged.current()).map(|age| format!("Answers {age}")));
    if merged.gone() > 0 {
        lines.push(format!(
            "Left out, as a later crawl shows them gone or changed: {}",
            merged.gone()
        ));
    }
    let worths = ranking.worths.as_ref().map(|worths| quoted(&worths.to_string()));
    if by_cost {
        lines.extend(worths.map(|worths| format!("Cost: by --worth {worths}. Lower is better")));
    } else if matches > 0 {
        let score =
            "Score: 100 less, for each attribute, 100 * share * (distance from best) / range";
        lines.push(score.to_owned());
        lines.extend(ranking.yardsticks.iter().map(|yardstick| format!("  {yardstick}")));
        lines.extend(
            worths.map(|it| format!("In the site's units, the weights come to --worth {it}")),
        );
    }
    lines.push(ranking.guarantee.to_string());
    lines
}

/// The commands after which the folders hold the top that was asked for.
fn advice(folders: &Folders, ranking: &Ranking) -> Vec<String> {
    // The searches of one folder share a goal, so what one of them needs suits them all.
    let mut needs = BTreeMap::<&Path, &[String]>::new();
    for remedy in &ranking.guarantee.remedies {
        let flags = needs.entry(folders.named[remedy.crawl]).or_default();
        if remedy.flags.len() > flags.len() {
            *flags = &remedy.flags;
        }
    }
    let commands = Vec::from_iter(needs.into_iter().map(|(dir, flags)| command(dir, flags)));
    let heading = commands.first().map(|_| "To prove more, run:".to_owned());
    let more = commands.len().checked_sub(ADVISED).filter(|&more| more > 0);
    let more = more.map(|more| format!("  and the same for {more} more"));
    heading.into_iter().chain(commands.into_iter().take(ADVISED)).chain(more).collect()
}

fn command(dir: &Path, flags: &[String]) -> String {
    let words = flags.iter().map(|word| format!(" {}", quoted(word)));
    format!("  skycrawl resume {}{}", shell_word(dir), String::from_iter(words))
}

/// A word as it can be pasted into a shell. Worths need no quotes.
fn quoted(word: &str) -> String {
    let is_plain = word.chars().all(|c| c.is_ascii_alphanumeric() || "-_=,.".contains(c));
    shlex::try_quote(word).ok().filter(|_| !is_plain).map_or_else(|| word.to_owned(), Into::into)
}
