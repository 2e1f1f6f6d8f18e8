//! Which rows are wanted, and so which points the known rows beat.

use std::num::NonZeroUsize;

use crate::model::Evidence;
use crate::record::Version;
use crate::region::{Region, dominates};
use crate::space::Space;
use crate::{Cost, Goal, GoalError, Level, Schema, Tariff, Ties, Top};

#[derive(Clone)]
pub(crate) enum Objective {
    /// The rows that fewer than `size` rows dominate.
    Band {
        size: usize,
        ties: Ties,
    },
    /// The `count` rows that cost least.
    Top {
        count: usize,
        ties: Ties,
        tariff: Tariff,
    },
    All,
}

impl Objective {
    pub fn band(schema: Schema, goal: &Goal) -> Result<(Self, Space), GoalError> {
        Ok((Self::Band { size: goal.band.get(), ties: goal.ties }, Space::new(schema, goal)?))
    }

    /// The attributes with a worth rank, or those that the formula names.
    pub fn top(schema: Schema, goal: &Goal, top: &Top) -> Result<(Self, Space), GoalError> {
        if goal.band != NonZeroUsize::MIN {
            return Err(GoalError::TopWithBand);
        }
        let tariff = top.tariff(&schema)?;
        let name = |at: usize| schema.attributes()[at].name.clone();
        let only: Vec<String> = tariff.positions().map(name).collect();
        goal.only.iter().try_for_each(|name| schema.position(name).map(drop))?;
        if let Some(name) = only.iter().find(|n| !goal.only.is_empty() && !goal.only.contains(n)) {
            return Err(GoalError::WorthLeftOut(name.clone()));
        }
        if only.is_empty() {
            return Err(GoalError::NoAttribute(name(schema.order_by().unwrap_or(0))));
        }
        let mut space = Space::new(schema, &Goal { only, ..goal.clone() })?;
        let tariff = tariff.within(&space.schema, &space.ranked, &space.whole.worst);
        space.reader.formula = Some(tariff.clone()).filter(Tariff::has_formula);
        let point = |levels: &Vec<_>| space.ranked.iter().map(|&at| *levels.get(at)?).collect();
        space.ceiling = top.ceiling.as_ref().filter(|_| !tariff.has_formula()).and_then(point);
        Ok((Self::Top { count: top.count.get(), ties: goal.ties, tariff }, space))
    }

    /// Every attribute is an axis, so that each filter can divide the rows.
    pub fn all(schema: Schema, goal: &Goal) -> Result<(Self, Space), GoalError> {
        if goal.band != NonZeroUsize::MIN {
            return Err(GoalError::AllWithOtherGoal);
        }
        let space = Space::new(schema, &Goal { only: Vec::new(), ..goal.clone() })?;
        Ok((Self::All, Space { needs_values: false, ..space }))
    }

    /// How many rows it takes to beat a point.
    pub fn size(&self) -> usize {
        match *self {
            Self::Band { size, .. } | Self::Top { count: size, .. } => size,
            Self::All => usize::MAX,
        }
    }

    pub fn tariff(&self) -> Option<&Tariff> {
        match self {
            Self::Top { tariff, .. } => Some(tariff),
            Self::Band { .. } | Self::All => None,
        }
    }

    /// Works out what the known rows beat, from the rows alone.
    pub(super) fn standard<'a>(&'a self, evidence: Evidence<'a>) -> Standard<'a> {
        let mut last = None;
        if let Self::Top { count, tariff, .. } = self {
            let cost = |row| (tariff.cost_at(evidence.record.known(row)), row);
            let mut costs: Vec<(Cost, Version)> = evidence.taking_part().map(cost).collect();
            last = (costs.len() >= *count).then(|| costs.select_nth_unstable(count - 1).1.1);
        }
        Standard { objective: self, evidence, last }
    }
}

/// What a row must match to be in the result.
pub(super) struct Standard<'a> {
    objective: &'a Objective,
    evidence: Evidence<'a>,
    /// The last row of a top, once enough are known.
    last: Option<Version>,
}

impl Standard<'_> {
    /// Whether a row at a point, or at a worse one, would be out of the result or add only a tie.
    pub fn beats(&self, point: &[Level]) -> bool {
        match self.objective {
            Objective::Band { size, .. } => self.rows_below(point, *size, |_| true) >= *size,
            Objective::Top { ties, tariff, .. } => {
                is_priced_out(self.evidence, tariff, *ties, self.last, point)
            }
            Objective::All => false,
        }
    }

    /// Whether every row at the point of a known one is wanted, though the point may be beaten.
    pub fn wants_ties_at(&self, point: &[Level]) -> bool {
        match self.objective {
            Objective::Band { size, ties: Ties::All } => {
                self.rows_below(point, *size, |other| dominates(other, point)) < *size
            }
            Objective::Top { ties: Ties::All, tariff, .. } => {
                self.last.is_some_and(|last| is_last_tie(self.evidence, tariff, last, point))
            }
            _ => false,
        }
    }

    fn rows_below(&self, point: &[Level], enough: usize, only: impl Fn(&[Level]) -> bool) -> usize {
        let (evidence, points) = (self.evidence, &self.evidence.record.points);
        let weight = |row| (evidence.takes_part(row) && only(points.point(row))).into();
        points.weigh(&evidence.space().whole.best, point, enough, weight)
    }
}

/// Whether a top's last row beats a point. At an equal cost, it beats only the point of a known
/// row, whose ties are listed apart, unless no ties are wanted.
pub(super) fn is_priced_out(
    evidence: Evidence<'_>,
    tariff: &Tariff,
    ties: Ties,
    last: Option<Version>,
    point: &[Level],
) -> bool {
    let ceiling = evidence.space().ceiling.as_deref();
    ceiling.is_some_and(|ceiling| tariff.compare(point, ceiling).is_gt())
        || last.is_some_and(|last| {
            match (tariff.compare(point, evidence.record.known(last)), ties) {
                (order, Ties::One) => order.is_ge(),
                (order, Ties::All) if order.is_lt() && !tariff.has_formula() => false,
                (order, Ties::All) => order.is_gt() || is_last_tie(evidence, tariff, last, point),
            }
        })
}

/// Whether a known row at a point ties with a top's last row, and no row beyond the point can.
fn is_last_tie(evidence: Evidence<'_>, tariff: &Tariff, last: Version, point: &[Level]) -> bool {
    let last = evidence.record.known(last);
    let ties =
        |row| evidence.takes_part(row) && tariff.compare(evidence.record.known(row), last).is_eq();
    tariff.is_edge(point, last)
        && evidence.versions_within(&Region::at(point)).into_iter().any(ties)
}
