//! Takes an answer into the record, and joins it to the pages before it.

use super::Knowledge;
use crate::diagnosis::{Screened, screen};
use crate::model::{Evidence, Finding};
use crate::record::{Fit, PageId};
use crate::{Answer, Departure, Remarks, Request, Row, departure};

impl Knowledge {
    /// Gives whether the answer could be taken at its word.
    pub fn learn(
        &mut self,
        number: u64,
        request: &Request,
        answer: Answer,
        remarks: Remarks,
    ) -> Result<bool, Departure> {
        if !self.space().reader.is_let_in_by(request) {
            self.learn_rows(number, answer.rows);
            return Ok(false);
        }
        departure::check(&self.space().schema, number, &request.query, &answer)?;
        self.inquiries += usize::from(self.inquiry() == Some(request));
        match screen(self.evidence(), number, request, &answer, remarks) {
            Screened::Taken(findings) => findings.iter().for_each(|it| self.apply(it, None)),
            Screened::Departs(departure) => return self.stop(departure),
            Screened::SetAside(set_aside) => {
                // A link that has led nowhere is not followed again.
                if answer.rows.is_empty() && self.space().schema.has_linked_pages() {
                    self.record.abandon(request);
                }
                self.record.set_aside.insert(request.clone(), set_aside);
                return self.settle(false).map(|()| false);
            }
        }
        self.record.set_aside.remove(request);
        let page = self.add(number, request, answer, remarks);
        self.settle(false)?;
        Ok(!self.record.pages[page].is_partial && !self.evidence().is_void(page))
    }

    /// Records rows that came with no usable query.
    pub fn learn_rows(&mut self, number: u64, mut rows: Vec<Row>) {
        let space = self.space();
        rows.retain(|row| row.levels.len() == space.schema.attributes().len());
        let request = space.query(&space.whole, &[]).into();
        self.add(
            number,
            &request,
            Answer { rows, total: None, incomplete: true },
            Remarks::default(),
        );
        let _ = self.settle(false);
    }

    fn add(&mut self, number: u64, request: &Request, answer: Answer, remarks: Remarks) -> PageId {
        let page = self.record.add(&self.model.space, number, request, answer, remarks);
        self.reader().forget_fields();
        self.apply(&Finding::Page(page), None);
        if !self.record.pages[page].is_partial {
            self.list(page).iter().for_each(|finding| self.apply(finding, None));
            self.crowding(page).iter().for_each(|finding| self.apply(finding, None));
        }
        self.review.add_page(Evidence { record: &self.record, model: &self.model }, page);
        page
    }

    /// Joins a page to its listing, or begins one. Gives what the fit of the pages shows.
    fn list(&mut self, id: PageId) -> Vec<Finding> {
        let (evidence, page) = (self.evidence(), &self.record.pages[id]);
        let is_linked = evidence.schema().has_linked_pages();
        let current = evidence.listing_of(&page.request.at(0));
        let to = current.filter(|&to| evidence.goes_on_with(evidence.listing(to), &page.shape));
        let Some(to) =
            to.filter(|&to| !evidence.listing(to).has_ended || evidence.listing(to).seam.is_some())
        else {
            let awaited = current.and_then(|it| Some((it, evidence.page_after(it)?)));
            match awaited {
                // A test of its first page does not make a long download start again.
                Some((it, _)) if page.shape.offset == 0 => {
                    let takes_over = is_linked || evidence.listing(it).is_one_page();
                    self.record.begin(id, takes_over);
                }
                None if page.shape.offset == 0 => self.record.begin(id, true),
                Some((it, request)) if request == page.request => self.record.end(it),
                _ => {}
            }
            return Vec::new();
        };
        let listing = evidence.listing(to);
        let (before, known) = (listing.last, listing.rows.len());
        let (is_mended, stock) =
            (listing.seam.is_some(), evidence.stock_since(listing, &page.shape));
        let counts = listing
            .total
            .zip(page.shape.count())
            .filter(|_| evidence.model.ends.has_tested_counts());
        let mut findings =
            Vec::from_iter(counts.filter(|(old, new)| old != new).map(|_| Finding::Shifted));
        match self.record.join(to, id, stock, !is_linked) {
            Fit::Joined
                if self.record.listings[to].rows.len() > known
                    && stock.is_still()
                    && !is_mended =>
            {
                findings.push(Finding::DropsRows(before.items()));
            }
            Fit::Joined | Fit::Pending => {}
            Fit::Pushed => findings.push(Finding::Shifted),
            Fit::Shuffled => findings.push(Finding::PagesShift),
        }
        findings
    }

    /// The axes on which rows that lack the value have taken room from a full answer.
    fn crowding(&self, id: PageId) -> Vec<Finding> {
        let (evidence, space, page) = (self.evidence(), self.space(), &self.record.pages[id]);
        let is_full = page.listing.is_some_and(|it| !evidence.is_whole(it)) && space.needs_values;
        let lacks = |&axis: &usize| {
            page.rows.iter().any(|&row| evidence.level(row, space.ranked[axis]).is_none())
        };
        space.axes().filter(|axis| is_full && lacks(axis)).map(Finding::Crowded).collect()
    }

    /// Takes back all that was confirmed, as the site is not what its description says.
    fn stop(&mut self, departure: Departure) -> Result<bool, Departure> {
        self.departure = Some(departure.clone());
        self.settle(false).and(Err(departure))
    }
}
