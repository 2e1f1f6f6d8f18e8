//! `skycrawl diff`: lists what changed between two crawls of one search.

use std::path::PathBuf;
use std::slice;

use skycrawl_engine::Snapshot;
use skycrawl_results::{Description, Format};

use crate::output::diff::FormatFlag;
use crate::output::{self, destination, notes, terminal};
use crate::snapshots::Snapshots;
use crate::{Assets, Exit, exit};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl diff skycrawl-demo skycrawl-demo --format jsonl")]
pub struct Args {
    /// The folder of the earlier crawl, or of an --each job
    old: PathBuf,
    /// The folder of a later crawl of the same search, as `skycrawl refresh` makes one
    new: PathBuf,
    /// A table for people, or one JSON object a line
    #[arg(long, default_value = "table")]
    format: FormatFlag,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<Exit> {
    let (old, new) = (open(&args.old, assets)?, open(&args.new, assets)?);
    let differences = skycrawl_results::diff(&old, &new).map_err(exit::usage)?;
    let rows = Vec::from_iter(differences.iter().map(|it| it.describe(&output::readable())));
    let summary = summary(args, &rows, &old, &new);
    match args.format {
        FormatFlag::Table if differences.is_empty() => terminal::print(summary)?,
        FormatFlag::Table => {
            terminal::print(format!("{}\n\n{summary}", output::diff::table(&rows, new.len() > 1)))?;
        }
        FormatFlag::Jsonl => {
            destination::write_rows(None, Format::JsonLines, |data| {
                differences.iter().try_for_each(|difference| {
                    serde_json::to_writer(&mut *data, difference)?;
                    writeln!(data)
                })
            })?;
            terminal::say(summary);
        }
    }
    let mut notes = notes::unfinished(&old, "a row may count as new that was there before");
    notes.extend(notes::unfinished(&new, "a row that it has not seen is not listed as dropped"));
    let began = |crawls: &[Snapshot]| crawls.iter().filter_map(|crawl| crawl.first_answer_at).min();
    if began(&old).zip(began(&new)).is_some_and(|(old, new)| old > new) {
        notes.push(format!(
            "note: {} is the later crawl, so this goes back in time",
            args.old.display()
        ));
    }
    notes.iter().for_each(terminal::say);
    Ok(Exit::Done)
}

/// The searches of two lists have the same labels, so each is labelled with its path.
fn open(dir: &PathBuf, assets: &Assets) -> anyhow::Result<Vec<Snapshot>> {
    let mut crawls = Snapshots::open(slice::from_ref(dir), assets)?.crawls;
    crawls.iter_mut().for_each(|crawl| crawl.label = crawl.folder.display().to_string());
    Ok(crawls)
}

fn summary(args: &Args, rows: &[Description], old: &[Snapshot], new: &[Snapshot]) -> String {
    let mut lines = vec![output::diff::counts(rows)];
    for (dir, crawls) in [(&args.old, old), (&args.new, new)] {
        lines.extend(
            notes::age(crawls.iter()).map(|age| format!("  {}: answers {age}", dir.display())),
        );
    }
    lines.join("\n")
}
