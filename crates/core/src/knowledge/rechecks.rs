//! A round of a watch must see each row of its result again, as a sale leaves no trace among the
//! changes. Several rows are asked for at a time.
//!
//! The site was tested in the last full round. In place of predictions, only empty answers are checked.

use super::Knowledge;
use crate::Request;
use crate::model::{Evidence, Finding};
use crate::proof::check::Conflict;
use crate::record::{PageId, Version};
use crate::region::Region;
use crate::space::MISSING;

/// A request for several rows matches at most this share of a page, of the rows that are known.
const FILL: f64 = 0.8;
/// The rows that may share a request with a given one: so many of the nearest on the first axis.
const NEIGHBOURS: usize = 64;
/// After this many empty answers in a row, the site must show that it still answers.
const LONGEST_SILENCE: usize = 4;

impl Knowledge {
    pub fn begin_round(&mut self) {
        self.apply(&Finding::NewRound, None);
        self.was_site_tested = true;
    }

    pub fn is_site_tested(&self) -> bool {
        let ends = &self.model.ends;
        self.contradictions.is_empty() && ends.full_from() >= self.space().schema.page_size()
    }

    pub fn note_site_tested(&mut self) {
        self.apply(&Finding::FillsPages, None);
        self.was_site_tested = true;
    }

    /// Whether the predictions of an earlier crawl still stand for this one's.
    pub(super) fn relies_on_tests(&self) -> bool {
        self.was_site_tested && self.model.notes.is_empty()
    }

    /// Whether nothing is left to see again.
    pub(super) fn is_rechecked(&self) -> bool {
        let is_round_done = self.model.round.as_ref().is_none_or(|(start, gone)| {
            self.unchecked(*start).is_empty() && self.second_look(*start, gone).is_none()
        });
        is_round_done && self.control().is_none() && self.repeat().is_none()
    }

    /// The next request that asks for something again.
    pub fn recheck(&self) -> Option<Request> {
        let last = || self.is_closed().then(|| self.repeat().or_else(|| self.control()))?;
        self.control()
            .filter(|_| self.empty_in_a_row() >= LONGEST_SILENCE)
            .or_else(|| self.for_rows())
            .or_else(last)
    }

    fn start(&self) -> PageId {
        self.model.round.as_ref().map_or(0, |(start, _)| *start)
    }

    /// How many of the latest pages are empty, of those that this round has asked for.
    fn empty_in_a_row(&self) -> usize {
        let pages = (self.start()..self.record.pages.len()).rev();
        let is_empty = |&id: &PageId| {
            let page = &self.record.pages[id];
            page.rows.is_empty() && !page.is_partial && !self.evidence().is_void(id)
        };
        pages.take_while(is_empty).count()
    }

    /// After an empty answer, a request that had rows shows whether the site still answers.
    fn control(&self) -> Option<Request> {
        let pages = &self.record.pages;
        let last = pages.last().filter(|_| self.relies_on_tests() && self.empty_in_a_row() > 0)?;
        let first = self.record.control()?;
        Some(first.request.clone()).filter(|it| *it != last.request && !self.failed.contains(it))
    }

    /// The site's claims hold, but an empty answer may be an error. The latest is asked for again.
    fn repeat(&self) -> Option<Request> {
        let evidence = Some(self.evidence()).filter(|_| self.relies_on_tests())?;
        let mut listings = evidence.listings().map(|id| evidence.listing(id));
        let empty = listings.rfind(|it| it.rows.is_empty() && it.first_page() >= self.start())?;
        let is_due =
            |it: &Request| self.times_asked(it, self.start()) < 2 && !self.failed.contains(it);
        Some(empty.request.clone()).filter(is_due)
    }

