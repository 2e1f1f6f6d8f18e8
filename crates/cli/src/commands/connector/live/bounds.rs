//! Tests the filters, by putting bounds exactly on rows that have been seen.

use skycrawl_core::{Bounds, Filter, Level, Prefer, Query, Row};
use skycrawl_engine::SearchError;

use super::filters::Filters;
use super::probe::{Asked, Probe, Verdict};
use super::recovery;
use crate::commands::connector::samples::{everything, only};

/// How many rows get all their bounds at once. Rounding hides a row from a bound half of the time.
const WITNESSES: usize = 3;
/// How many of a row's keys a hint lists.
const KEYS_LISTED: usize = 12;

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

    fn name(self, prefer: Prefer) -> &'static str {
        match (self, prefer) {
            (Self::Point, _) => "equals",
            (Self::Worst, Prefer::Low) | (Self::Best, Prefer::High) => "at_most",
            _ => "at_least",
        }
    }
}

pub async fn test_attribute(probe: &mut Probe<'_>, position: usize) -> Result<(), SearchError> {
    let (schema, name) = (probe.schema(), probe.name(position));
    let attribute = &schema.attributes()[position];
    let with_value = |asked: &[Asked]| {
        let rows = asked.iter().flat_map(|asked| &asked.answer.rows);
        Vec::from_iter(rows.filter_map(|row| Some((row.levels[position]?, row.clone()))))
    };
    let mut rows = with_value(&probe.asked[..2]);
    // Rows that lack a value may fill the first page. Other answers, or any bound, get past them.
    if rows.is_empty() {
        if Side::of(attribute.filter).contains(&Side::Worst) {
            probe.ask(&only(schema, position, Side::Worst.at(attribute.scale.worst()))).await?;
        }
        rows = with_value(&probe.asked);
    }
    rows.sort_by_key(|(level, _)| *level);
    let (Some(best), Some(worst)) = (rows.first(), rows.last()) else {
        probe.filters.give_up(position);
        return probe.note(format!("{name} is read"), Ok(unread(probe)));
    };
    probe.note(format!("{name} is read"), Ok(Verdict::Holds))?;
    for &side in Side::of(attribute.filter) {
        // The row at the far end lets the bound shut out the most.
        let ((level, witness), (_, other)) =
            if side == Side::Best { (worst, best) } else { (best, worst) };
        let verdict = Trial { position, side, level: *level, witness, other }.run(probe).await;
        if verdict.is_err() {
            probe.filters.give_up(position);
        }
        let key = side.name(attribute.scale.prefer());
        probe.note(format!("{name} `{key}` bites, and is inclusive"), verdict)?;
    }
    Ok(())
}

fn unread(probe: &Probe<'_>) -> Verdict {
    let keys = Vec::from_iter(probe.keys.iter().take(KEYS_LISTED).map(String::as_str)).join(", ");
    let more = if probe.keys.len() > KEYS_LISTED { " and more" } else { "" };
    let hint = if keys.is_empty() { keys } else { format!(". A row has the keys {keys}{more}") };
    Verdict::Fails(format!("none of {} rows has a value: check `field`{hint}", probe.known().len()))
}

/// Puts every bound at once exactly on each of a few rows, which must then come back.
pub async fn test_exactness(probe: &mut Probe<'_>) -> Result<Verdict, SearchError> {
    let has_bounds = |row: &&Row| around(probe, row, 0) != everything(probe.schema());
    let rows = Vec::from_iter(probe.known().into_iter().filter(has_bounds).cloned());
    let mut verdict = Verdict::Untested("no row could be asked for by its values");
    for witness in rows.iter().step_by(rows.len().div_ceil(WITNESSES).max(1)) {
        let query = around(probe, witness, 0);
        let asked = probe.ask(&query).await?;
        if asked.shows(witness) {
            verdict = Verdict::Holds;
        } else if probe.seems_whole(&asked) {
            return recovery::explain(probe, &query, witness, None).await;
        }
    }
    Ok(verdict)
}

/// The narrowest query that holds a row, with this many grains to spare at each bound.
fn around(probe: &Probe<'_>, row: &Row, spare: Level) -> Query {
    let attributes = probe.schema().attributes().iter().zip(&row.levels).enumerate();
    let bounds = attributes.map(|(position, (attribute, level))| {
        let (scale, Some(level)) = (&attribute.scale, *level) else { return Bounds::default() };
        let spare = spare * probe.filters.grain(position);
        let best = level.checked_sub(spare).filter(|best| *best >= scale.best());
        let worst = level.checked_add(spare).filter(|worst| *worst <= scale.worst());
        match probe.filters.kind(position) {
            Filter::TwoEnded => Bounds { best, worst },
            Filter::OneEnded => Bounds { best: None, worst },
            Filter::Point => Side::Point.at(level),
            Filter::None => Bounds::default(),
        }
    });
    Query { bounds: bounds.collect(), ..everything(probe.schema()) }
}

