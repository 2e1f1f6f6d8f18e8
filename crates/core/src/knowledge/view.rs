//! What planners may ask of the knowledge.

use super::evidence::Evidence;
use super::{Frontier, Knowledge};
use crate::planner::Shown;
use crate::region::{Point, Region, with};
use crate::space::MISSING;
use crate::{Level, Query};

/// How much of the knowledge a planner has read.
#[derive(Clone, Copy, Default)]
pub(crate) struct Bookmark {
    restarts: usize,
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
    /// The query for a region.
    pub fn query(&self, region: &Region) -> Query {
        self.space.query(region, &self.evidence.shut)
    }

    /// The box of all rows that match the query for a region.
    pub fn extent(&self, region: &Region) -> Region {
        self.space.extent(&self.query(region).bounds)
    }

    /// The answer that a region has had, in this run or an earlier one.
    pub fn shown(&self, region: &Region) -> Option<Shown> {
        let Evidence { rows, listings, shut, .. } = &self.evidence;
        // It may have been asked before missing values were shut out.
        (0..=shut.len()).find_map(|axes| {
            let query = self.space.query(region, &shut[..axes]);
            let listing = listings.get(&query)?;
            let first_page = listing.rows.iter().take(query.limit);
            let taking_part = first_page.filter(|&&row| rows.get(row).takes_part);
            let points: Vec<Point> = taking_part.map(|&row| rows.point(row).into()).collect();
            let short = listings.short(&query, &self.space.schema).is_some();
            (short || !points.is_empty() || axes == shut.len()).then_some(Shown { points, short })
        })
    }

    /// Whether a query has had an answer that can be taken at its word.
    pub fn is_answered(&self, query: &Query) -> bool {
        self.evidence.listings.get(query).is_some_and(|listing| listing.sound)
    }

    /// The next request towards every match of a query, by paging or by parts, if there is one.
    pub fn follow_up(&self, query: &Query) -> Option<Query> {
        self.evidence.listings.follow_up(query, &self.space)
    }

    /// The most rows that an answer can be expected to hold.
    pub fn capacity(&self) -> usize {
        match self.evidence.listings.capacity() {
            0 => self.space.schema.page_size(),
            longest => longest.min(self.space.schema.page_size()),
        }
    }

    /// The axis that the site sorts by, while that is believed.
    pub fn sort_axis(&self) -> Option<usize> {
        self.space.axis(self.space.schema.order_by().filter(|_| !self.evidence.order_refuted)?)
    }

    pub fn frontier(&self) -> &Frontier {
        &self.proof.frontier
    }

    /// Whether a row at a point would be out of the result, or add only a tie to it.
    pub fn is_beaten(&self, point: &[Level]) -> bool {
        self.proof.candidates.beat(point)
    }

    /// If a point is beaten, a point at or below it from which on everything is.
    pub fn beaten_from(&self, point: &[Level]) -> Option<Point> {
        if self.space.tariff.is_none() {
            return self.proof.candidates.beaten_from(point);
        }
        // Any beaten point would do for a top. Known rows are the ones that queries had best avoid.
        let under = Region { best: self.space.whole.best.clone(), worst: point.into() };
        self.rows_within(&under).filter(|row| self.is_beaten(row)).min().map(Point::from)
    }

    /// The point of a top's last row, once *N* rows are known.
    pub fn limit(&self) -> Option<&[Level]> {
        self.proof.candidates.limit()
    }

    /// The point of each row that takes part, with the number of the answer that first showed it.
    pub fn sightings(&self) -> impl Iterator<Item = (&[Level], u64)> {
        let rows = &self.evidence.rows;
        rows.taking_part().map(|row| (rows.point(row), rows.get(row).first_shown))
    }

    /// What was learnt since a bookmark, which moves to the end.
    pub fn news(&self, read: &mut Bookmark) -> News<'_> {
        let (pivots, covers) = (&self.proof.pivots, self.evidence.covers.all());
        let end = Bookmark { restarts: self.restarts, pivots: pivots.len(), covers: covers.len() };
        let started_over = read.restarts != self.restarts;
        let from = Some(std::mem::replace(read, end)).filter(|_| !started_over).unwrap_or_default();
        News {
            started_over,
            pivots: pivots[from.pivots..]
                .iter()
                .map(|&row| self.evidence.rows.point(row))
                .collect(),
            covered: covers[from.covers..].iter().map(|cover| &cover.region.worst[..]).collect(),
        }
    }

    /// The first query that was answered for a region, or else the one to ask now.
    pub fn first_query(&self, region: &Region) -> Query {
        let shut = &self.evidence.shut;
        let mut queries = (0..shut.len()).map(|axes| self.space.query(region, &shut[..axes]));
        queries.find(|query| self.is_answered(query)).unwrap_or_else(|| self.query(region))
    }

    /// How many different rows were shown.
    pub fn seen(&self) -> usize {
        self.evidence.rows.seen()
    }

    /// The share of the rows seen that are candidates, with each group of ties counted once.
    pub fn candidate_share(&self) -> f64 {
        self.proof.candidates.distinct() as f64 / self.seen().max(1) as f64
    }

    /// How many different points of candidates lie in a box.
    pub fn candidate_points(&self, region: &Region) -> usize {
        self.proof.candidates.within(region).len()
    }

    /// How many answers there have been.
    pub fn answers(&self) -> usize {
        self.evidence.listings.answers
    }

    /// The first-page query of the latest answer.
    pub fn latest(&self) -> Option<&Query> {
        self.evidence.listings.latest.as_ref()
    }

    /// How many rows a query's pages have shown, and how many match if the site says.
    pub fn listed(&self, query: &Query) -> Option<(usize, Option<usize>)> {
        let listing = self.evidence.listings.get(query).filter(|listing| listing.sound)?;
        let total = listing.total.filter(|_| self.evidence.listings.gives_counts());
        Some((listing.rows.len(), total.and_then(|total| total.try_into().ok())))
    }

    /// A query's next page, if it has one that is worth asking for.
    pub fn next_page(&self, query: &Query) -> Option<Query> {
        self.evidence.listings.next_page(query, &self.space.schema)
    }

    /// How many known rows lie in a box, counted no further than `enough`.
    pub fn count(&self, region: &Region, enough: usize) -> usize {
        self.evidence.rows.count(region, enough)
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
        let rows = &self.evidence.rows;
        rows.within(region).into_iter().map(|row| rows.point(row))
    }
}
