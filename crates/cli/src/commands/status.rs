//! `skycrawl status`: says where a crawl stands.

use std::path::PathBuf;

use serde_json::{Value, json};
use skycrawl_engine::State;
use skycrawl_jobs::{Search, Searches, Standing};

use crate::assets::Assets;
use crate::best::Best;
use crate::exit::Exit;
use crate::summary::{self, sum};
use crate::{folder, terminal};

/// How many open regions of a search the JSON spells out.
const LISTED: usize = 100;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  skycrawl status gems --json")]
pub struct Args {
    /// The crawl's folder
    dir: PathBuf,
    /// Print one JSON object
    #[arg(long)]
    json: bool,
}

pub fn run(Args { dir, json }: Args, assets: &Assets) -> anyhow::Result<Exit> {
    let standing = Searches::open(&dir, &assets.built_in())?.standing()?;
    if json {
        terminal::print_json(&standing.only().map_or_else(|| of_list(&standing), of_search))?;
    } else {
        terminal::print(summary::text(&standing, &folder::budget(&dir, assets)))?;
    }
    Ok(Exit::Done)
}

fn of_list(list: &Standing) -> Value {
    json!({
        "state": list.state,
        "resume_at": list.resume_at().filter(|_| list.state == State::Paused),
        "queries": sum(list, |status| status.queries),
        "skyline": sum(list, |status| status.tally.confirmed as u64),
        "candidates": sum(list, |status| status.tally.candidates as u64),
        "missing_values": sum(list, |status| status.tally.missing_values as u64),
        "ties_cut_short": sum(list, |status| status.tally.ties_cut_short as u64),
        "searches": Vec::from_iter(list.searches.iter().map(of_search)),
    })
}

fn of_search(search: &Search) -> Value {
    let (status, tally) = (&search.status, &search.status.tally);
    let regions = status.open_regions.iter().take(LISTED).map(|terms| summary::region(terms));
    let mut fields = json!({
        "state": status.state,
        "reason": status.reason,
        "resume_at": status.resume_at,
        "queries": status.queries,
        "skyline": tally.confirmed,
        "candidates": tally.candidates,
        "seen": tally.seen,
        "missing_values": tally.missing_values,
        "ties_cut_short": tally.ties_cut_short,
        "label": search.label,
        "site": search.connector.name(),
        "params": search.params,
        "band": search.options.goal.band,
        "first_answer_at": status.first_answer_at,
        "last_answer_at": status.last_answer_at,
        "open_region_count": status.open_regions.len(),
        "open_regions": Vec::from_iter(regions),
        "contradictions": status.contradictions,
        "stock": { "gone": tally.stock.gone, "new": tally.stock.new, "changed": tally.stock.changed },
        "excluded": search.options.exclude,
        "assumptions": Vec::from_iter(status.assumptions.iter().map(ToString::to_string)),
    });
    for (name, value) in Best::of(search).into_iter().flat_map(|best| best.json()) {
        fields[name] = value;
    }
    fields
}
