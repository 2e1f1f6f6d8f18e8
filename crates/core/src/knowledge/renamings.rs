//! Ids that do not last: the same values come again under new ones.

use rustc_hash::{FxHashMap, FxHashSet};

use super::evidence::Evidence;
use super::listings::ListingId;
use super::misfits::MANY;
use super::rows::Version;
use crate::space::Space;
use crate::{Answer, Departure, Level, Query};

#[derive(Default)]
pub(crate) struct Renamings {
    /// How many rows came under new ids when their query was asked again.
    in_repeats: usize,
    /// The new ids that each set of values has had.
    relisted: FxHashMap<Vec<Option<Level>>, FxHashSet<String>>,
}

impl Evidence {
    /// Stops the crawl if a query that is asked again shows the same values under all new ids.
    pub(super) fn check_ids(
        &mut self,
        space: &Space,
        query: &Query,
        answer: &Answer,
    ) -> Result<(), Departure> {
        let Some(before) = self.listings.get(query) else { return Ok(()) };
        let old = before.rows.iter().take(query.limit).map(|&row| &self.rows.get(row).row);
        let points: FxHashSet<_> = old.clone().map(|row| &row.levels).collect();
        let alike = answer.rows.iter().filter(|row| points.contains(&row.levels)).count();
        // Where many rows tie, a full page may show others of them each time.
        let is_telling =
            points.len() >= MANY || self.listings.short(query, &space.schema).is_some();
        let are_new = answer.rows.iter().all(|row| self.rows.by_id(&row.id).is_none());
        if !is_telling || !are_new || 2 * alike <= answer.rows.len().max(old.len()) {
            return Ok(());
        }
        self.renamings.in_repeats += alike;
        let pair = old.clone().find_map(|old| {
            let new = answer.rows.iter().find(|new| new.levels == old.levels)?;
            Some((old.id.clone(), new.id.clone()))
        });
        let is_pattern =
            alike >= MANY || (self.renamings.in_repeats >= MANY && !self.rows.has_met_again);
        let Some((before, now)) = pair.filter(|_| is_pattern) else { return Ok(()) };
        Err(self.distrust_ids(before, now))
    }

    /// Notes if a listing that lacks a row has its values under a new id. A row may be listed anew
    /// once, but not many rows time and again.
    pub(super) fn check_relisting(&mut self, gone: Version, listing: ListingId) {
        let (old, listing) = (&self.rows.get(gone).row, &self.listings.all[listing]);
        let shown = listing.rows.iter().map(|&row| self.rows.get(row));
        let [twin] = Vec::from_iter(shown.filter(|it| it.row.levels == old.levels))[..] else {
            return;
        };
        if twin.first_shown < listing.begun {
            return;
        }
        let relisted = &mut self.renamings.relisted;
        relisted.entry(old.levels.clone()).or_default().insert(twin.row.id.clone());
        if relisted.values().filter(|ids| ids.len() > 1).nth(MANY - 1).is_some() {
            let departure = self.distrust_ids(old.id.clone(), twin.row.id.clone());
            self.update.departure.get_or_insert(departure);
        }
    }

    fn distrust_ids(&mut self, before: String, now: String) -> Departure {
        self.listings.all.iter_mut().for_each(|listing| listing.void());
        self.is_shaken = true;
        Departure::UnstableIds { query: self.update.number, before, now }
    }
}
