//! Puts each answer through the record, the model, the checker and the diagnosis, and keeps the
//! proof up to date.
//!
//! One conflict is looked into at a time. Until it is explained, no new cover enters the proof. All
//! of this follows from the answers and their order, so a replay arrives at the same state.

mod doubt;
mod intake;
mod outcome;
mod rechecks;
mod remedies;
mod review;
mod view;

use std::collections::BTreeSet;
use std::sync::OnceLock;
use std::time::Duration;

use self::doubt::{Doubt, Stage};
use self::review::Review;
pub(crate) use self::view::{Bookmark, Shown};
use crate::contradiction::Kind;
use crate::diagnosis::Predictions;
use crate::model::{Cover, Evidence, Finding, Model, Stale};
use crate::proof::check::Verdict;
use crate::proof::{Objective, Proof};
use crate::reading::Reader;
use crate::record::{Record, Version};
use crate::space::Space;
use crate::{Contradiction, Departure, Fields, Request, Row};

pub(crate) struct Knowledge {
    record: Record,
    model: Model,
    pub objective: Objective,
    /// What the model's latest changes have left to be worked out again.
    stale: Stale,
    review: Review,
    doubt: Option<Doubt>,
    /// How many answers have gone to inquiries.
    inquiries: usize,
    /// An answer that cannot be recorded, as the site is not what its description says.
    departure: Option<Departure>,
    predictions: Predictions,
    /// Whether an earlier crawl, or an earlier round of a watch, has made the predictions.
    was_site_tested: bool,
    /// The requests that keep failing.
    pub failed: Vec<Request>,

    proof: Proof,
    /// For each version of a row, whether it stood in stock when the proof was last brought up.
    standing: Vec<bool>,
    /// How many of those lack a value that is needed.
    missing_values: usize,
    /// The checker's word on all that is known. It is worked out only when nothing seems open.
    verdict: OnceLock<Verdict>,
    /// The confirmed rows in order, each with the number of the answer that confirmed it.
    confirmed: Vec<(Version, u64)>,
    /// How many of them were handed out. `None` if some of those no longer stand.
    reported: Option<usize>,
    /// How often the proof was drawn again.
    redraws: usize,
    /// The model's notes, and then the conflict that nothing explains, if there is one.
    contradictions: Vec<Contradiction>,
}

impl Knowledge {
    pub fn new(objective: Objective, space: Space) -> Self {
        let review = Review::new(space.axes().len());
        Self {
            record: Record::new(&space),
            proof: Proof::new(&space, &objective),
            model: Model::new(space),
            objective,
            stale: Stale::default(),
            review,
            doubt: None,
            inquiries: 0,
            departure: None,
            predictions: Predictions::default(),
            was_site_tested: false,
            failed: Vec::new(),
            standing: Vec::new(),
            missing_values: 0,
            verdict: OnceLock::new(),
            confirmed: Vec::new(),
            reported: Some(0),
            redraws: 0,
            contradictions: Vec::new(),
        }
    }

