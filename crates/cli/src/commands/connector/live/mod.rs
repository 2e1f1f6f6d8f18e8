//! `connector check --live`: a few queries that test each claim of a connector.
//!
//! It asks for everything twice. Then it puts bounds exactly on rows that it has seen, where they
//! must shut out other rows and keep those. Last it holds all the answers against each other.

mod bounds;
mod claims;
mod filters;
mod pages;
mod probe;
mod recovery;

use std::sync::Arc;

use skycrawl_engine::{Client, SearchError};

use self::probe::{Probe, Verdict};
use super::samples::{self, everything};
use crate::connection::Connection;
use crate::output::{clock, terminal};
use crate::{Exit, exit};

pub fn run(connection: &Connection) -> anyhow::Result<Exit> {
    samples::requests(&connection.site).map_err(exit::usage)?;
    let mut probe =
        Probe::new(&connection.site, Client::new(Arc::clone(&connection.site), &connection.gate));
    let outcome = connection.block_on(test_all(&mut probe))?;

    let mut failed = 0;
    for (claim, verdict) in &probe.verdicts {
        failed += usize::from(matches!(verdict, Verdict::Fails(_)));
        terminal::print(match verdict {
            Verdict::Holds => format!("ok        {claim}"),
            Verdict::Fails(why) => format!("FAILED    {claim}: {why}"),
            Verdict::Untested(why) => format!("untested  {claim}: {why}"),
        })?;
    }
    match outcome {
        Ok(()) => {
            let answers = probe.asked.len();
            terminal::print(format!("Claims that failed: {failed}. Answers read: {answers}."))?;
            Ok(if failed == 0 { Exit::Done } else { Exit::Failed })
        }
        Err(SearchError::Paused { reason, until }) => {
            let when =
                until.map(|until| format!(" after {}", clock::local(until))).unwrap_or_default();
            terminal::say(format!("The check is not finished: {reason}. Run it again{when}."));
            Ok(Exit::Paused)
        }
        Err(error) => Err(error.into()),
    }
}

async fn test_all(probe: &mut Probe<'_>) -> Result<(), SearchError> {
    let schema = probe.schema();
    if probe.ask(&everything(schema)).await?.answer.rows.is_empty() {
        let why = "a query with no bounds has none: check the parameters, and `rows`";
        return probe.note("the site has rows", Ok(probe.rows_are_missing(why)));
    }
    probe.ask(&everything(schema)).await?;
    for position in 0..schema.attributes().len() {
        bounds::test_attribute(probe, position).await?;
    }
    let verdict = bounds::test_exactness(probe).await;
    probe.note("the filters see the values that rows show", verdict)?;
    if schema.paging().is_some() {
        let verdict = pages::second(probe).await;
        let is_working = matches!(verdict, Ok(Verdict::Holds));
        probe.note("paging gives further rows", verdict)?;
        if is_working {
            let verdict = pages::steady(probe).await;
            probe.note("pages do not shift", verdict)?;
        }
        probe.note("paging begins at the first row", Ok(pages::first(probe)))?;
    }
    let verdict = pages::short_is_last(probe).await;
    probe.note("a short answer is whole", verdict)?;
    probe.verdicts.extend(claims::judge_all(probe));
    Ok(())
}