    /// The next request for rows that the latest round must see.
    fn for_rows(&self) -> Option<Request> {
        let (start, gone) = self.model.round.as_ref()?;
        let rows = self.unchecked(*start);
        let is_usable =
            |it: &Request| self.times_asked(it, *start) == 0 && !self.failed.contains(it);
        self.second_look(*start, gone).or_else(|| {
            rows.iter().find_map(|&row| {
                let (evidence, alone) = (self.evidence(), self.evidence().exactly(row));
                // Where the filters cannot single a row out, its old page may still show it.
                let mut pages = evidence.shown_by(row).map(|page| evidence.page(page));
                let old_page = pages.rfind(|page| !page.is_partial);
                let further =
                    [evidence.follow_up(&alone), old_page.map(|page| page.request.clone())];
                let requests = self.with_others(row, &rows).into_iter().chain([alone]);
                requests.chain(further.into_iter().flatten()).find(is_usable)
            })
        })
    }

    /// The candidates that the round has not shown.
    fn unchecked(&self, start: PageId) -> Vec<Version> {
        let evidence = self.evidence();
        let is_unchecked = |&row: &Version| {
            evidence.shown_by(row).next_back() < Some(start)
                && self.proof.is_candidate(evidence, row)
        };
        evidence.taking_part().filter(is_unchecked).collect()
    }

    /// No later round would look for a row that is taken to be gone. So one that would be in the
    /// result must be missing from two answers.
    fn second_look(&self, start: PageId, gone: &[Version]) -> Option<Request> {
        let evidence = self.evidence();
        gone.iter().find_map(|&row| {
            let (point, request) = (self.record.point(row), evidence.exactly(row));
            let covers = self.proof.covers.at(point);
            let denials = covers.filter(|it| evidence.listing(it.listing).first_page() >= start);
            let is_due = self.record.versions[row].takes_part
                && !self.is_beaten(point)
                && !self
                    .record
                    .versions_of(&self.record.row(row).id)
                    .any(|it| evidence.is_live(it))
                && denials.count().max(self.times_asked(&request, start)) < 2;
            (is_due && !self.failed.contains(&request)).then_some(request)
        })
    }

    /// A request for a row and as many others as fit, unless none does.
    fn with_others(&self, row: Version, rows: &[Version]) -> Option<Request> {
        let evidence = self.evidence();
        let has_values = |it: &Version| !self.record.point(*it).contains(&MISSING);
        let own = self.record.point(Some(row).filter(has_values)?);
        let others = rows.iter().copied().filter(has_values).map(|it| self.record.point(it));
        let mut others = Vec::from_iter(others);
        others.sort_by_key(|point| point[0].abs_diff(own[0]));
        others.truncate(NEIGHBOURS);

        let room = (self.capacity() as f64 * FILL) as usize;
        let mut region = Region::at(own);
        loop {
            let grown = others.iter().filter(|it| !region.contains(it));
            let grown = grown.map(|point| region.hull(&Region::at(point)));
            let sized = grown.map(|grown| (evidence.count(&self.extent(&grown), room + 1), grown));
            match sized.min_by_key(|(size, _)| *size) {
                Some((size, grown)) if size <= room => region = grown,
                _ => return (region != Region::at(own)).then(|| self.request(&region)),
            }
        }
    }

    fn times_asked(&self, request: &Request, start: PageId) -> usize {
        self.evidence().answers(request).filter(|&page| page >= start).count()
    }
}

/// A row that has gone between two rounds needs no inquiry. An empty answer that lacks several known
/// rows does, as it may be an error.
pub(super) fn left_between_rounds(evidence: Evidence<'_>, conflict: Conflict) -> Option<Finding> {
    let Conflict::Missing { listing: id, row } = conflict else { return None };
    let (listing, (start, _)) = (evidence.listing(id), evidence.model.round.as_ref()?);
    let lacks_one = || evidence.covers(id).iter().all(|cover| evidence.count(&cover.region, 2) < 2);
    let is_expected = evidence.shown_by(row).next_back() < Some(*start)
        && listing.first_page() >= *start
        && (!listing.rows.is_empty() || lacks_one());
    is_expected.then_some(Finding::Left(row))
}