/// One bound, put exactly on the value of a row that has been seen.
struct Trial<'a> {
    position: usize,
    side: Side,
    level: Level,
    witness: &'a Row,
    /// The row that lies furthest outside the bound.
    other: &'a Row,
}

impl Trial<'_> {
    async fn run(&self, probe: &mut Probe<'_>) -> Result<Verdict, SearchError> {
        let mut asked = probe.ask(&self.at(probe, self.level)).await?;
        if let Some(failure) = self.stray_row(probe, &asked) {
            return Ok(failure);
        }
        let has_bitten = probe.filters.must_shut_out(&asked.search, self.position, self.other);
        if !self.is_kept(&asked) {
            let query = self.narrowed(probe);
            asked = probe.ask(&query).await?;
            if !self.is_kept(&asked) && probe.seems_whole(&asked) {
                return recovery::explain(probe, &query, self.witness, Some(self.position)).await;
            }
        }
        // With every known row on the bound, only a bound past them shows that it bites.
        if !has_bitten {
            let Some(past) = self.past_witness(probe) else {
                return Ok(Verdict::Untested("no row was seen that it could shut out"));
            };
            let beyond = probe.ask(&past).await?;
            if let Some(failure) = self.stray_row(probe, &beyond) {
                return Ok(failure);
            }
        }
        let hidden = Verdict::Untested("it bites, but full pages hid the rows on the bound");
        Ok(if self.is_kept(&asked) { Verdict::Holds } else { hidden })
    }

    fn at(&self, probe: &Probe<'_>, level: Level) -> Query {
        only(probe.schema(), self.position, self.side.at(level))
    }

    fn is_kept(&self, asked: &Asked) -> bool {
        let is_on_bound = |row: &Row| row.levels[self.position] == Some(self.level);
        asked.shows(self.witness) || asked.answer.rows.iter().any(is_on_bound)
    }

    /// A query with room for the witness, whose other bounds are not close enough to be at fault.
    fn narrowed(&self, probe: &Probe<'_>) -> Query {
        let mut query = around(probe, self.witness, 1);
        let (near, exact) = (query.bounds[self.position], self.side.at(self.level));
        query.bounds[self.position] =
            Bounds { best: exact.best.or(near.best), worst: exact.worst.or(near.worst) };
        query
    }

    /// A query whose bound is just far enough to shut the witness out, if the scale has one.
    fn past_witness(&self, probe: &Probe<'_>) -> Option<Query> {
        let scale = &probe.schema().attributes()[self.position].scale;
        let directions: &[Level] = match self.side {
            Side::Worst => &[-1],
            Side::Best => &[1],
            Side::Point => &[-1, 1],
        };
        let grain = Some(probe.filters.grain(self.position));
        let distances = std::iter::successors(grain, |distance| distance.checked_mul(2));
        let steps = distances.flat_map(|far| directions.iter().map(move |sign| sign * far));
        let levels = steps.filter_map(|step| self.level.checked_add(step));
        let levels = levels.filter(|level| (scale.best()..=scale.worst()).contains(level));
        levels.map(|level| self.at(probe, level)).find(|query| {
            probe.filters.must_shut_out(&probe.filters.search(query), self.position, self.witness)
        })
    }

    fn stray_row(&self, probe: &mut Probe<'_>, asked: &Asked) -> Option<Verdict> {
        let (position, Asked { search, answer, .. }) = (self.position, asked);
        let stray = |filters: &Filters| {
            answer.rows.iter().find(|row| filters.must_shut_out(search, position, row))
        };
        let row = stray(&probe.filters)?;
        let value = probe.schema().attributes()[position].scale.value(row.levels[position]?);
        let fault = format!("asked for {search}, the site gave row {:?} with {value}", row.id);
        let unbounded = &probe.asked[0];
        let is_ignored = answer.total == unbounded.answer.total
            && unbounded.answer.rows.iter().all(|row| asked.shows(row));
        let ladder = probe.filters.ladder(position).into_iter();
        let mut wider = ladder.map(|slack| probe.filters.clone().widened(position, slack));
        let wider = wider.find(|filters| stray(filters).is_none());
        let slack = wider.as_ref().map(|filters| {
            let slack = filters.slack(position);
            format!(". If the filter sees another value than the one shown, set slack = {slack}")
        });
        let name = match wider.filter(|_| !is_ignored) {
            Some(filters) => {
                probe.filters = filters;
                ""
            }
            None => {
                probe.filters.give_up(position);
                ". Check the parameter's name and direction, or remove it if the site has no such filter"
            }
        };
        Some(Verdict::Fails(format!("{fault}{name}{}", slack.unwrap_or_default())))
    }
}
