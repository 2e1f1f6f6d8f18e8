//! Answers in which no row has a value for some attribute.
//!
//! Such a *bare* answer may be honest, as rows without a value often sort first. It may also be a
//! slip of the site's, and then it must prove nothing and erase no value that is known.

use rustc_hash::FxHashMap;

use super::evidence::Evidence;
use super::rows::Version;
use crate::contradiction::Kind;
use crate::space::Space;
use crate::{Answer, Query, Remarks, Row};

/// An answer that is suspect is believed when it has come this often, unless the site slips.
const TIMES_BELIEVED: usize = 3;

pub(crate) struct Bareness {
    /// For each attribute, whether the site was caught leaving it out of a whole answer.
    slips: Vec<bool>,
    /// For each attribute, whether rows without it have matched a bound beside rows that have it.
    passes_bounds: Vec<bool>,
    /// The queries whose latest answers were suspect: how many, and which attributes they lacked.
    suspects: FxHashMap<Query, (usize, Vec<usize>)>,
}

impl Bareness {
    pub fn new(space: &Space) -> Self {
        let none = vec![false; space.schema.attributes().len()];
        Self { slips: none.clone(), passes_bounds: none, suspects: FxHashMap::default() }
    }
}

impl Evidence {
    /// The attributes that an answer is believed to lack with no other sign, or `None` if it is
    /// not believed. Its known rows get back the values that they had.
    pub(super) fn check_bareness(
        &mut self,
        space: &Space,
        query: &Query,
        answer: &mut Answer,
        remarks: Remarks,
    ) -> Option<Vec<usize>> {
        let (times, before) = self.bareness.suspects.remove(query).unwrap_or_default();
        let (mut bare, mut is_suspect) = (Vec::new(), false);
        for at in space.relevant() {
            let lacking = answer.rows.iter().filter(|row| row.levels[at].is_none()).count();
            let is_bounded = !query.bounds[at].is_free();
            if lacking < answer.rows.len() {
                self.bareness.passes_bounds[at] |= is_bounded && lacking > 0;
                if before.contains(&at) {
                    self.note_slip(space, at);
                }
            } else if !answer.rows.iter().all(|row| self.is_known_to_lack(row, at)) {
                let valued = answer.rows.iter().filter(|row| self.known_level(row, at).is_some());
                let valued = valued.count();
                if valued > 1 {
                    self.note_slip(space, at);
                }
                let is_let_in = self.bareness.passes_bounds[at] || remarks.is_unaudited;
                is_suspect |= valued > 0 || (is_bounded && !is_let_in);
                bare.push(at);
            }
        }
        if bare.iter().any(|&at| self.bareness.slips[at])
            || (is_suspect && times + 1 < TIMES_BELIEVED)
        {
            bare.iter().filter_map(|&at| space.axis(at)).for_each(|axis| self.shut_out(axis));
            self.bareness.suspects.insert(query.clone(), (times + 1, bare));
            return None;
        }
        for (row, &at) in (0..answer.rows.len()).flat_map(|row| std::iter::repeat(row).zip(&bare)) {
            answer.rows[row].levels[at] = self.known_level(&answer.rows[row], at);
        }
        Some(bare)
    }

    fn known_level(&self, row: &Row, at: usize) -> Option<crate::Level> {
        self.rows.by_id(&row.id)?.row.levels[at]
    }

    fn is_known_to_lack(&self, row: &Row, at: usize) -> bool {
        self.rows.by_id(&row.id).is_some_and(|it| !it.is_bare && it.row.levels[at].is_none())
    }

    /// Whether a bare listing is better asked again with a bound, which no row without the value
    /// matches. Then the next answer tells, either way.
    pub(super) fn can_ask_for_values(
        &mut self,
        space: &Space,
        query: &Query,
        bare: &[usize],
    ) -> bool {
        let unbounded = bare.iter().filter(|&&at| query.bounds[at].is_free());
        let mut axes = Vec::from_iter(unbounded.filter_map(|&at| space.axis(at)));
        axes.retain(|&axis| {
            !space.query(&space.whole, &[axis]).bounds[space.ranked[axis]].is_free()
        });
        axes.iter().for_each(|&axis| self.shut_out(axis));
        !axes.is_empty()
    }

    /// Notes that a row from a bare answer has turned out to have the values.
    pub(super) fn note_completed(&mut self, space: &Space, old: Version, new: Version) {
        for at in space.relevant() {
            if self.rows.get(old).row.levels[at] != self.rows.get(new).row.levels[at] {
                self.note_slip(space, at);
            }
        }
    }

    fn note_slip(&mut self, space: &Space, at: usize) {
        if std::mem::replace(&mut self.bareness.slips[at], true) {
            return;
        }
        self.note(Kind::Bare(space.schema.attributes()[at].name.clone()), None);
        for listing in self.listings.all.iter_mut().filter(|listing| listing.bare.contains(&at)) {
            listing.void();
            self.is_shaken = true;
        }
    }
}
