//! Finds the false claim, once a row is shown again and again by one query and denied by another.
//!
//! The witness is narrowed by the denier's bounds, one attribute at a time. A narrower query still
//! shows the row, unless that attribute's filter hides it. Then ever wider bounds measure the
//! slack. If no filter hides it, the denier was not whole, or not in order.

use super::lacked::Finding;
use crate::contradiction::Kind;
use crate::inexact::Rung;
use crate::knowledge::evidence::Evidence;
use crate::knowledge::listings::ListingId;
use crate::knowledge::rows::Version;
use crate::space::Space;
use crate::{Bounds, Departure, Query, Term};

/// A filter that hides this many rows one after another, whatever the slack, is misread.
const FAILURES: usize = 3;

pub(super) struct Blame {
    witness: Query,
    /// Whether the witness showed the row only on a later page.
    pub reads_on: bool,
    /// The positions of the attributes that may hide the row. The last is being tried.
    suspects: Vec<usize>,
    /// Once that one is known to hide it, the slacks that are left. The last is being tried.
    rungs: Option<Vec<Rung>>,
    /// Once no slack is left, the widest answer. The witness must then show that the row is unsold.
    widest: Option<ListingId>,
}

impl Blame {
    /// The search, with its first request. `None` if the false claim is plain already.
    pub fn start(
        known: &mut Evidence,
        space: &Space,
        row: Version,
        denier: ListingId,
    ) -> Option<(Self, Query)> {
        let (sighting, denied) = (known.rows.get(row), &known.listings.all[denier].query.bounds);
        let witness = &known.listings.all[sighting.witness?];
        let shown = &witness.query.bounds;
        let mut suspects = Vec::from_iter(0..denied.len());
        suspects.retain(|&at| shown[at].within(denied[at]) != shown[at]);
        suspects.sort_by_key(|&at| {
            sighting.row.levels[at]
                .is_some_and(|level| space.bounding[at].is_near(denied[at], level))
        });
        let (reads_on, witness) = (!witness.is_one_page(), witness.query.clone());
        let blame = Self { witness, reads_on, suspects, rungs: None, widest: None };
        let asks = blame.ask_suspect(known, space, row, denier)?;
        Some((blame, asks))
    }

    fn narrowed(&self, at: usize, bounds: Bounds) -> Query {
        let mut query = self.witness.clone();
        query.bounds[at] = query.bounds[at].within(bounds);
        query
    }

    fn ask_suspect(
        &self,
        known: &mut Evidence,
        space: &Space,
        row: Version,
        denier: ListingId,
    ) -> Option<Query> {
        let Some(&at) = self.suspects.last() else {
            known.refute_claims(space, row, denier);
            return None;
        };
        Some(self.narrowed(at, known.listings.all[denier].query.bounds[at]))
    }

    /// Takes the answer to the last request, and gives the next one unless the claim is found.
    pub fn hear(
        &mut self,
        known: &mut Evidence,
        space: &mut Space,
        row: Version,
        denier: ListingId,
        heard: ListingId,
        finding: Finding,
    ) -> Result<Option<Query>, Departure> {
        let Some(&at) = self.suspects.last() else { return Ok(None) };
        match (self.widest, finding) {
            (None, _) => {}
            (Some(widest), Finding::Shown) => {
                return known.note_unexplained(space, at, row, denier, widest).map(|()| None);
            }
            (Some(_), _) => {
                known.note_gone(row, [heard]);
                return Ok(None);
            }
        }
        let (denied, shown) =
            (known.listings.all[denier].query.bounds[at], &known.rows.get(row).row);
        let Some(level) = shown.levels[at] else {
            self.suspects.pop();
            return Ok(self.ask_suspect(known, space, row, denier));
        };
        let tried = self.rungs.as_mut().and_then(Vec::pop);
        match (finding, tried) {
            (Finding::Shown, None) => {
                self.suspects.pop();
                return Ok(self.ask_suspect(known, space, row, denier));
            }
            (Finding::Shown, Some(rung)) => {
                let id = shown.id.clone();
                known.learn_slack(space, at, rung.slack, &id);
                return Ok(None);
            }
            (_, None) => self.rungs = Some(space.bounding[at].rungs_past(denied, level)),
            (_, Some(_)) => {}
        }
        match self.rungs.iter().flatten().last() {
            Some(rung) => {
                let around = space.bounding[at].around(denied, level, rung.slack);
                Ok(Some(self.narrowed(at, around)))
            }
            None => {
                self.widest = Some(heard);
                Ok(Some(self.witness.clone()))
            }
        }
    }
}

impl Evidence {
    /// Stops believing each claim by which a listing denies a row that is there.
    fn refute_claims(&mut self, space: &Space, row: Version, denier: ListingId) {
        if self.listings.all[denier].rows.is_empty() {
            self.note(Kind::FalseEmpty, Some(row));
            self.rows.excuse(row);
            return self.withdraw(denier);
        }
        let point = self.rows.point(row);
        let is_passed = self.covers_by_order(space, denier).iter().any(|it| it.contains(point));
        if is_passed {
            self.refute_order(row);
        }
        self.refute_end(space, row, denier);
    }

    /// No slack explains why a filter hides a row. If it hides many, the attribute is misread.
    fn note_unexplained(
        &mut self,
        space: &mut Space,
        at: usize,
        row: Version,
        denier: ListingId,
        widest: ListingId,
    ) -> Result<(), Departure> {
        let (all, attribute) = (&self.listings.all, &space.schema.attributes()[at]);
        let (denied, sighting) = (all[denier].query.bounds[at], self.rows.get(row));
        let sides = |bounds: Bounds| (bounds.best.is_some(), bounds.worst.is_some());
        let ever_matches =
            all.iter().any(|it| !it.rows.is_empty() && sides(it.query.bounds[at]) == sides(denied));
        let lacked = self.lacked(widest, &self.claim(space, widest)).len();
        self.audits.failures[at] += 1;
        let is_pattern = self.audits.failures[at] >= FAILURES;
        if !ever_matches || is_pattern || lacked > all[widest].rows.len().max(1) {
            let value = attribute.scale.value(sighting.row.levels[at].unwrap_or_default());
            let (term, id) = (Box::new(Term::new(attribute, denied)), sighting.row.id.clone());
            self.distrust(space, at);
            return Err(Departure::Misread { query: self.update.number, id, term, value });
        }
        if !self.is_unexplained(space, at) {
            self.note(Kind::Far(attribute.name.clone()), Some(row));
        }
        self.rows.excuse(row);
        self.audits.retest(at);
        Ok(())
    }
}
