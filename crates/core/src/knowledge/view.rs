//! What planners may ask of the knowledge.

use super::Knowledge;
use crate::proof::{Frontier, check};
use crate::region::{Point, Region, with};
use crate::space::MISSING;
use crate::top::KnownRow;
use crate::{Bounds, Filter, Level, Request, Tariff};

/// A download is taken up again after as many as this of other answers.
const RECENT: usize = 32;

/// An answer as the paper's planners see it. The default stands for a query that failed.
#[derive(Clone, Debug, Default)]
pub(crate) struct Shown {
    /// The rows that take part, in the site's order.
    pub points: Vec<Point>,
    /// Whether the answer holds every match.
    pub short: bool,
}

/// How much of the knowledge a planner has read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bookmark {
    redraws: usize,
    pivots: usize,
    covers: usize,
}

/// What was learnt since a [`Bookmark`].
pub(crate) struct News<'a> {
    /// Whether what was read before no longer holds. Then these are all that do.
    pub started_over: bool,
    /// The points of the new rows that may beat a corner.
    pub pivots: Vec<&'a [Level]>,
    /// The worst points of the newly covered regions.
    pub covered: Vec<&'a [Level]>,
}

impl Knowledge {
    pub fn tariff(&self) -> Option<&Tariff> {
        self.objective.tariff()
    }

    /// The request for a region, in the order that serves best to aim at it.
    pub fn request(&self, region: &Region) -> Request {
        self.sorted(region, self.sort_axis())
    }

    /// The request for a region, sorted by an axis.
    pub fn sorted(&self, region: &Region, axis: Option<usize>) -> Request {
        let order =
            axis.and_then(|axis| self.space().schema.sorted((), self.space().ranked[axis]).order);
        Request { order, ..self.evidence().request(region) }
    }

    /// The box of the rows that the answer for a region must get through.
    pub fn extent(&self, region: &Region) -> Region {
        let extent = self.space().extent(&self.evidence().request(region).query.bounds);
        match self.sort_only_axis() {
            Some(axis) if region.worst[axis] < self.space().whole.worst[axis] => {
                extent.up_to(axis, region.worst[axis])
            }
            _ => extent,
        }
    }

    /// What queries can keep to on an axis. Sorting by it is as good as a one-ended filter.
    pub fn filter(&self, axis: usize) -> Filter {
        if self.sort_only_axis() == Some(axis) {
            Filter::OneEnded
        } else {
            self.space().filters[axis]
        }
    }

    /// Whether a top's cost has a floor, however good a row is on an axis.
    pub fn has_best_end(&self, axis: usize) -> bool {
        let whole = &self.space().whole;
        self.tariff()
            .is_some_and(|it| !it.is_unbounded(&with(&whole.worst, axis, whole.best[axis])))
    }

    /// How much worse one level of an axis is than another: by cost, or by the range that was seen.
    pub fn weight(&self, axis: usize, better: Level, worse: Level) -> f64 {
        match self.tariff().filter(|tariff| !tariff.has_formula()) {
            Some(tariff) => tariff.rate(axis).estimate(worse) - tariff.rate(axis).estimate(better),
            None => {
                let bounds = Bounds { best: Some(better), worst: Some(worse - 1) };
                self.space().bounding[self.space().ranked[axis]].share_seen(bounds)
            }
        }
    }

    /// Each form that the request for a region has had, as more missing values were kept out.
    fn forms(&self, region: &Region) -> impl Iterator<Item = Request> {
        let valued = &self.model.excludes_missing;
        (0..=valued.len())
            .map(move |axes| self.space().request(self.space().query(region, &valued[..axes])))
    }

    /// The answer that a region has had, in this run or an earlier one.
    pub fn shown(&self, region: &Region) -> Option<Shown> {
        let (evidence, latest) = (self.evidence(), self.request(region));
        self.forms(region).find_map(|request| {
            let id = evidence.listing_of(&request)?;
            let first_page = evidence.listing(id).rows.iter().take(request.query.limit);
            let taking_part = first_page.filter(|&&row| self.record.versions[row].takes_part);
            let points: Vec<Point> =
                taking_part.map(|&row| self.record.point(row).into()).collect();
            let short = evidence.is_whole(id) && evidence.listing(id).is_one_page();
            (short || !points.is_empty() || request == latest).then_some(Shown { points, short })
        })
    }

