//! What is known. It alone says that a row is confirmed or that a crawl is complete.
//!
//! [`evidence`] turns answers into rows and covered regions, and [`proof`] draws the conclusions.
//! When evidence is withdrawn, the proof is drawn again from the start.

mod audits;
mod bare;
mod candidates;
mod cheapest;
mod checks;
mod claims;
mod covers;
mod evidence;
mod experiment;
mod frontier;
mod listing;
mod listings;
mod misfits;
mod outcome;
mod pages;
mod proof;
mod renamings;
mod rows;
mod spot_checks;
mod trust;
mod view;

use std::collections::BTreeSet;
use std::time::Duration;

use self::evidence::{Evidence, Update};
use self::proof::Proof;
use self::rows::Version;
use crate::departure;
use crate::space::Space;
use crate::{Answer, Departure, Query, Remarks, Row};

pub(crate) use self::frontier::Frontier;
pub(crate) use self::trust::Basis;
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
    /// The number of the latest answer.
    latest_number: u64,
}

impl Knowledge {
    pub fn new(space: Space) -> Self {
        let (evidence, proof) = (Evidence::new(&space), Proof::new(&space));
        Self {
            space,
            evidence,
            proof,
            confirmed: Vec::new(),
            reported: Some(0),
            restarts: 0,
            latest_number: 0,
        }
    }

    pub fn learn(
        &mut self,
        number: u64,
        query: &Query,
        answer: Answer,
        remarks: Remarks,
    ) -> Result<(), Departure> {
        departure::check(&self.space.schema, number, query, &answer)?;
        self.step(number, |evidence, space| evidence.record(space, query, answer, remarks))
    }

    /// Records rows that came with no usable query.
    pub fn learn_rows(&mut self, number: u64, mut rows: Vec<Row>) {
        rows.retain(|row| row.levels.len() == self.space.schema.attributes().len());
        let _ = self.step(number, |evidence, space| {
            evidence.show(space, rows, false);
            Ok(())
        });
    }

    /// Notes that a query gets no answer, in case an audit or an experiment waits for it.
    pub fn give_up(&mut self, query: &Query) {
        let _ = self.step(self.latest_number, |evidence, _| {
            evidence.audits.hear(query, true);
            evidence.abandon(query);
            Ok(())
        });
    }

    pub fn restart(&mut self, query: &Query) {
        self.evidence.listings.restart(query);
        if let Some(experiment) = self.evidence.experiment.as_mut().filter(|it| it.asks == *query) {
            experiment.asks.offset = 0;
        }
    }

    pub fn pause(&mut self, length: Duration) {
        self.evidence.listings.pause(length);
    }

    fn step(
        &mut self,
        number: u64,
        work: impl FnOnce(&mut Evidence, &mut Space) -> Result<(), Departure>,
    ) -> Result<(), Departure> {
        self.latest_number = number;
        let update = self.evidence.step(&mut self.space, number, work);
        self.conclude(&update);
        let is_proven = self.is_complete();
        let Evidence { audits, listings, rows, .. } = &mut self.evidence;
        audits.plan(&self.space, listings, rows, &self.proof, is_proven);
        update.departure.map_or(Ok(()), Err)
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
        if progress.upset {
            return self.start_over(update.number);
        }
        self.confirmed.extend(progress.confirmed.into_iter().map(|row| (row, update.number)));
    }

    /// Draws the proof again. What was handed out is taken back only if some of it no longer stands.
    fn start_over(&mut self, number: u64) {
        let dominators = |known: &Self, row| known.group_of(row).map(|group| group.dominators);
        let before = Vec::from_iter(self.confirmed.iter().map(|&(row, _)| dominators(self, row)));
        let rows = &self.evidence.rows;
        let all: Vec<Version> = rows.taking_part().collect();
        self.proof = Proof::new(&self.space);
        let progress = self.proof.advance(rows, &all, self.evidence.covers.all());
        let mut fresh = BTreeSet::from_iter(progress.confirmed);
        self.confirmed.retain(|(row, _)| fresh.remove(row));
        if !self.confirmed.iter().map(|&(row, _)| dominators(self, row)).eq(before) {
            self.reported = None;
        }
        self.confirmed.extend(fresh.into_iter().map(|row| (row, number)));
        self.restarts += 1;
    }
}
