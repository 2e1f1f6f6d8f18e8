//! What is known. It alone says that a row is confirmed or that a crawl is complete.
//!
//! [`evidence`] turns answers into rows and covered regions, and [`proof`] draws the conclusions.
//! When evidence is withdrawn, the proof is drawn again from the start.

mod candidates;
mod evidence;
mod frontier;
mod listings;
mod proof;
mod rows;

use rustc_hash::FxHashMap;

use self::evidence::{Evidence, Update};
use self::proof::Proof;
use self::rows::Version;
use crate::departure::{self, Kind};
use crate::planner::Shown;
use crate::region::{Point, Region};
use crate::space::Space;
use crate::{Answer, Changes, Contradiction, Departure, Found, Level, Query, Row, Tally, Ties};

pub(crate) use self::frontier::Frontier;

pub(crate) struct Knowledge {
    pub space: Space,
    evidence: Evidence,
    proof: Proof,
    /// The confirmed rows in order, each with the number of the answer that confirmed it.
    confirmed: Vec<(Version, u64)>,
    /// How many of them were handed out. `None` if some of those no longer stand.
    reported: Option<usize>,
}

/// Learning.
impl Knowledge {
    pub fn new(space: Space) -> Self {
        let (evidence, proof) = (Evidence::new(&space), Proof::new(&space));
        Self { space, evidence, proof, confirmed: Vec::new(), reported: Some(0) }
    }

    pub fn learn(&mut self, number: u64, query: &Query, answer: Answer) -> Result<(), Departure> {
        departure::check(&self.space.schema, number, query, &answer)?;
        let update = self.evidence.record(&self.space, number, query, answer);
        self.conclude(&update);
        Ok(())
    }

    pub fn learn_rows(&mut self, number: u64, mut rows: Vec<Row>) {
        rows.retain(|row| row.levels.len() == self.space.schema.attributes().len());
        let update = self.evidence.record_rows(&self.space, number, rows);
        self.conclude(&update);
    }

    fn conclude(&mut self, update: &Update) {
        let rows = &self.evidence.rows;
        let was_candidate = |&row: &Version| self.group_of(row).is_some();
        let Some(kept) = update.covers_kept.filter(|_| !update.outdated.iter().any(was_candidate))
        else {
            return self.start_over(update.number);
        };
        let mut added = update.added.clone();
        added.retain(|&row| rows.is_live(row) && rows.get(row).takes_part);
        let progress = self.proof.advance(rows, &added, &self.evidence.covers[kept..]);
        for row in progress.unexpected {
            if self.evidence.rows.get(row).first_shown == update.number {
                self.evidence.note(Kind::Appeared, row, update);
            }
        }
        if progress.upset {
            return self.start_over(update.number);
        }
        self.confirmed.extend(progress.confirmed.into_iter().map(|row| (row, update.number)));
    }

    fn start_over(&mut self, number: u64) {
        let rows = &self.evidence.rows;
        let all: Vec<Version> = rows.taking_part().collect();
        self.proof = Proof::new(&self.space);
        let progress = self.proof.advance(rows, &all, &self.evidence.covers);
        let before: FxHashMap<Version, u64> = self.confirmed.drain(..).collect();
        let since = |row| (row, before.get(&row).copied().unwrap_or(number));
        self.confirmed.extend(progress.confirmed.into_iter().map(since));
        self.confirmed.sort_by_key(|&(row, since)| (since, row));
        self.reported = None;
    }
}

/// For planners.
impl Knowledge {
    /// The query for a region.
    pub fn query(&self, region: &Region) -> Query {
        self.space.query(region, &self.evidence.shut)
    }