    pub fn evidence(&self) -> Evidence<'_> {
        Evidence { record: &self.record, model: &self.model }
    }

    pub fn space(&self) -> &Space {
        &self.model.space
    }

    pub fn exclude(&mut self, ids: impl IntoIterator<Item = String>) {
        self.model.space.excluded.extend(ids);
    }

    pub fn reader(&mut self) -> &mut Reader {
        &mut self.model.space.reader
    }

    pub fn note_fields(&mut self, row: &Row, fields: &dyn Fields) {
        self.model.space.note_fields(row, fields);
    }

    /// Notes that a request gets no answer, in case a prediction or an inquiry waits for it.
    pub fn give_up(&mut self, request: &Request) {
        self.failed.push(request.clone());
        if self.predictions.is_wide(request) {
            self.apply(&Finding::RefusesWideBounds, None);
        }
        let _ = self.settle(false);
    }

    /// Plans the predictions with which a proof ends, though this one is not done.
    pub fn plan_last_predictions(&mut self) {
        let evidence = Evidence { record: &self.record, model: &self.model };
        self.predictions.advance(evidence, true, &|_| true);
    }

    /// Lets a request whose later pages cannot be reached begin again.
    pub fn restart(&mut self, request: &Request) {
        self.record.abandon(request);
        let _ = self.settle(false);
    }

    /// After a pause, the site gets another chance to explain itself.
    pub fn pause(&mut self, length: Duration) {
        self.apply(&Finding::Pause(length), None);
        if let Some(doubt) = self.doubt.take_if(|it| matches!(it.state, Stage::Unexplained(_))) {
            self.review.put_first(doubt.conflict);
            self.inquiries = 0;
            let _ = self.settle(false);
        }
    }

    /// Puts each open conflict down to a change of stock, where one can explain it.
    pub fn accept_changes(&mut self) {
        self.apply(&Finding::Finished, None);
        let _ = self.settle(true);
    }

    fn apply(&mut self, finding: &Finding, row: Option<Version>) {
        self.model.apply(&self.record, finding, row, &mut self.stale);
    }

    /// Explains what can be explained without a further answer, and brings the proof up to date.
    fn settle(&mut self, is_finished: bool) -> Result<(), Departure> {
        let mut departure = self.explain(is_finished);
        // The review looks only at what is new. If the checker finds more, it has the last word.
        for _ in 0..self.record.pages.len() + 1 {
            self.conclude();
            match self.is_closed().then(|| self.needs_verdict().then(|| self.verdict())).flatten() {
                Some(&Verdict::Conflict(conflict)) => self.review.put_first(conflict),
                Some(Verdict::Open(_)) if !self.review.is_fresh() => self.stale.covers_less = true,
                _ => break,
            }
            departure = departure.or(self.explain(is_finished));
        }
        if self.doubt.is_none() && !self.relies_on_tests() {
            let (is_closed, evidence) =
                (self.is_closed(), Evidence { record: &self.record, model: &self.model });
            let is_beaten = |row| !self.proof.is_candidate(evidence, row);
            self.predictions.advance(evidence, is_closed, &is_beaten);
        }
        self.contradictions.clone_from(&self.model.notes);
        if let Some(Doubt { state: Stage::Unexplained(text), .. }) = &self.doubt {
            let kind = Kind::Unexplained(text.clone());
            self.contradictions.push(Contradiction { query: self.number(), id: None, kind });
        }
        departure.map_or(Ok(()), Err)
    }

    /// Whether the result may be about to be called complete. A replay can go on long past that.
    fn needs_verdict(&self) -> bool {
        !self.predictions.is_overtaken(self.evidence())
    }

    /// Gives the proof the rows that have come or gone, and the covers that have passed the review.
    fn conclude(&mut self) {
        self.verdict.take();
        let evidence = Evidence { record: &self.record, model: &self.model };
        let (mut added, mut is_upset) = (Vec::new(), false);
        self.standing.resize(self.record.versions.len(), false);
        for row in self.review.take_rows() {
            let is_live = evidence.is_live(row);
            if std::mem::replace(&mut self.standing[row], is_live) == is_live {
                continue;
            }
            if self.record.versions[row].lacks_a_value {
                self.missing_values =
                    self.missing_values + usize::from(is_live) - usize::from(!is_live);
            }
            match self.record.versions[row].takes_part {
                true if is_live => added.push(row),
                true => is_upset |= self.proof.is_candidate(evidence, row),
                false => {}
            }
        }
        let is_unexplained = matches!(self.doubt, Some(Doubt { state: Stage::Unexplained(_), .. }));
        let is_unexplained = is_unexplained || self.departure.is_some();
        if is_unexplained && !self.proof.covers.all().is_empty() {
            self.review.start_again(evidence);
        }
        let (keeps_covers, mut covers) =
            self.review.take_covers(self.doubt.is_some() || is_unexplained);
        if keeps_covers && !is_upset {
            let progress = self.proof.advance(evidence, &added, std::mem::take(&mut covers));
            let number = self.number();
            if !progress.is_upset {
                return self
                    .confirmed
                    .extend(progress.confirmed.into_iter().map(|row| (row, number)));
            }
        }
        let kept = if keeps_covers { self.proof.covers.all() } else { &[] };
        self.redraw([kept, &covers].concat());
    }

    /// Draws the proof again. What was handed out is taken back only if some of it no longer stands.
    fn redraw(&mut self, covers: Vec<Cover>) {
        let (number, evidence) =
            (self.number(), Evidence { record: &self.record, model: &self.model });
        let dominators = |proof: &Proof, confirmed: &[(Version, u64)]| {
            Vec::from_iter(confirmed.iter().map(|&(row, _)| proof.dominators(evidence, row)))
        };
        let before = dominators(&self.proof, &self.confirmed);
        self.proof = Proof::new(evidence.space(), &self.objective);
        let progress =
            self.proof.advance(evidence, &Vec::from_iter(evidence.taking_part()), covers);
        let mut fresh = BTreeSet::from_iter(progress.confirmed);
        self.confirmed.retain(|(row, _)| fresh.remove(row));
        if dominators(&self.proof, &self.confirmed) != before {
            self.reported = None;
        }
        self.confirmed.extend(fresh.into_iter().map(|row| (row, number)));
        self.redraws += 1;
    }

    /// The number of the latest answer.
    fn number(&self) -> u64 {
        self.record.pages.last().map_or(0, |page| page.number)
    }
}
