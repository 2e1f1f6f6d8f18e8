//! The experiment on a known row that a listing claims not to be there.
//!
//! The *witness* is the query that showed the row, and the *denier* the one that lacks it. Each is
//! asked again, the older first. If either has changed its answer, so has the stock. If neither
//! has, [`blame`](super::blame) finds the claim that is false.

use super::blame::Blame;
use crate::contradiction::Kind;
use crate::knowledge::evidence::Evidence;
use crate::knowledge::listings::ListingId;
use crate::knowledge::rows::{Standing, Version};
use crate::space::Space;
use crate::{Departure, Query};

/// It is hard to believe that this many rows of one answer have all gone, and none has come.
const MANY: usize = 3;

pub(super) struct Lacked {
    pub row: Version,
    step: Step,
    /// Whether the row was shown after the denier was answered.
    has_arrived: bool,
}

enum Step {
    Witness {
        /// Whether the witness had many rows, so that it should still have some.
        had_many: bool,
    },
    /// The witness has come back empty. Does the site show any rows at all?
    AnyRows {
        witness: Query,
    },
    /// The witness is full and ends before the row's place, so a narrow query looks for it.
    Nearby {
        is_wide: bool,
    },
    Denier,
    Blame(Blame),
}

/// What a listing says about a row.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Finding {
    Shown,
    /// It claims that no such row is there.
    Denied,
    /// It ends before the row's place.
    Silent,
}

impl Lacked {
    /// The experiment, with its first request.
    pub fn start(
        known: &Evidence,
        space: &Space,
        row: Version,
        denier: ListingId,
    ) -> (Self, Query) {
        let denier = &known.listings.all[denier];
        let has_arrived = known.rows.get(row).last_shown > denier.begun;
        let mut lacked = Self { row, step: Step::Denier, has_arrived };
        let asks =
            if has_arrived { denier.query.clone() } else { lacked.ask_witness(known, space) };
        (lacked, asks)
    }

    fn ask_witness(&mut self, known: &Evidence, space: &Space) -> Query {
        let witness = known.rows.get(self.row).witness.map(|id| &known.listings.all[id]);
        match witness.filter(|witness| witness.is_one_page()) {
            Some(witness) => {
                self.step = Step::Witness { had_many: witness.rows.len() >= MANY };
                witness.query.clone()
            }
            None => self.ask_nearby(known, space, false),
        }
    }

    fn ask_nearby(&mut self, known: &Evidence, space: &Space, is_wide: bool) -> Query {
        self.step = Step::Nearby { is_wide };
        space.nearby(&known.rows.get(self.row).row, is_wide)
    }

    /// Takes the answer to the last request, and gives the next one unless the matter is settled.
    pub fn hear(
        &mut self,
        known: &mut Evidence,
        space: &mut Space,
        denier: ListingId,
        heard: ListingId,
    ) -> Result<Option<Query>, Departure> {
        let (row, listing) = (self.row, &known.listings.all[heard]);
        if !known.rows.is_live(row) || !known.claim(space, denier).contains(known.rows.point(row)) {
            return Ok(None);
        }
        let finding = match listing.rows.contains(&row) {
            true => Finding::Shown,
            false if known.claim(space, heard).contains(known.rows.point(row)) => Finding::Denied,
            false => Finding::Silent,
        };
        let reads_on = match &self.step {
            Step::Witness { .. } | Step::AnyRows { .. } => false,
            Step::Nearby { .. } => true,
            Step::Denier => listing.last.offset < known.listings.all[denier].last.offset,
            Step::Blame(blame) => blame.reads_on,
        };
        let next_page = known.listings.next_page(&listing.query, &space.schema);
        if finding == Finding::Silent && reads_on && next_page.is_some() {
            return Ok(next_page);
        }
        Ok(match (&mut self.step, finding) {
            (Step::Blame(blame), _) => {
                return blame.hear(known, space, row, denier, heard, finding);
            }
            (Step::AnyRows { .. }, _) if listing.rows.is_empty() => {
                return Err(known.note_blank_site(heard));
            }
            (Step::AnyRows { witness }, _) => {
                let witness = witness.clone();
                self.step = Step::Witness { had_many: false };
                Some(witness)
            }
            (Step::Witness { .. } | Step::Nearby { .. }, Finding::Shown) if !self.has_arrived => {
                self.step = Step::Denier;
                Some(known.listings.all[denier].query.clone())
            }
            (Step::Witness { .. } | Step::Nearby { .. }, Finding::Shown) => {
                self.blame(known, space, denier)
            }
            (Step::Witness { had_many: true }, _) if listing.rows.is_empty() => {
                self.step = Step::AnyRows { witness: listing.query.clone() };
                let first = known.listings.all.iter().find(|listing| !listing.rows.is_empty());
                first.map(|listing| listing.query.clone())
            }
            (Step::Witness { .. }, Finding::Silent) if !known.listings.stock_moves => {
                Some(self.ask_nearby(known, space, false))
            }
            (Step::Nearby { is_wide: false }, _) if !known.listings.stock_moves => {
                Some(self.ask_nearby(known, space, true))
            }
            (Step::Witness { .. } | Step::Nearby { .. }, _) => {
                known.note_gone(row, [denier, heard]);
                None
            }
            (Step::Denier, Finding::Denied) if self.has_arrived => {
                Some(self.ask_witness(known, space))
            }
            (Step::Denier, Finding::Denied) => self.blame(known, space, denier),
            (Step::Denier, _) if self.has_arrived => {
                // A short answer that has grown to a full one may well have been a slip.
                if known.listings.all[denier].is_whole && !known.claim(space, heard).is_whole {
                    known.withdraw(denier);
                }
                known.rows.note_arrival(row, known.listings.all[denier].begun);
                known.note_movement([denier, heard]);
                None
            }
            (Step::Denier, _) => {
                known.note(Kind::Slip, Some(row));
                known.withdraw(denier);
                None
            }
        })
    }

    fn blame(&mut self, known: &mut Evidence, space: &Space, denier: ListingId) -> Option<Query> {
        let (blame, asks) = Blame::start(known, space, self.row, denier)?;
        self.step = Step::Blame(blame);
        Some(asks)
    }
}

impl Evidence {
    pub(super) fn note_gone(&mut self, row: Version, lacking: impl IntoIterator<Item = ListingId>) {
        self.rows.set_standing(row, Standing::Gone);
        self.update.outdated.push(row);
        self.note_movement(lacking);
    }

    /// Notes that the stock moves, which explains whatever else these listings lack.
    fn note_movement(&mut self, listings: impl IntoIterator<Item = ListingId>) {
        self.listings.stock_moves = true;
        listings.into_iter().for_each(|id| self.listings.all[id].is_cleared = true);
    }

    /// The site has stopped showing rows, so none of the empty answers since then means anything.
    fn note_blank_site(&mut self, heard: ListingId) -> Departure {
        let all = &mut self.listings.all[..=heard];
        all.iter_mut().rev().take_while(|it| it.rows.is_empty()).for_each(|it| it.void());
        self.is_shaken = true;
        Departure::NoRows { query: self.update.number }
    }
}