    /// Whether a request has had an answer that can be taken at its word.
    pub fn is_answered(&self, request: &Request) -> bool {
        self.evidence().listing_of(request).is_some()
    }

    /// The first request in the usual order that was answered for a region, or else the one to ask.
    pub fn first_request(&self, region: &Region) -> Request {
        self.forms(region)
            .find(|it| self.is_answered(it))
            .unwrap_or_else(|| self.evidence().request(region))
    }

    /// The next request towards every match of a query, by paging or by parts, if there is one.
    pub fn follow_up(&self, request: &Request) -> Option<Request> {
        self.evidence().follow_up(request)
    }

    /// The most rows that an answer can be expected to hold.
    pub fn capacity(&self) -> usize {
        self.evidence().capacity()
    }

    /// The axis of the site's first order, while that is believed.
    pub fn usual_sort_axis(&self) -> Option<usize> {
        let at = self.space().schema.order_by()?;
        self.space().axis(at).filter(|_| self.model.believes_order(Some(at)))
    }

    /// The axes of all the orders that are believed.
    pub fn sort_axes(&self) -> impl Iterator<Item = usize> {
        let orders =
            self.space().schema.orders().iter().filter(|&&at| self.model.believes_order(Some(at)));
        orders.filter_map(|&at| self.space().axis(at))
    }

    /// The axis that aimed queries are sorted by.
    pub fn sort_axis(&self) -> Option<usize> {
        self.sort_only_axis().or_else(|| self.usual_sort_axis())
    }

    /// The first axis that the site can sort by and not filter by.
    fn sort_only_axis(&self) -> Option<usize> {
        let space = self.space();
        self.sort_axes().find(|&axis| space.filters[axis] == Filter::None && space.needs_values)
    }

    pub fn frontier(&self) -> &Frontier {
        &self.proof.frontier
    }

    /// Whether a row at a point would be out of the result, or add only a tie to it.
    pub fn is_beaten(&self, point: &[Level]) -> bool {
        self.proof.beats(self.evidence(), point)
    }

    /// If a point is beaten, a point at or below it from which on everything is.
    pub fn beaten_from(&self, point: &[Level]) -> Option<Point> {
        self.proof.beaten_from(self.evidence(), point)
    }

