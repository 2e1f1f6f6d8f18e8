//! `skycrawl diff`.

use std::io::Write;
use std::path::PathBuf;
use std::slice;

use skycrawl_engine::{Listing, Snapshot};
use skycrawl_results::{Change, Difference, Format, Move, Readable};

use super::folders::Folders;
use super::output;
use crate::text::{self, Column};
use crate::{Assets, exit, terminal};

/// How many of the rows that beat a dropped one a table names.
const NAMED: usize = 2;

#[derive(clap::Args)]
pub struct Args {
    /// The folder of the earlier crawl, or of an --each job
    old: PathBuf,
    /// The folder of a later crawl of the same search, as `skycrawl refresh` makes one
    new: PathBuf,
    /// A table for people, or one JSON object a line
    #[arg(long, default_value = "table")]
    format: Choice,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Choice {
    Table,
    Jsonl,
}

pub fn run(args: &Args, assets: &Assets) -> anyhow::Result<()> {
    let (old, new) = (open(&args.old, assets)?, open(&args.new, assets)?);
    let differences = skycrawl_results::diff(&old, &new).map_err(exit::usage)?;
    let summary = summary(args, &differences, &old, &new);
    match args.format {
        Choice::Table if differences.is_empty() => terminal::print(summary)?,
        Choice::Table => {
            terminal::print(format!("{}\n\n{summary}", table(&differences, new.len() > 1)))?;
        }
        Choice::Jsonl => {
            output::rows(None, Format::JsonLines, |data| {
                differences.iter().try_for_each(|difference| {
                    serde_json::to_writer(&mut *data, difference)?;
                    writeln!(data)
                })
            })?;
            terminal::say(summary);
        }
    }
    let mut notes = text::unfinished(&old, "a row may count as new that was there before");
    notes.extend(text::unfinished(&new, "a row may count as dropped that is still there"));
    let began = |crawls: &[Snapshot]| crawls.iter().filter_map(|crawl| crawl.first_answer_at).min();
    if began(&old).zip(began(&new)).is_some_and(|(old, new)| old > new) {
        notes.push(format!(
            "note: {} is the later crawl, so this goes back in time",
            args.old.display()
        ));
    }
    notes.iter().for_each(terminal::say);
    Ok(())
}

/// The searches of two lists have the same labels, so each is labelled with its path.
fn open(dir: &PathBuf, assets: &Assets) -> anyhow::Result<Vec<Snapshot>> {
    let mut crawls = Folders::open(slice::from_ref(dir), assets)?.crawls;
    crawls.iter_mut().for_each(|crawl| crawl.label = crawl.folder.display().to_string());
    Ok(crawls)
}

fn summary(args: &Args, differences: &[Difference], old: &[Snapshot], new: &[Snapshot]) -> String {
    let count = |change| {
        format!("{} {change}", differences.iter().filter(|it| it.change == change).count())
    };
    let mut lines = vec![[Change::New, Change::Changed, Change::Dropped].map(count).join(", ")];
    for (dir, crawls) in [(&args.old, old), (&args.new, new)] {
        lines.extend(
            text::age(crawls.iter()).map(|age| format!("  {}: answers {age}", dir.display())),
        );
    }
    lines.join("\n")
}

fn table(differences: &[Difference], has_searches: bool) -> String {
    let (rows, readable) = (|| differences.iter(), text::readable());
    let mut columns = vec![
        Column::new("change", rows().map(|row| row.change)),
        Column::new("id", rows().map(|row| &row.listing.id)),
        Column::new("title", rows().map(|row| text::short(row.listing.title.as_deref()))),
    ];
    let attributes = rows().take(1).flat_map(|row| row.crawl.schema.attributes());
    for name in attributes.map(|attribute| &attribute.name) {
        let value = |row: &Difference| match row.crawl.schema.position(name) {
            Ok(at) => readable.value(&row.crawl.schema.attributes()[at], row.levels[at]),
            Err(_) => String::new(),
        };
        columns.push(Column::new(name, rows().map(value)).right());
    }
    if has_searches {
        columns.push(Column::new("search", rows().map(|row| &row.crawl.label)));
    }
    columns.push(Column::new("what happened", rows().map(|row| story(row, &readable))));
    text::table(columns)
}

fn story(row: &Difference, readable: &Readable) -> String {
    if row.crawl.excluded.contains(&row.listing.id) {
        return "set aside with --exclude".to_owned();
    }
    let mut parts = Vec::from_iter(row.moves.iter().map(|moved| movement(moved, readable)));
    if !row.beaten_by.is_empty() {
        let name = |row: &&Listing| match text::short(row.title.as_deref()).as_str() {
            "" => row.id.clone(),
            title => format!("{} ({title})", row.id),
        };
        let names = Vec::from_iter(row.beaten_by.iter().take(NAMED).map(name)).join(", ");
        let others = if row.beaten_by.len() > NAMED { " and others" } else { "" };
        parts.push(format!("beaten by {names}{others}"));
    }
    match (row.change, row.seen_again) {
        (Change::Dropped, false) => parts.push("not seen again".to_owned()),
        (Change::Dropped, true) if !row.takes_part => {
            parts.push("now lacks a value or fails a condition".to_owned());
        }
        (Change::Dropped, true) if row.beaten_by.is_empty() => {
            parts.push("seen again, and tied with a listed row".to_owned());
        }
        _ => {}
    }
    parts.join("; ")
}

fn movement(moved: &Move, readable: &Readable) -> String {
    let (attribute, levels) = (moved.attribute, [moved.from, moved.to]);
    let mut values = levels.map(|level| readable.value(attribute, level));
    // A change too small to survive the rounding is shown with every digit.
    if values[0] == values[1] {
        values = levels.map(|level| attribute.scale.value(level.unwrap_or_default()).to_string());
    }
    format!("{} from {} to {}", attribute.name, values[0], values[1])
}
