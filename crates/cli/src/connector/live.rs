//! `connector check --live`: a few queries that test each claim of a connector.
//!
//! It asks for everything twice. Then it puts each bound exactly on a row that it has seen, where
//! the bound must shut out other rows and keep that one.

use std::sync::Arc;

use skycrawl_core::{Answer, Attribute, Bounds, Filter, Level, Prefer, Query, Row, Schema};
use skycrawl_engine::{Client, Record, SearchError, Site};
use skycrawl_http::HttpSite;

use super::claims::{self, Asked, Verdict, everything, only};
use crate::target::Target;
use crate::{Exit, terminal};

pub fn run(target: &Target) -> anyhow::Result<Exit> {
    let client = Client::new(Arc::clone(&target.site), &target.gate);
    let mut probe = Probe { site: &target.site, client, asked: Vec::new(), verdicts: Vec::new() };
    let outcome = target.block_on(probe.test_all())?;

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
            let when = until.map(|until| format!(" after {until}")).unwrap_or_default();
            terminal::say(format!("The check is not finished: {reason}. Run it again{when}."));
            Ok(Exit::Paused)
        }
        Err(error) => Err(error.into()),
    }
}

struct Probe<'a> {
    site: &'a HttpSite,
    client: Client<HttpSite>,
    asked: Vec<Asked>,
    verdicts: Vec<(String, Verdict)>,
}

/// One of the bounds that an attribute can send.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Side {
    Worst,
    Best,
    Point,
}

impl Side {
    fn of(filter: Filter) -> &'static [Self] {
        match filter {
            Filter::TwoEnded => &[Self::Worst, Self::Best],
            Filter::OneEnded => &[Self::Worst],
            Filter::Point => &[Self::Point],
            Filter::None => &[],
        }
    }

    fn at(self, level: Level) -> Bounds {
        let end = |other_side| (self != other_side).then_some(level);
        Bounds { best: end(Self::Worst), worst: end(Self::Best) }
    }

    fn name(self, attribute: &Attribute) -> &'static str {
        match (self, attribute.scale.prefer()) {
            (Self::Point, _) => "equals",
            (Self::Worst, Prefer::Low) | (Self::Best, Prefer::High) => "at_most",
            _ => "at_least",
        }
    }
}

