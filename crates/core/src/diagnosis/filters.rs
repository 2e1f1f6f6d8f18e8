//! A filter that lets in a row which it should not, or hides one which it should show.

use std::ops::ControlFlow::Break;

use super::inquiry::{Asking, Inquiry, Outcome, Sight};
use super::screen::MANY;
use crate::inexact::slack_steps;
use crate::model::Finding;
use crate::record::{ListingId, PageId, Version};
use crate::{Bounds, Departure, Request, Term};

impl Inquiry<'_> {
    /// A row outside its query is what the filter sees, if it comes again. If not, it was a slip.
    pub(super) fn stray(self, page: PageId, row: Version, at: usize) -> Asking<Outcome> {
        let evidence = self.evidence;
        let bounds = evidence.page(page).request.query.bounds[at];
        let level = evidence.level(row, at).unwrap_or_default();
        let step = evidence.space().bounding[at].explain(bounds, level);
        let is_plain = step.is_some_and(|step| step.is_rounding || self.is_finished());
        if !is_plain && !self.look_again(page, row)?.is_shown() {
            return Ok(Outcome::Explained(vec![Finding::Void(page), Finding::Slip], Some(row)));
        }
        Ok(match step {
            Some(step) => Outcome::Explained(vec![Finding::Slack(at, step.slack)], Some(row)),
            None => self.unexplained_stray(page, row, at),
        })
    }

    /// Whether rounding could put a row outside a listing's bounds on the attribute at a position.
    pub(super) fn is_near(self, id: ListingId, row: Version, at: usize) -> bool {
        let bounds = self.evidence.listing(id).request.query.bounds[at];
        let bounding = &self.evidence.space().bounding[at];
        self.evidence.level(row, at).is_some_and(|level| bounding.is_near(bounds, level))
    }

    /// The outcome, if one of the denier's bounds hides a row that the witness shows.
    ///
    /// The witness is narrowed by those bounds. A narrower query still shows the row, unless a
    /// filter hides it. Then ever wider bounds measure the slack.
    pub(super) fn hiding_filter(
        self,
        denier: ListingId,
        row: Version,
        witness: PageId,
    ) -> Asking<Option<Outcome>> {
        let (evidence, request) = (self.evidence, &self.evidence.page(witness).request);
        let denied = &evidence.listing(denier).request.query.bounds;
        let shows =
            |request: &Request| self.look(request, row, self.depth(witness)).map(Sight::is_shown);
        let narrowed =
            |at: usize, by: Bounds| request.bounded(at, request.query.bounds[at].within(by));
        let mut suspects = Vec::from_iter(0..denied.len());
        suspects.retain(|&at| narrowed(at, denied[at]) != request.at(0));
        suspects.sort_by_key(|&at| !self.is_near(denier, row, at));
        let Some(&first) = suspects.first() else { return Ok(None) };
        let together = request.within(denied);
        // Where the two lie one inside the other, the denier has already said.
        let is_denier = together == evidence.listing(denier).request;
        if !is_denier && !self.is_near(denier, row, first) && shows(&together)? {
            return Ok(None);
        }
        for at in suspects {
            let is_said = narrowed(at, denied[at]) == evidence.listing(denier).request;
            let Some(level) = evidence.level(row, at) else { continue };
            if !is_said && shows(&narrowed(at, denied[at]))? {
                continue;
            }
            let bounding = &evidence.space().bounding[at];
            let mut widest = narrowed(at, denied[at]);
            for step in bounding.steps_past(denied[at], level) {
                widest = narrowed(at, bounding.around(denied[at], level, step.slack));
                if shows(&widest)? {
                    return Ok(Some(Outcome::Explained(
                        vec![Finding::Slack(at, step.slack)],
                        Some(row),
                    )));
                }
            }
            return self.misread(denier, row, witness, at, &widest).map(Some);
        }
        let is_hidden = !is_denier && !shows(&together)?;
        Ok(is_hidden.then(|| self.unexplained_lack(denier, row, witness, None)))
    }

    /// How far to read through a query that is narrower than that of a page, to pass its rows.
    fn depth(self, page: PageId) -> usize {
        self.evidence.page(page).shape.offset
    }

    /// No slack explains why a filter hides a row. If it hides others too, its values are misread.
    fn misread(
        self,
        denier: ListingId,
        row: Version,
        witness: PageId,
        at: usize,
        widest: &Request,
    ) -> Asking<Outcome> {
        let (evidence, shown) = (self.evidence, self.evidence.page(witness));
        let (attribute, bounding) =
            (&evidence.schema().attributes()[at], &evidence.space().bounding[at]);
        let denied = evidence.listing(denier).request.query.bounds[at];
        let others = shown.rows.iter().rev().filter(|&&other| other != row);
        let others = others.filter_map(|&other| Some((other, evidence.level(other, at)?)));
        let mut hidden = 1;
        let mut latest = evidence.answers(widest).next_back().unwrap_or(witness).max(witness);
        for (other, level) in others.take(MANY - 1) {
            let slack = slack_steps(&attribute.scale, level).pop().map(|it| it.slack);
            let around = bounding.around(denied, level, slack.unwrap_or_default());
            let request = shown.request.bounded(at, shown.request.query.bounds[at].within(around));
            let sight = self.look(&request, other, self.depth(witness))?;
            latest = latest.max(sight.page());
            if sight.is_shown() {
                break;
            }
            hidden += 1;
        }
        // The row may have been sold while its filter was tested, or the site have gone silent.
        if let Break(outcome) = self.after(latest).witness_again(witness, row)? {
            return Ok(outcome);
        }
        if hidden < MANY {
            return Ok(self.unexplained_lack(denier, row, witness, Some(at)));
        }
        let value = attribute.scale.value(evidence.level(row, at).unwrap_or_default());
        let (term, id) =
            (Box::new(Term::new(attribute, denied)), evidence.record.row(row).id.clone());
        Ok(Outcome::Departs(Departure::Misread { query: self.number(), id, term, value }))
    }
}
