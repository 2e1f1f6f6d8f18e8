//! Hands one conflict after another to an inquiry, and takes its findings into the model.

use super::Knowledge;
use super::rechecks::left_between_rounds;
use crate::diagnosis::{Inquiry, Outcome, Presumes};
use crate::model::{Evidence, Finding};
use crate::proof::check::{self, Conflict};
use crate::record::PageId;
use crate::{Departure, Request};

/// Inquiries may take this many answers, and then this many for each other answer. A site that
/// needs more contradicts itself faster than it can be understood.
const FIRST_INQUIRIES: usize = 60;
const FURTHER_INQUIRIES: usize = 2;

/// The conflict that is being looked into.
pub(super) struct Doubt {
    pub conflict: Conflict,
    /// The first page that can be an answer to its inquiry.
    since: PageId,
    presumes: Presumes,
    pub state: Stage,
}

pub(super) enum Stage {
    /// Its inquiry is to be run, after these findings if they have left the conflict standing.
    Open(Vec<Finding>),
    Asks(Request),
    /// With the message for the user.
    Unexplained(String),
}

impl Knowledge {
    /// Runs inquiries until no conflict is left, or one needs an answer or has no explanation.
    ///
    /// If an earlier run `is_finished` with these answers, nothing is asked that can be presumed.
    pub(super) fn explain(&mut self, is_finished: bool) -> Option<Departure> {
        let mut departure = None;
        while let Some(mut doubt) = self.next_doubt() {
            let inquiry =
                Inquiry { evidence: self.evidence(), since: doubt.since, presumes: doubt.presumes };
            let expected = left_between_rounds(self.evidence(), doubt.conflict);
            let outcome = expected.map(|finding| Outcome::Explained(vec![finding], None));
            let outcome = outcome.map_or_else(|| inquiry.run(doubt.conflict), Ok);
            let outcome = outcome.or_else(|request| match is_finished {
                true => Inquiry { presumes: Presumes::Finished, ..inquiry }.run(doubt.conflict),
                false => Err(request),
            });
            let is_new = |findings: &Vec<_>| !matches!(&doubt.state, Stage::Open(tried) if tried == findings);
            let others = self.record.pages.len().saturating_sub(self.inquiries);
            let can_ask = self.inquiries < FIRST_INQUIRIES + FURTHER_INQUIRIES * others;
            doubt.state = match outcome {
                Err(request) if can_ask && !self.failed.contains(&request) => Stage::Asks(request),
                Ok(Outcome::Explained(findings, row))
                    if is_new(&findings) && !findings.iter().any(|it| self.keeps_changing(it)) =>
                {
                    findings.iter().for_each(|finding| self.apply(finding, row));
                    Stage::Open(findings)
                }
                Ok(Outcome::Instead(conflict)) => {
                    self.review.put_first(conflict);
                    continue;
                }
                Ok(Outcome::Silent(findings)) => {
                    findings.iter().for_each(|finding| self.apply(finding, None));
                    departure = Some(Departure::NoRows { query: self.number() });
                    continue;
                }
                Ok(Outcome::Unexplained(text)) => Stage::Unexplained(text),
                Ok(Outcome::Departs(found)) => {
                    Stage::Unexplained(departure.insert(found).to_string())
                }
                Ok(Outcome::Explained(..)) | Err(_) => {
                    Stage::Unexplained(inquiry.unsettled(doubt.conflict))
                }
            };
            if !matches!(self.doubt.insert(doubt).state, Stage::Open(_)) {
                break;
            }
        }
        departure
    }

    /// Whether a finding would make a request's answer void, though two with rows already are.
    fn keeps_changing(&self, finding: &Finding) -> bool {
        let (evidence, &Finding::Void(page)) = (self.evidence(), finding) else { return false };
        let answers = self.record.answers(&evidence.page(page).request).iter();
        answers.filter(|&&it| evidence.is_void(it) && !evidence.is_blank(it)).count() >= 2
    }

    /// The doubt that still stands, or else one for the next conflict.
    fn next_doubt(&mut self) -> Option<Doubt> {
        let evidence = Evidence { record: &self.record, model: &self.model };
        self.review.note(evidence, &mut self.stale, &self.proof.covers);
        self.doubt.take().filter(|doubt| check::holds(evidence, doubt.conflict)).or_else(|| {
            Some(Doubt {
                conflict: self.review.next_conflict(evidence)?,
                since: self.record.pages.len(),
                presumes: Presumes::after(evidence, self.inquiries),
                state: Stage::Open(Vec::new()),
            })
        })
    }
}
