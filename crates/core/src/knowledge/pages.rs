//! Puts each answer into the listing of its query, and learns from how the pages fit together.

use super::evidence::Evidence;
use super::listing::{Fit, Listing, Page, Stock};
use super::listings::ListingId;
use super::misfits::MANY;
use super::rows::Version;
use crate::Query;
use crate::contradiction::Kind;
use crate::space::Space;

impl Evidence {
    /// Joins a page to its listing, or begins one. `None` if the page does not fit on.
    pub(super) fn list(
        &mut self,
        space: &Space,
        query: &Query,
        page: Page,
        rows: &[Version],
    ) -> Option<ListingId> {
        let (listings, schema) = (&mut self.listings, &space.schema);
        let known = listings.find(&Query { offset: 0, ..query.clone() });
        let known = known.filter(|&id| listings.all[id].sound);
        if let Some(id) = known.filter(|&id| listings.all[id].seam == Some(page.offset)) {
            listings.all[id].turn = listings.turn;
            match listings.all[id].mend(page, rows) {
                Fit::Joined => {}
                Fit::Pushed => listings.stock_moves = true,
                Fit::Shuffled => self.note_shuffled_pages(),
            }
            return Some(id);
        }
        if page.offset == 0 {
            let id = listings.begin(Listing::new(query, self.update.number, page, rows.to_vec()));
            self.check_order(space, &[], rows);
            return Some(id);
        }
        self.check_end(space, known?, &page, rows);
        let listings = &mut self.listings;
        let listing = &listings.all[known?];
        let is_next =
            (listing.last.offset + 1..=listings.end(listing, schema)).contains(&page.offset);
        if !is_next || listing.is_whole || listing.seam.is_some() {
            return None;
        }
        let (stock, earlier) = (listings.stock_since(listing, &page), listing.rows.len());
        if listings.doubts(known?, &page, rows, schema) {
            return None;
        }
        let listing = &mut listings.all[known?];
        listing.turn = listings.turn;
        let before = listing.last;
        match listing.extend(page, rows, stock, !schema.has_linked_pages()) {
            Fit::Joined => {}
            Fit::Pushed => return None,
            Fit::Shuffled => {
                self.note_shuffled_pages();
                return None;
            }
        }
        let all = listing.rows.clone();
        let had_more = all.len() > earlier && stock == Stock::Still;
        self.is_shaken |= had_more && listings.trust.note_full(before.length + before.left_out);
        let (before, added) = all.split_at(earlier);
        let is_still = stock == Stock::Still && !self.listings.stock_moves;
        self.check_order(space, if is_still { before } else { &[] }, added);
        known
    }

    fn note_shuffled_pages(&mut self) {
        if !self.contradictions.iter().any(|known| known.kind == Kind::PagesShift) {
            self.note(Kind::PagesShift, None);
        }
    }

    /// Takes back the end of a listing, if the page after it has further rows.
    ///
    /// New stock would rather push known rows onto that page, so this needs no experiment.
    fn check_end(&mut self, space: &Space, id: ListingId, page: &Page, rows: &[Version]) {
        let listing = &self.listings.all[id];
        let is_still = self.listings.stock_since(listing, page) == Stock::Still;
        let mut further = rows.iter().filter(|row| !listing.rows.contains(row));
        let telling = further.nth(if is_still { 0 } else { MANY - 1 });
        if let Some(&row) =
            telling.filter(|_| listing.is_whole && page.offset > listing.last.offset)
        {
            self.refute_end(space, row, id);
            self.listings.all[id].is_whole = false;
        }
    }

    /// Stops believing each claim by which a listing is whole, as a row lies behind it.
    pub(super) fn refute_end(&mut self, space: &Space, row: Version, id: ListingId) {
        let listing = &self.listings.all[id];
        let (last, bases) = (listing.last, self.listings.trust.ends(listing, &space.schema));
        for basis in bases {
            self.listings.trust.refute(basis, &last);
            if !self.contradictions.iter().any(|known| known.kind == Kind::Breaks(basis)) {
                self.note(Kind::Breaks(basis), Some(row));
            }
        }
        self.is_shaken = true;
    }
}
