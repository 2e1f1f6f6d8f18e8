//! Settles a contradiction by asking again. A site that answers as before has not changed, so one
//! of its claims is false.
//!
//! One experiment runs at a time, and the planner waits for it. docs/guarantees.md lists the
//! outcomes.

mod blame;
mod lacked;

use self::lacked::Lacked;
use super::evidence::Evidence;
use super::listings::ListingId;
use super::misfits::Stray;
use super::rows::Version;
use crate::contradiction::Kind;
use crate::space::Space;
use crate::{Departure, Query};

/// How often a step is asked while its answers cannot be taken at their word.
const TRIES: usize = 5;

pub(crate) struct Experiment {
    /// The request that it waits for.
    pub asks: Query,
    tries: usize,
    /// The listing that is in doubt.
    listing: ListingId,
    subject: Subject,
}

enum Subject {
    /// A known row that the listing claims not to be there.
    Lacked(Lacked),
    /// A row of the listing that lies outside its query.
    Stray(Stray),
    /// A count above the rows of the listing, though they would all have fitted.
    Count,
}

impl Experiment {
    pub(super) fn on_lacked_row(
        known: &Evidence,
        space: &Space,
        row: Version,
        id: ListingId,
    ) -> Self {
        let (lacked, asks) = Lacked::start(known, space, row, id);
        Self { asks, tries: 0, listing: id, subject: Subject::Lacked(lacked) }
    }

    pub(super) fn on_stray(known: &Evidence, stray: Stray, id: ListingId) -> Self {
        Self::by_repeating(known, id, Subject::Stray(stray))
    }

    pub(super) fn on_count(known: &Evidence, id: ListingId) -> Self {
        Self::by_repeating(known, id, Subject::Count)
    }

    fn by_repeating(known: &Evidence, listing: ListingId, subject: Subject) -> Self {
        Self { asks: known.listings.all[listing].query.clone(), tries: 0, listing, subject }
    }
}

impl Evidence {
    /// Takes the experiment a step further, if it was waiting for this answer.
    pub(super) fn hear(
        &mut self,
        space: &mut Space,
        query: &Query,
        heard: ListingId,
    ) -> Result<(), Departure> {
        let Some(mut experiment) = self.experiment.take_if(|it| it.asks == *query) else {
            return Ok(());
        };
        let doubted = experiment.listing;
        match &mut experiment.subject {
            Subject::Lacked(lacked) => {
                let next = lacked.hear(self, space, doubted, heard)?;
                self.experiment = next.map(|asks| Experiment { asks, tries: 0, ..experiment });
            }
            Subject::Stray(stray) => self.settle_stray(space, stray, doubted, heard),
            Subject::Count => self.settle_count(space, doubted, heard),
        }
        Ok(())
    }

    /// Notes an answer that cannot be taken at its word.
    pub(super) fn hear_nothing(&mut self, query: &Query) {
        let Some(experiment) = self.experiment.as_mut().filter(|it| it.asks == *query) else {
            return;
        };
        experiment.tries += 1;
        if experiment.tries >= TRIES || query.offset > 0 {
            self.abandon(query);
        }
    }

    /// Ends the experiment that waits for a request which gets no answer.
    pub(super) fn abandon(&mut self, query: &Query) {
        let Some(experiment) = self.experiment.take_if(|it| it.asks == *query) else { return };
        if let Subject::Lacked(lacked) = &experiment.subject {
            self.note(Kind::Untested, Some(lacked.row));
            self.rows.excuse(lacked.row);
        }
        self.withdraw(experiment.listing);
    }

    /// Takes back the word of one listing.
    fn withdraw(&mut self, id: ListingId) {
        self.listings.all[id].void();
        self.is_shaken = true;
    }

    /// A stray row that comes again is what the filter sees. One that does not was a passing slip.
    fn settle_stray(
        &mut self,
        space: &mut Space,
        stray: &Stray,
        doubted: ListingId,
        heard: ListingId,
    ) {
        let (listing, bounding) = (&self.listings.all[heard], &space.bounding[stray.at]);
        let bounds = listing.query.bounds[stray.at];
        let mut shown = listing.rows.iter().map(|&row| &self.rows.get(row).row);
        let level = match self.listings.all[doubted].is_one_page() {
            true => shown.find(|row| row.id == stray.id),
            // Its page is not the first, and is not worth reading up to again.
            false => self.rows.by_id(&stray.id).map(|sighting| &sighting.row),
        };
        let level = level.and_then(|row| row.levels[stray.at]);
        let Some(level) = level.filter(|&level| !bounding.tolerates(bounds, level)) else {
            return self.withdraw(doubted);
        };
        match bounding.explain(bounds, level) {
            Some(rung) => self.learn_slack(space, stray.at, rung.slack, &stray.id),
            None => {
                let name = space.schema.attributes()[stray.at].name.clone();
                self.note_id(Kind::Far(name), &stray.id);
            }
        }
    }

    /// A count that stays above the same rows includes rows that the site does not show.
    fn settle_count(&mut self, space: &Space, doubted: ListingId, heard: ListingId) {
        let [before, now] = [doubted, heard].map(|id| &self.listings.all[id]);
        let is_same = before.total == now.total
            && before.rows.len() == now.rows.len()
            && before.rows.iter().all(|row| now.rows.contains(row));
        if is_same {
            self.listings.trust.counts_hidden_rows = true;
            self.note(Kind::HiddenRows, None);
            self.reconsider(space);
            // The count may as well be true, and the rows that it lacks be on the next page.
            self.audits.insist(space, &self.listings.all[heard], &self.rows);
        }
        // The new listing has had its turn, and must not start the same experiment again.
        self.listings.all[heard].is_repeat = true;
    }
}
