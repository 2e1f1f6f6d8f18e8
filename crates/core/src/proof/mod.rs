//! What follows from the evidence.
//!
//! [`check`] decides whether a result is proven, from nothing but the evidence. [`Proof`] keeps the
//! same conclusions up to date answer by answer, which is what planning and early rows need.

mod band;
mod cheapest;
pub(crate) mod check;
mod frontier;
mod objective;

use self::band::Band;
use self::cheapest::Cheapest;
pub(crate) use self::frontier::Frontier;
pub(crate) use self::objective::Objective;
use self::objective::is_priced_out;
use crate::model::{Cover, Covers, Evidence};
use crate::record::Version;
use crate::region::{Point, Region, below};
use crate::space::Space;
use crate::{Level, Tariff, Ties};

/// Covers under a consistent order are as many as the rows, and with many attributes they
/// multiply the floors without bound. Past this many floors they go unused, which is always safe.
const FLOORS_FOR_FINE_COVERS: usize = 2_000;

pub(crate) struct Proof {
    candidates: Candidates,
    pub frontier: Frontier,
    pub covers: Covers,
    /// The rows that may beat a corner, in order: the candidates of a band, or any row for a top.
    pub pivots: Vec<Version>,
}

/// The known rows that may be in the result.
enum Candidates {
    Band(Band, Ties),
    Top(Cheapest, Ties, Tariff),
    /// How many there are.
    All(usize),
}

/// What a step of the proof changed.
#[derive(Default)]
pub(crate) struct Progress {
    pub confirmed: Vec<Version>,
    /// Whether a new row beats a confirmed one, which only a changing site can cause.
    pub is_upset: bool,
}

impl Proof {
    pub fn new(space: &Space, objective: &Objective) -> Self {
        let candidates = match objective.clone() {
            Objective::Band { size, ties } => Candidates::Band(Band::new(size, &space.whole), ties),
            Objective::Top { count, ties, tariff } => {
                Candidates::Top(Cheapest::new(count, ties), ties, tariff)
            }
            Objective::All => Candidates::All(0),
        };
        let (frontier, covers) = (Frontier::new(&space.whole), Covers::new(space.axes().len()));
        Self { candidates, frontier, covers, pivots: Vec::new() }
    }

    /// Takes in more rows and then more covers.
    pub fn advance(
        &mut self,
        evidence: Evidence<'_>,
        rows: &[Version],
        covers: Vec<Cover>,
    ) -> Progress {
        let mut progress = Progress::default();
        self.add_rows(evidence, rows, &mut progress);
        for cover in covers {
            if let Candidates::Band(band, _) = &mut self.candidates {
                band.list(&cover);
            }
            if !cover.open_top || self.frontier.floors().len() < FLOORS_FOR_FINE_COVERS {
                for region in cover.boxes() {
                    self.frontier.cover(&region, |point| self.candidates.beat(evidence, point));
                }
            }
            self.covers.push(cover);
        }
        let floors = self.frontier.floors();
        match &mut self.candidates {
            Candidates::Band(band, _) => band.confirm(floors, &mut progress),
            Candidates::Top(top, _, tariff) => {
                let least = floors
                    .iter()
                    .chain(&evidence.space().ceiling)
                    .min_by(|a, b| tariff.compare(a, b));
                top.confirm(least.map(|floor| tariff.cost_at(floor)).as_ref(), &mut progress);
            }
            Candidates::All(_) => {}
        }
        progress
    }

    fn add_rows(&mut self, evidence: Evidence<'_>, rows: &[Version], progress: &mut Progress) {
        let mut entered = Vec::new();
        for &row in rows {
            let point = evidence.record.point(row);
            match &mut self.candidates {
                Candidates::Band(band, _) => match band.insert(row, point, progress) {
                    true => entered.push(point),
                    false => continue,
                },
                Candidates::Top(top, ties, tariff) => {
                    let last = top.last_rows().first().map(|&last| evidence.record.known(last));
                    let known = evidence.record.known(row);
                    let order = last.map(|last| tariff.compare(known, last));
                    if order.is_none_or(|it| it.is_lt() || (it.is_eq() && *ties == Ties::All)) {
                        top.insert(row, point, tariff.cost_at(known), progress);
                        // A cheap row beats floors wherever they lie.
                        entered = vec![&evidence.space().whole.best[..]];
                    }
                }
                Candidates::All(count) => {
                    *count += 1;
                    progress.confirmed.push(row);
                    continue;
                }
            }
            self.pivots.push(row);
        }
        self.frontier.prune(|floor| {
            entered.iter().any(|point| below(point, floor)) && self.candidates.beat(evidence, floor)
        });
    }

