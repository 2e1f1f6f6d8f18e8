//! `connector check --live`: a few queries that test each claim of a connector.
//!
//! This module picks queries that put each claim to the test. The crawl's own checker judges the
//! answers, and adds its inquiries and predictions, so a check and a crawl cannot disagree.

mod bounds;
mod claims;
mod json;
mod narrowing;
mod pages;
mod probe;
mod table;

use skycrawl_core::ClaimCheck;
use skycrawl_engine::SearchError;

use self::probe::Probe;
use self::table::{EXACT_FILTERS, Line, Table, Verdict};
use super::samples::{self, everything};
use crate::connection::Connection;
use crate::output::{clock, terminal};
use crate::{Exit, exit};

pub fn run(connection: &Connection, json: bool) -> anyhow::Result<Exit> {
    samples::requests(&connection.site).map_err(exit::usage)?;
    let mut probe = Probe::new(&connection.site, &connection.gate)?;
    let mut table = Table::default();
    let outcome = connection.block_on(test_all(&mut table, &mut probe))?;
    table.enter_refuted(&probe);
    if json {
        return json::print(&table, probe.answers, outcome);
    }

    let mut failed = 0;
    for Line { text: claim, verdict, .. } in &table.0 {
        failed += usize::from(matches!(verdict, Verdict::Fails(_)));
        terminal::print(match verdict {
            Verdict::Holds => format!("ok        {claim}"),
            Verdict::Fails(why) => format!("FAILED    {claim}: {why}"),
            Verdict::Unused(why) => {
                format!("unused    {claim} is false, but no crawl relies on it: {why}")
            }
            Verdict::Untested(why) => format!("untested  {claim}: {why}"),
        })?;
    }
    match outcome {
        Ok(()) => {
            let answers = probe.answers;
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

async fn test_all(table: &mut Table, probe: &mut Probe<'_>) -> Result<(), SearchError> {
    let schema = probe.schema();
    let unbounded = everything(schema).into();
    if probe.ask(&unbounded).await?.answer.rows.is_empty() {
        let why = "a query with no bounds has none: check the parameters, `rows`, and any `first`";
        return table.add("the site has rows", None, Ok(Verdict::Fails(why.into())));
    }
    probe.ask(&unbounded).await?;
    let positions = 0..schema.attributes().len();
    for position in positions.clone() {
        let verdict = bounds::is_read(probe, position).await;
        table.add(format!("{} is read", probe.name(position)), None, verdict)?;
    }
    for position in positions {
        bounds::test_attribute(table, probe, position).await?;
    }
    let verdict = bounds::test_exactness(probe).await;
    table.add(EXACT_FILTERS, None, verdict)?;
    for &by in schema.orders().iter().skip(1) {
        if let Err(error) = probe.ask(&schema.sorted(everything(schema), by)).await {
            table.add(format!("the site can sort by {}", probe.name(by)), None, Err(error))?;
        }
    }
    if schema.paging().is_some() && !probe.is_stopped() {
        pages::test(table, probe).await?;
    }
    probe.follow_up(ClaimCheck::prediction).await?;
    probe.checker.close();
    probe.follow_up(ClaimCheck::prediction).await?;
    if schema.paging().is_some() {
        table.add("paging begins at the first row", None, Ok(pages::first(probe)))?;
    }
    narrowing::test(table, probe).await?;
    claims::add_all(table, probe)
}