    /// A top's last row, once *N* rows are known.
    pub fn limit(&self) -> Option<KnownRow<'_>> {
        self.within_ceiling(self.proof.last().map(|row| self.record.known(row)))
    }

    /// The point of each row that takes part, with the number of the answer that first showed it.
    pub fn sightings(&self) -> impl Iterator<Item = (&[Level], u64)> {
        let record = &self.record;
        let number = |row: usize| record.pages[record.versions[row].shown_by[0]].number;
        self.evidence().taking_part().map(move |row| (record.point(row), number(row)))
    }

    /// What was learnt since a bookmark, which moves to the end.
    pub fn news(&self, read: &mut Bookmark) -> News<'_> {
        let (pivots, covers) = (&self.proof.pivots, self.proof.covers.all());
        let end = Bookmark { redraws: self.redraws, pivots: pivots.len(), covers: covers.len() };
        let started_over = read.redraws != self.redraws;
        let from = Some(std::mem::replace(read, end)).filter(|_| !started_over).unwrap_or_default();
        News {
            started_over,
            pivots: pivots[from.pivots..].iter().map(|&row| self.record.point(row)).collect(),
            covered: covers[from.covers..].iter().map(|cover| &cover.region.worst[..]).collect(),
        }
    }

    /// How often the proof was drawn again.
    pub fn redraws(&self) -> usize {
        self.redraws
    }

    /// How many different rows were shown.
    pub fn seen(&self) -> usize {
        self.record.seen()
    }

    /// The share of the rows seen that are candidates, with each group of ties counted once.
    pub fn candidate_share(&self) -> f64 {
        self.proof.candidates().1 as f64 / self.seen().max(1) as f64
    }

    /// How many different points of candidates lie in a box.
    pub fn candidate_points(&self, region: &Region) -> usize {
        self.proof.candidates_within(region)
    }

    /// How many answers there have been.
    pub fn answers(&self) -> usize {
        self.record.pages.len()
    }

    /// How many rows of an answer were known before. Tests and lists of ties are not judged by that.
    pub fn repeats(&self, id: usize) -> Option<usize> {
        let (page, record) = (&self.record.pages[id], &self.record);
        let is_test = self.predictions.was_made(&page.request)
            || record.answers(&page.request).first() != Some(&id);
        let is_whole = page.listing.is_some_and(|it| self.evidence().is_whole(it));
        let lists_ties =
            is_whole && page.rows.windows(2).all(|it| record.point(it[0]) == record.point(it[1]));
        let known = page.rows.iter().filter(|&&row| record.versions[row].shown_by[0] < id);
        (!is_test && !lists_ties).then(|| known.count())
    }

    /// The first-page requests of the latest answers that were no predictions, the very latest first.
    pub fn latest(&self) -> impl Iterator<Item = Request> {
        let pages = self.record.pages.iter().rev().take(RECENT);
        pages
            .filter(|page| !self.predictions.was_made(&page.request))
            .map(|page| page.request.at(0))
    }

    /// Whether a request's pages may reach all of its rows.
    pub fn may_end(&self, request: &Request) -> bool {
        let total = self
            .listed(request)
            .and_then(|(_, total)| total)
            .filter(|_| self.model.ends.has_tested_counts());
        let depth = self.model.ends.depth(&self.space().schema);
        self.space().schema.paging().is_some()
            && depth.zip(total).is_none_or(|(depth, total)| total <= depth)
    }

    /// The axes whose value a wanted row can lack without any answer having had to show it.
    pub fn gaps(&self) -> Vec<usize> {
        check::gaps(self.evidence(), &self.proof.covers)
    }

    /// How many more rows a request's count has than are known to match it, if there is a count.
    pub fn unseen_matches(&self, request: &Request) -> Option<u64> {
        check::unseen_matches(self.evidence(), request)
    }

    /// How many rows a request's pages have shown, and how many match if the site says.
    pub fn listed(&self, request: &Request) -> Option<(usize, Option<usize>)> {
        let listing = &self.record.listings[self.evidence().listing_of(request)?];
        let total = listing.total.filter(|_| self.model.ends.gives_counts());
        Some((listing.rows.len(), total.and_then(|total| total.try_into().ok())))
    }

    /// A request's next page, if it has one that is worth asking for.
    pub fn next_page(&self, request: &Request) -> Option<Request> {
        self.evidence().next_page(request)
    }

    /// How many known rows lie in a box, counted no further than `enough`.
    pub fn count(&self, region: &Region, enough: usize) -> usize {
        self.evidence().count(region, enough)
    }

    /// Whether the known rows in a box are enough to fill an answer.
    pub fn fills_a_page(&self, region: &Region) -> bool {
        self.count(region, self.capacity()) >= self.capacity()
    }

    /// How far a box can reach on an axis and hold at most `rows` known rows.
    pub fn stretch(&self, region: &Region, axis: usize, rows: usize) -> Level {
        let unbounded = Region { worst: with(&region.worst, axis, MISSING - 1), ..region.clone() };
        let mut levels: Vec<Level> = self.rows_within(&unbounded).map(|row| row[axis]).collect();
        if levels.len() <= rows { Level::MAX } else { *levels.select_nth_unstable(rows).1 - 1 }
    }

    /// The known rows in a box, whether they take part or not.
    pub fn rows_within(&self, region: &Region) -> impl Iterator<Item = &[Level]> {
        let evidence = self.evidence();
        let rows = evidence.versions_within(region).into_iter();
        rows.filter(move |&row| evidence.takes_room(row)).map(|row| self.record.point(row))
    }
}