    /// Whether a row at a point would be out of the result, or add only a tie to it.
    pub fn beats(&self, evidence: Evidence<'_>, point: &[Level]) -> bool {
        self.candidates.beat(evidence, point)
    }

    /// If a point is beaten, a point at or below it from which on everything is.
    pub fn beaten_from(&self, evidence: Evidence<'_>, point: &[Level]) -> Option<Point> {
        if let Candidates::Band(band, _) = &self.candidates {
            return band.beaten_from(point);
        }
        // Any beaten point would do for a top. Known rows are the ones that queries had best avoid.
        let under = Region { best: evidence.space().whole.best.clone(), worst: point.into() };
        let rows =
            evidence.versions_within(&under).into_iter().filter(|&row| evidence.is_live(row));
        let points = rows.map(|row| evidence.record.point(row));
        points.filter(|point| self.beats(evidence, point)).min().map(Point::from)
    }

    /// How many rows are candidates, confirmed or not, and how many if ties count once.
    pub fn candidates(&self) -> (usize, usize) {
        match &self.candidates {
            Candidates::Band(band, _) => (band.rows, band.distinct()),
            Candidates::Top(top, ..) => (top.members.len(), top.members.len()),
            Candidates::All(count) => (*count, *count),
        }
    }

    /// How many different points of a band's candidates lie in a box.
    pub fn candidates_within(&self, region: &Region) -> usize {
        match &self.candidates {
            Candidates::Band(band, _) => band.within(region).len(),
            Candidates::Top(..) | Candidates::All(_) => 0,
        }
    }

    /// Whether a row that takes part is a candidate.
    pub fn is_candidate(&self, evidence: Evidence<'_>, row: Version) -> bool {
        match &self.candidates {
            Candidates::Band(band, _) => band.at(evidence.record.point(row)).is_some(),
            Candidates::Top(top, ..) => top.members.contains(&row),
            Candidates::All(_) => true,
        }
    }

    /// How many known rows dominate a candidate. They are not counted if every row is wanted.
    pub fn dominators(&self, evidence: Evidence<'_>, row: Version) -> usize {
        let point = evidence.record.point(row);
        match &self.candidates {
            Candidates::Band(band, _) => band.at(point).map_or(0, |group| group.dominators),
            // A row that dominates it may cost more, and then need never be seen.
            Candidates::Top(_, _, tariff) if tariff.has_formula() => {
                let (record, best) = (evidence.record, &evidence.space().whole.best);
                let counts = |other: Version| {
                    let is_cheaper = record.versions[other].cost < record.versions[row].cost;
                    (is_cheaper && evidence.takes_part(other) && record.point(other) != point)
                        .into()
                };
                record.points.weigh(best, point, usize::MAX, counts)
            }
            Candidates::Top(top, ..) => {
                let ties = evidence.versions_within(&Region::at(point));
                let ties = ties.iter().filter(|tie| top.members.contains(tie));
                top.rows_below(point).saturating_sub(ties.count())
            }
            Candidates::All(_) => 0,
        }
    }

    /// The candidates of a top, cheapest first.
    pub fn by_cost(&self) -> Vec<Version> {
        match &self.candidates {
            Candidates::Top(top, ..) => top.rows().collect(),
            Candidates::Band(..) | Candidates::All(_) => Vec::new(),
        }
    }

    /// The last row of a top, once *N* rows are known.
    pub fn last(&self) -> Option<Version> {
        match &self.candidates {
            Candidates::Top(top, ..) => top.last_rows().first().copied(),
            Candidates::Band(..) | Candidates::All(_) => None,
        }
    }

    /// The points of candidates whose ties are wanted, and may not all be known.
    pub fn unlisted<'a>(&'a self, evidence: Evidence<'a>) -> Vec<&'a [Level]> {
        match &self.candidates {
            Candidates::Band(band, Ties::All) => band.unlisted().collect(),
            Candidates::Top(top, Ties::All, _) => {
                let mut points =
                    Vec::from_iter(top.last_rows().iter().map(|&it| evidence.record.point(it)));
                points.sort_unstable();
                points.dedup();
                points.retain(|point| self.covers.at(point).next().is_none());
                points
            }
            _ => Vec::new(),
        }
    }
}

impl Candidates {
    fn beat(&self, evidence: Evidence<'_>, point: &[Level]) -> bool {
        match self {
            Self::Band(band, _) => band.beats(point),
            Self::Top(top, ties, tariff) => {
                is_priced_out(evidence, tariff, *ties, top.last_rows().first().copied(), point)
            }
            Self::All(_) => false,
        }
    }
}
