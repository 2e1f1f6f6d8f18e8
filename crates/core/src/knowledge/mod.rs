//! What is known. It alone says that a row is confirmed or that a crawl is complete.
//!
//! [`evidence`] turns answers into rows and covered regions, and [`proof`] draws the conclusions.
//! When evidence is withdrawn, the proof is drawn again from the start.

mod candidates;
mod cheapest;
mod covers;
mod evidence;
mod frontier;
mod listings;
mod outcome;
mod proof;
mod rows;
mod view;

use rustc_hash::FxHashMap;

use self::evidence::{Evidence, Update};
use self::proof::Proof;
use self::rows::Version;
use crate::departure::{self, Kind};
use crate::space::Space;
use crate::{Answer, Departure, Query, Remarks, Row};

pub(crate) use self::frontier::Frontier;
pub(crate) use self::view::Bookmark;

pub(crate) struct Knowledge {
    pub space: Space,
    evidence: Evidence,
    proof: Proof,
    /// The confirmed rows in order, each with the number of the answer that confirmed it.
    confirmed: Vec<(Version, u64)>,
    /// How many of them were handed out. `None` if some of those no longer stand.
    reported: Option<usize>,
    /// How often the proof was drawn again.
    restarts: usize,
}

impl Knowledge {
    pub fn new(space: Space) -> Self {
        let (evidence, proof) = (Evidence::new(&space), Proof::new(&space));
        Self { space, evidence, proof, confirmed: Vec::new(), reported: Some(0), restarts: 0 }
    }

    pub fn learn(
        &mut self,
        number: u64,
        query: &Query,
        answer: Answer,
        remarks: Remarks,
    ) -> Result<(), Departure> {
        departure::check(&self.space, number, query, &answer)?;
        for row in &answer.rows {
            self.space.note_shown(row);
        }
        let update = self.evidence.record(&self.space, number, query, answer, remarks);
        self.conclude(&update);
        Ok(())
    }

    /// The queries that the proof itself needs, whatever the planner.
    pub fn checks(&self) -> impl Iterator<Item = Query> {
        let beyond = self.evidence.shut.iter().filter_map(|&axis| self.space.beyond(axis));
        beyond.filter(|query| !self.is_complete() && self.evidence.listings.get(query).is_none())
    }

    pub fn restart(&mut self, query: &Query) {
        self.evidence.listings.doubt(&Query { offset: 0, ..query.clone() });
    }

    pub fn learn_rows(&mut self, number: u64, mut rows: Vec<Row>) {
        rows.retain(|row| row.levels.len() == self.space.schema.attributes().len());
        let update = self.evidence.record_rows(&self.space, number, rows);
        self.conclude(&update);
    }

    fn conclude(&mut self, update: &Update) {
        let rows = &self.evidence.rows;
        let was_candidate = |&row: &Version| self.group_of(row).is_some();
        let Some(kept) = update.covers_kept.filter(|_| !update.outdated.iter().any(was_candidate))
        else {
            return self.start_over(update.number);
        };
        let mut added = update.added.clone();
        added.retain(|&row| rows.is_live(row) && rows.get(row).takes_part);
        let progress = self.proof.advance(rows, &added, &self.evidence.covers.all()[kept..]);
        for row in progress.unexpected {
            if self.evidence.rows.get(row).first_shown == update.number {
                self.evidence.note(Kind::Appeared, row, update);
            }
        }
        if progress.upset {
            return self.start_over(update.number);
        }
        self.confirmed.extend(progress.confirmed.into_iter().map(|row| (row, update.number)));
    }

    fn start_over(&mut self, number: u64) {
        let rows = &self.evidence.rows;
        let all: Vec<Version> = rows.taking_part().collect();
        self.proof = Proof::new(&self.space);
        let progress = self.proof.advance(rows, &all, self.evidence.covers.all());
        let before: FxHashMap<Version, u64> = self.confirmed.drain(..).collect();
        let since = |row| (row, before.get(&row).copied().unwrap_or(number));
        self.confirmed.extend(progress.confirmed.into_iter().map(since));
        self.confirmed.sort_by_key(|&(row, since)| (since, row));
        self.reported = None;
        self.restarts += 1;
    }
}