impl<'a> Probe<'a> {
    fn schema(&self) -> &'a Schema {
        self.site.schema()
    }

    async fn ask(&mut self, query: Query) -> Result<Answer, SearchError> {
        let schema = self.schema();
        let page = self.client.search(&schema.search(&query)).await?.page;
        let page = page.map_err(|mismatch| SearchError::Down(mismatch.to_string()))?;
        let row = |Record { id, values, .. }| {
            let values = schema.attributes().iter().zip(values);
            Row { id, levels: values.map(|(a, value)| a.scale.level(&value?).ok()).collect() }
        };
        let rows = page.records.into_iter().map(row).collect();
        let answer = Answer { rows, total: page.total, incomplete: page.incomplete };
        self.asked.push((query, answer.clone()));
        Ok(answer)
    }

    /// Notes a verdict. A query that the site will not answer fails the claim that needed it.
    fn note(
        &mut self,
        claim: String,
        verdict: Result<Verdict, SearchError>,
    ) -> Result<(), SearchError> {
        let verdict = match verdict {
            Err(SearchError::Rejected(why) | SearchError::Failed(why)) => Verdict::Fails(why),
            other => other?,
        };
        self.verdicts.push((claim, verdict));
        Ok(())
    }

    async fn test_all(&mut self) -> Result<(), SearchError> {
        let schema = self.schema();
        let first = self.ask(everything(schema)).await?;
        if first.rows.is_empty() {
            let why = "a query with no bounds has none: check the parameters, and `rows`";
            return self.note("the site has rows".into(), Ok(self.rows_are_missing(why)));
        }
        self.ask(everything(schema)).await?;
        for (position, attribute) in schema.attributes().iter().enumerate() {
            self.test_attribute(position, attribute, &first.rows).await?;
        }
        if schema.paging().is_some() {
            let verdict = self.second_page(&first).await;
            self.note("paging gives further rows".into(), verdict)?;
            self.note(
                "paging begins at the first row".into(),
                Ok(claims::first_page(&self.asked)),
            )?;
        }
        let asked = &self.asked;
        let mut overall = vec![
            (format!("a page has {} rows", schema.page_size()), claims::page_size(schema, asked)),
            ("identities are stable".into(), claims::identities(asked)),
        ];
        if self.site.has_total() {
            overall.push(("the count fits the rows".into(), claims::total(asked)));
        }
        if let Some(by) = schema.order_by() {
            let claim = format!("the order is by {}", schema.attributes()[by].name);
            overall.push((claim, claims::sorted(schema, by, asked)));
        }
        if schema.is_consistent() {
            overall.push(("the order is consistent".into(), claims::consistent(asked)));
        }
        self.verdicts.extend(overall);
        Ok(())
    }

    async fn second_page(&mut self, first: &Answer) -> Result<Verdict, SearchError> {
        let (schema, offset) = (self.schema(), self.schema().page_size());
        let reach = schema.paging().and_then(|paging| paging.max_rows).unwrap_or(usize::MAX);
        if first.rows.len() != offset || reach < offset.saturating_mul(2) {
            return Ok(Verdict::Untested("there is no second page"));
        }
        let second = self.ask(Query { offset, ..everything(schema) }).await?;
        Ok(claims::second_page(first, &second))
    }

    async fn test_attribute(
        &mut self,
        position: usize,
        attribute: &Attribute,
        first: &[Row],
    ) -> Result<(), SearchError> {
        let place = self.site.declared_at(&attribute.name).unwrap_or_default();
        let name = format!("{} ({place})", attribute.name);
        let mut rows = first.to_vec();
        // Rows that lack a value may fill the first page. Any bound shuts them out.
        if rows.iter().all(|row| row.levels[position].is_none())
            && Side::of(attribute.filter).contains(&Side::Worst)
        {
            let loose = only(self.schema(), position, Side::Worst.at(attribute.scale.worst()));
            rows.extend(self.ask(loose).await?.rows);
        }
        self.note(format!("{name} is read"), Ok(claims::field(&rows, position)))?;
        let mut rows: Vec<_> = rows.iter().filter_map(|r| Some((r.levels[position]?, r))).collect();
        rows.sort_by_key(|(level, _)| *level);
        let (Some(&best), Some(&worst)) = (rows.first(), rows.last()) else { return Ok(()) };
        for &side in Side::of(attribute.filter) {
            // The row at the far end lets the bound shut out the most.
            let (level, witness) = if side == Side::Best { worst } else { best };
            let trial = Trial { position, side, level, witness, has_others: best.0 != worst.0 };
            let claim = format!("{name} `{}` bites, and is inclusive", side.name(attribute));
            let verdict = self.test_bound(&trial).await;
            self.note(claim, verdict)?;
        }
        Ok(())
    }

    async fn test_bound(&mut self, trial: &Trial<'_>) -> Result<Verdict, SearchError> {
        let &Trial { position, side, level, .. } = trial;
        let (schema, bounds) = (self.schema(), side.at(level));
        let scale = &schema.attributes()[position].scale;
        let on_bound =
            |answer: &Answer| answer.rows.iter().any(|r| r.levels[position] == Some(level));
        let is_full =
            |answer: &Answer| answer.rows.len() >= schema.page_size() || answer.incomplete;

        let mut answer = self.ask(only(schema, position, bounds)).await?;
        if let Some(failure) = self.stray_row(position, bounds, &answer) {
            return Ok(failure);
        }
        if !on_bound(&answer) && is_full(&answer) {
            answer = self.ask(trial.around_witness(schema)).await?;
        }
        if !on_bound(&answer) && !is_full(&answer) {
            let (id, value) = (&trial.witness.id, scale.value(level));
            return Ok(self.rows_are_missing(&format!(
                "row {id:?} has {value}, yet a bound of {value} leaves it out. If the site's bound \
                 is exclusive, send one step beyond it with a `value` template"
            )));
        }
        // With every known row on the bound, only a bound past them shows that it bites.
        if !trial.has_others {
            let steps: &[Level] = match side {
                Side::Worst => &[-1],
                Side::Best => &[1],
                Side::Point => &[-1, 1],
            };
            let mut past = steps.iter().map(|step| level + step);
            let Some(past) = past.find(|past| (scale.best()..=scale.worst()).contains(past)) else {
                return Ok(Verdict::Untested("no row was seen that it could shut out"));
            };
            let beyond = self.ask(only(schema, position, side.at(past))).await?;
            if let Some(failure) = self.stray_row(position, side.at(past), &beyond) {
                return Ok(failure);
            }
        }
        let hidden = Verdict::Untested("it bites, but full pages hid the rows on the bound");
        Ok(if on_bound(&answer) { Verdict::Holds } else { hidden })
    }

    /// Paging that starts too late hides rows from every query, so it is always a suspect.
    fn rows_are_missing(&self, why: &str) -> Verdict {
        let or_paging = self.schema().paging().map(|_| format!(". Or {}", claims::FIRST_FIX));
        Verdict::Fails(format!("{why}{}", or_paging.unwrap_or_default()))
    }

    fn stray_row(&self, position: usize, bounds: Bounds, answer: &Answer) -> Option<Verdict> {
        let schema = self.schema();
        let levels = answer.rows.iter().filter_map(|row| Some((&row.id, row.levels[position]?)));
        let (id, level) = levels.into_iter().find(|(_, level)| !bounds.contains(*level))?;
        let value = schema.attributes()[position].scale.value(level);
        Some(Verdict::Fails(format!(
            "asked for {}, the site gave row {id:?} with {value}. Check the parameter's name and \
             direction, or remove it if the site has no such filter",
            schema.search(&only(schema, position, bounds))
        )))
    }
}

/// One bound, put exactly on the value of a row that has been seen.
struct Trial<'a> {
    position: usize,
    side: Side,
    level: Level,
    witness: &'a Row,
    /// Whether a row has been seen that the bound must shut out.
    has_others: bool,
}

impl Trial<'_> {
    /// A narrow query that holds the witness. Its other bounds have a step to spare, so that only
    /// the one on trial can be to blame for leaving the witness out.
    fn around_witness(&self, schema: &Schema) -> Query {
        let levels = schema.attributes().iter().zip(&self.witness.levels);
        let near = levels.map(|(attribute, level)| {
            let (scale, Some(level)) = (&attribute.scale, *level) else { return Bounds::default() };
            let best = Some(level - 1).filter(|best| *best >= scale.best());
            let worst = Some(level + 1).filter(|worst| *worst <= scale.worst());
            match attribute.filter {
                Filter::TwoEnded => Bounds { best, worst },
                Filter::OneEnded => Bounds { best: None, worst },
                Filter::Point => Side::Point.at(level),
                Filter::None => Bounds::default(),
            }
        });
        let mut bounds: Vec<Bounds> = near.collect();
        let (near, exact) = (bounds[self.position], self.side.at(self.level));
        bounds[self.position] =
            Bounds { best: exact.best.or(near.best), worst: exact.worst.or(near.worst) };
        Query { bounds, ..everything(schema) }
    }
}
