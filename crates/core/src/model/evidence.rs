//! The record as the model reads it: which pages count, and which rows stood in stock when.

use super::{Model, Presence};
use crate::record::{Listing, ListingId, Page, PageId, Record, Version};
use crate::region::Region;
use crate::space::Space;
use crate::{Level, Request, Schema};

#[derive(Clone, Copy)]
pub(crate) struct Evidence<'a> {
    pub record: &'a Record,
    pub model: &'a Model,
}

impl<'a> Evidence<'a> {
    pub fn space(self) -> &'a Space {
        &self.model.space
    }

    pub fn schema(self) -> &'a Schema {
        &self.model.space.schema
    }

    pub fn page(self, id: PageId) -> &'a Page {
        &self.record.pages[id]
    }

    pub fn listing(self, id: ListingId) -> &'a Listing {
        &self.record.listings[id]
    }

    pub fn is_void(self, page: PageId) -> bool {
        self.model.void.contains(&page)
    }

    /// Whether a listing is still taken at its word.
    pub fn counts(self, listing: ListingId) -> bool {
        let may_have_gap = self.listing(listing).has_blind_seam && self.model.doubts_seams();
        !self.model.outdated.contains(&listing) && !may_have_gap
    }

    /// The listings that count, oldest first.
    pub fn listings(self) -> impl DoubleEndedIterator<Item = ListingId> + use<'a> {
        (0..self.record.listings.len()).filter(move |&id| self.counts(id))
    }

    /// The pages that answer a request and are not void, oldest first.
    pub fn answers(self, request: &Request) -> impl DoubleEndedIterator<Item = PageId> + use<'a> {
        self.record.answers(request).iter().copied().filter(move |&page| !self.is_void(page))
    }

    /// The pages that show a row and are not void, oldest first.
    pub fn shown_by(self, row: Version) -> impl DoubleEndedIterator<Item = PageId> + use<'a> {
        self.record.versions[row].shown_by.iter().copied().filter(move |&it| !self.is_void(it))
    }

    pub fn level(self, row: Version, at: usize) -> Option<Level> {
        self.record.row(row).levels[at]
    }

    /// Whether a row is in stock, as far as is known.
    pub fn is_live(self, row: Version) -> bool {
        self.model.presence[row].is_live()
    }

    /// Whether a row is in stock and can be in the result.
    pub fn takes_part(self, row: Version) -> bool {
        self.is_live(row) && self.record.versions[row].takes_part
    }

    /// Whether a row is in stock, and is not kept out of answers by the labels that are asked for.
    pub fn takes_room(self, row: Version) -> bool {
        self.is_live(row) && self.record.versions[row].has_labels
    }

    pub fn taking_part(self) -> impl Iterator<Item = Version> + use<'a> {
        (0..self.record.versions.len()).filter(move |&row| self.takes_part(row))
    }

    /// Whether a row stood in stock all the time from one page to another.
    pub fn stood(self, row: Version, first: PageId, last: PageId) -> bool {
        let Presence { from, until, is_shown } = self.model.presence[row];
        is_shown && from.is_none_or(|from| from <= first) && until.is_none_or(|until| last <= until)
    }

    /// Whether the user has excluded a row. It may be a wrong listing, so it contradicts nothing.
    pub fn is_excluded(self, row: Version) -> bool {
        self.space().excluded.contains(&self.record.row(row).id)
    }

    /// The rows in a box, whether they are in stock or not.
    pub fn versions_within(self, region: &Region) -> Vec<Version> {
        self.record.points.within(&region.best, &region.worst)
    }

    /// How many rows in stock lie in a box, counted no further than `enough`.
    pub fn count(self, region: &Region, enough: usize) -> usize {
        self.record
            .points
            .weigh(&region.best, &region.worst, enough, |it| self.takes_room(it).into())
    }

    /// Whether the site must count a row as a match: it has each bounded value, well within slack.
    pub fn must_match(self, request: &Request, row: Version) -> bool {
        let bounds = self.space().bounding.iter().zip(&request.query.bounds);
        let mut levels = bounds.zip(&self.record.row(row).levels);
        request.query.part.is_none()
            && (request.labels.is_empty() || self.record.versions[row].takes_part)
            && !self.is_excluded(row)
            && levels.all(|((bounding, &bounds), level)| {
                bounds.is_free() || level.is_some_and(|it| bounding.sure(bounds).contains(it))
            })
    }

    /// The position of an attribute whose bounds must keep a row out of an answer, whatever the slack.
    pub fn out_of_bounds(self, request: &Request, row: Version) -> Option<usize> {
        let bounds = self.space().bounding.iter().zip(&request.query.bounds);
        let at =
            bounds.zip(&self.record.row(row).levels).position(|((bounding, &bounds), level)| {
                level.is_some_and(|level| !bounding.tolerates(bounds, level))
            });
        at.filter(|_| !self.is_excluded(row))
    }

    /// The attributes that are needed and that no row of a page has. An empty page has none.
    pub fn lacked_by(self, page: PageId) -> impl Iterator<Item = usize> + use<'a> {
        let rows = &self.page(page).rows;
        let lacks = move |at| rows.iter().all(|&row| self.level(row, at).is_none());
        self.space().relevant().filter(move |&at| !rows.is_empty() && lacks(at))
    }

    /// Whether a page shows no usable row. Errors and slips look like that.
    pub fn is_blank(self, page: PageId) -> bool {
        self.page(page).rows.is_empty() || self.lacked_by(page).next().is_some()
    }

    /// The position of the attribute that a request's rows are believed to be sorted by.
    pub fn sorted_by(self, request: &Request) -> Option<usize> {
        self.schema().sorted_by(request).filter(|&at| self.model.believes_order(Some(at)))
    }

    /// Whether a request's rows are believed to come before those that they dominate.
    pub fn is_consistent(self, request: &Request) -> bool {
        self.schema().is_consistent()
            && request.order.is_none()
            && self.model.believes_order(None)
            && !self.space().has_slack()
    }

    /// The request for a region, in the site's first order.
    pub fn request(self, region: &Region) -> Request {
        self.space().request(self.space().query(region, &self.model.excludes_missing))
    }

    /// Whether the site caps its pages or drops rows from them. Only tests can tell which.
    pub fn never_fills(self) -> bool {
        let longest = self.model.ends.longest;
        longest < self.schema().page_size() && self.record.seen() > longest
    }

    /// The most rows that an answer can be expected to hold.
    pub fn capacity(self) -> usize {
        match self.model.ends.capacity() {
            0 => self.schema().page_size(),
            longest => longest.min(self.schema().page_size()),
        }
    }
}
