//! Puts bounds exactly on rows that have been seen, where they must shut out others and keep those.

use skycrawl_core::{Bounds, Claim, Filter, Level, Notation, Prefer, Request, Row};
use skycrawl_engine::SearchError;

use super::probe::{Asked, Probe};
use super::table::{Table, Verdict};
use crate::commands::connector::samples::only;

/// How many rows get all their bounds at once, beside the one that the predictions pick. Rounding
/// hides a row from a bound half of the time.
const WITNESSES: usize = 2;
/// How many of a row's keys a hint lists.
const KEYS_LISTED: usize = 12;
/// About a millionth of a double, in levels. No site is relied on to tell closer ones apart.
const DOUBLE_GRAIN: Level = 1 << 32;
const SECOND: Level = 1_000_000;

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

/// Whether any row has a value of an attribute. The checker goes on without one that none has.
pub async fn is_read(probe: &mut Probe<'_>, position: usize) -> Result<Verdict, SearchError> {
    let attribute = &probe.schema().attributes()[position];
    let has_value = |probe: &Probe<'_>| probe.rows().any(|row| row.levels[position].is_some());
    // Rows that lack a value may fill the first page. Any bound gets past them.
    if !has_value(probe) && Side::of(attribute.filter).contains(&Side::Worst) {
        let bounds = Side::Worst.at(attribute.scale.worst());
        let asked = probe.send(&only(probe.schema(), position, bounds).into()).await?;
        if asked.answer.rows.iter().any(|row| row.levels[position].is_some()) {
            probe.learn(asked);
        }
    }
    if has_value(probe) {
        return Ok(Verdict::Holds);
    }
    let has_key = probe.asked.iter().any(|asked| asked.extras.blank.contains(&position));
    probe.leave_out(position);
    if has_key {
        return Ok(Verdict::Untested("the rows that came have its key, and no value"));
    }
    let keys = Vec::from_iter(probe.keys.iter().take(KEYS_LISTED).map(String::as_str)).join(", ");
    let more = if probe.keys.len() > KEYS_LISTED { " and more" } else { "" };
    let hint = if keys.is_empty() { keys } else { format!(". A row has the keys {keys}{more}") };
    Ok(Verdict::Fails(format!("no row has a value: check `field`{hint}")))
}

pub async fn test_attribute(
    table: &mut Table,
    probe: &mut Probe<'_>,
    position: usize,
) -> Result<(), SearchError> {
    let attribute = &probe.schema().attributes()[position];
    let valued = |asked: &Asked| {
        let rows = asked.answer.rows.iter();
        Vec::from_iter(rows.filter_map(|row| Some((row.levels[position]?, row.clone()))))
    };
    let mut rows = probe.asked.iter().map(valued).find(|it| !it.is_empty()).unwrap_or_default();
    rows.sort_by_key(|(level, _)| *level);
    let (Some(best), Some(worst)) = (rows.first(), rows.last()) else { return Ok(()) };
    for &side in Side::of(attribute.filter) {
        if probe.is_left_out(position) || probe.is_stopped() {
            break;
        }
        // The row at the far end lets the bound shut out the most.
        let ((level, witness), (other, _)) =
            if side == Side::Best { (worst, best) } else { (best, worst) };
        let verdict =
            Trial { position, side, level: *level, witness, other: *other }.run(probe).await;
        if verdict.is_err() {
            probe.leave_out(position);
        }
        // The first bound after which the filter stands refuted takes the blame.
        let claim = Claim::Filter(attribute.name.clone());
        let is_refuted = probe.refuted().iter().any(|it| it.claim == claim);
        let (name, key) = (probe.name(position), side.name(attribute.scale.prefer()));
        let text = format!("{name} `{key}` bites, and is inclusive");
        table.add(text, is_refuted.then_some(claim), verdict)?;
        if is_refuted {
            break;
        }
    }
    Ok(())
}

/// Puts every bound at once exactly on each of a few rows, which must then come back.
pub async fn test_exactness(probe: &mut Probe<'_>) -> Result<Verdict, SearchError> {
    let rows = probe.asked[0].answer.rows.clone();
    let mut is_tested = false;
    for witness in rows.iter().rev().step_by(rows.len().div_ceil(WITNESSES).max(1)) {
        let request = probe.checker.exactly(&witness.id).filter(|_| !probe.is_stopped());
        if let Some(request) = request.filter(|it| *it != probe.asked[0].request) {
            is_tested |= probe.ask(&request).await?.shows(witness);
        }
    }
    Ok(Verdict::holds_if(is_tested, "no row could be asked for by its values"))
}

/// One bound, put exactly on the value of a row that has been seen.
struct Trial<'a> {
    position: usize,
    side: Side,
    level: Level,
    witness: &'a Row,
    /// The level of the row that lies furthest outside the bound.
    other: Level,
}

impl Trial<'_> {
    /// Gives whether the answers have put the bound to the test. The checker judges them.
    async fn run(&self, probe: &mut Probe<'_>) -> Result<Verdict, SearchError> {
        let request = self.at(probe, self.level);
        let has_bitten = probe.checker.shuts_out(&request, self.position, self.other);
        let mut is_kept = self.is_kept(&probe.ask(&request).await?);
        let goes_on = |probe: &Probe<'_>| !probe.is_left_out(self.position) && !probe.is_stopped();
        if !is_kept
            && goes_on(probe)
            && let Some(request) = probe.checker.exactly(&self.witness.id)
        {
            is_kept = self.is_kept(&probe.ask(&request).await?);
        }
        // With every known row on the bound, only a bound past them shows that it bites.
        if !has_bitten && goes_on(probe) {
            let Some(past) = self.past_witness(probe) else {
                return Ok(Verdict::Untested("no row was seen that it could shut out"));
            };
            probe.ask(&past).await?;
        }
        Ok(Verdict::holds_if(is_kept, "it bites, but full pages hid the rows on the bound"))
    }

    fn at(&self, probe: &Probe<'_>, level: Level) -> Request {
        only(probe.schema(), self.position, self.side.at(level)).into()
    }

    fn is_kept(&self, asked: &Asked) -> bool {
        asked.answer.rows.iter().any(|row| row.levels[self.position] == Some(self.level))
    }

    /// A request whose bound is just far enough to shut the witness out, if the scale has one.
    fn past_witness(&self, probe: &Probe<'_>) -> Option<Request> {
        let scale = &probe.schema().attributes()[self.position].scale;
        let directions: &[Level] = match self.side {
            Side::Worst => &[-1],
            Side::Best => &[1],
            Side::Point => &[-1, 1],
        };
        let grain = match scale.notation() {
            Notation::Double => DOUBLE_GRAIN,
            Notation::Timestamp => SECOND,
            _ => 1,
        };
        let distances = std::iter::successors(Some(grain), |distance| distance.checked_mul(2));
        let steps = distances.flat_map(|far| directions.iter().map(move |sign| sign * far));
        let levels = steps.filter_map(|step| self.level.checked_add(step));
        let levels = levels.filter(|level| (scale.best()..=scale.worst()).contains(level));
        let mut requests = levels.map(|level| self.at(probe, level));
        requests.find(|request| probe.checker.shuts_out(request, self.position, self.level))
    }
}