    /// The answer that a region has had, in this run or an earlier one.
    pub fn shown(&self, region: &Region) -> Option<Shown> {
        let Evidence { rows, listings, shut, .. } = &self.evidence;
        // It may have been asked before missing values were shut out.
        (0..=shut.len()).find_map(|axes| {
            let query = self.space.query(region, &shut[..axes]);
            let listing = listings.get(&query)?;
            let taking_part = listing.rows.iter().filter(|&&row| rows.get(row).takes_part);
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
        self.evidence.listings.follow_up(query, &self.space.schema)
    }

    /// The most rows that an answer can be expected to hold.
    pub fn capacity(&self) -> usize {
        match self.evidence.listings.longest() {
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

    /// Whether *K* known rows lie at or below a point.
    pub fn is_beaten(&self, point: &[Level]) -> bool {
        self.proof.candidates.beat(point)
    }

    /// How many known rows lie in a box, counted no further than `enough`.
    pub fn count(&self, region: &Region, enough: usize) -> usize {
        self.evidence.rows.count(region, enough)
    }

    /// The known rows in a box, whether they take part or not.
    pub fn rows_within(&self, region: &Region) -> impl Iterator<Item = &[Level]> {
        let rows = &self.evidence.rows;
        rows.within(region).into_iter().map(|row| rows.point(row))
    }

    /// The points of the tie groups that are still to be listed.
    pub fn open_ties(&self) -> impl Iterator<Item = &[Level]> {
        let open = self.unlisted().filter(|&number| !self.is_cut_short(number));
        open.map(|number| self.proof.candidates.point(number))
    }

    fn unlisted(&self) -> impl Iterator<Item = usize> {
        let wanted = if self.space.ties == Ties::All { &self.proof.unlisted[..] } else { &[] };
        wanted.iter().copied()
    }

    /// Whether a group fills a page, and the site offers no further way to list it.
    fn is_cut_short(&self, number: usize) -> bool {
        let (schema, candidates) = (&self.space.schema, &self.proof.candidates);
        let has_means = schema.paging().is_some()
            || schema.split().is_some()
            || self.evidence.listings.gives_counts();
        let query = || self.query(&Region::at(candidates.point(number)));
        candidates.group(number).rows.len() >= self.capacity()
            && !(has_means && self.follow_up(&query()).is_some())
    }
}

/// The result.
impl Knowledge {
    pub fn is_complete(&self) -> bool {
        self.frontier().floors().is_empty() && self.open_ties().next().is_none()
    }

    pub fn take_changes(&mut self) -> Changes {
        match self.reported.replace(self.confirmed.len()) {
            Some(reported) => Changes::Added(self.confirmed_from(reported)),
            None => Changes::Replaced,
        }
    }

    pub fn confirmed_from(&self, first: usize) -> Vec<Found> {
        let rows = self.confirmed[first..].iter();
        rows.filter_map(|&(row, since)| self.found(row, Some(since))).collect()
    }

    pub fn unconfirmed(&self) -> Vec<Found> {
        let waiting = |&row: &Version| self.group_of(row).is_some_and(|group| !group.confirmed);
        let rows = self.evidence.rows.taking_part().filter(waiting);
        rows.filter_map(|row| self.found(row, None)).collect()
    }

    pub fn dominated(&self) -> Vec<Row> {
        let rows = &self.evidence.rows;
        let out = rows.taking_part().filter(|&row| self.group_of(row).is_none());
        out.map(|row| rows.get(row).row.clone()).collect()
    }

    pub fn tally(&self) -> Tally {
        Tally {
            seen: self.evidence.rows.seen(),
            confirmed: self.confirmed.len(),
            candidates: self.proof.candidates.len() - self.confirmed.len(),
            missing_values: self.evidence.missing_values,
            ties_cut_short: self.unlisted().filter(|&number| self.is_cut_short(number)).count(),
        }
    }

    /// Regions outside which nothing is open.
    pub fn open_regions(&self) -> Vec<Region> {
        let above = |floor: &Point| Region { best: floor.clone(), ..self.space.whole.clone() };
        let mut regions: Vec<Region> = self.frontier().floors().iter().map(above).collect();
        regions.sort_by(|a, b| a.best.cmp(&b.best));
        let apart = self.open_ties().filter(|point| !self.frontier().is_open(point));
        regions.extend(apart.map(Region::at));
        regions
    }

    pub fn contradictions(&self) -> &[Contradiction] {
        &self.evidence.contradictions
    }

    fn group_of(&self, row: Version) -> Option<&candidates::Group> {
        let candidates = &self.proof.candidates;
        let group = candidates.group(candidates.at(self.evidence.rows.point(row))?);
        self.evidence.rows.get(row).takes_part.then_some(group)
    }

    fn found(&self, row: Version, confirmed_at: Option<u64>) -> Option<Found> {
        let sighting = self.evidence.rows.get(row);
        Some(Found {
            row: sighting.row.clone(),
            first_shown: sighting.first_shown,
            last_shown: sighting.last_shown,
            dominators: self.group_of(row)?.dominators,
            confirmed_at,
        })
    }
}
