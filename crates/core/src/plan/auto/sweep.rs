//! For a site that sorts by several attributes which it cannot filter by.
//!
//! A range of one filter, such as the price, is read in each of those orders. The last values in
//! them are a floor for every unseen row of the range, so its dear end closes as the floor rises:
//! Fagin's threshold algorithm, with a filter. The sweep works down from the dearest open price.

use crate::inexact::{Side, outermost};
use crate::knowledge::Knowledge;
use crate::record::{Listing, ListingId};
use crate::region::Point;
use crate::{Filter, Level, Request};

/// The pages that a new listing costs beyond the rows that come again.
const RESTART: f64 = 0.4;
/// The share of its pages that a range is expected to take once it is halved.
const HALVED: f64 = 0.8;
/// A page of ties is taken to raise the floor by this share of a step.
const TIES: f64 = 0.25;

/// A listing that bounds no other axis than the sweep's.
struct Reading {
    id: ListingId,
    /// Its range on the sweep's axis.
    from: Level,
    to: Level,
    /// The axis that it is sorted by, and the best level there that it has not covered.
    order: Option<(usize, Level)>,
    is_whole: bool,
}

struct Sweep<'a> {
    known: &'a Knowledge,
    axis: usize,
    orders: Vec<usize>,
    /// Oldest first.
    readings: Vec<Reading>,
}

/// The axis to filter by, and the others that the site sorts by, if a sweep is called for.
pub(super) fn axes(known: &Knowledge) -> Option<(usize, Vec<usize>)> {
    let (space, sorted) = (known.space(), Vec::from_iter(known.sort_axes()));
    let unfiltered = sorted.iter().filter(|&&axis| space.filters[axis] == Filter::None).count();
    let rank = |&axis: &usize| {
        let filter = space.filters[axis];
        (
            filter != Filter::TwoEnded,
            filter != Filter::OneEnded,
            known.usual_sort_axis() != Some(axis),
        )
    };
    let axis = space.axes().min_by_key(rank).filter(|_| unfiltered > 1 && space.needs_values)?;
    let is_filtered = space.attribute(axis).takes_a_range();
    let orders = Vec::from_iter(sorted.into_iter().filter(|&it| it != axis || !is_filtered));
    // Any other axis stays at its best level, which must then be one that a floor can be priced at.
    let mut others = space.axes().filter(|&it| it != axis && !orders.contains(&it));
    others.all(|it| known.tariff().is_some() && known.has_best_end(it)).then_some((axis, orders))
}

pub(super) fn next(known: &Knowledge) -> Option<Request> {
    let (axis, orders) = axes(known)?;
    let readings = known.evidence().listings().filter_map(|id| reading(known, axis, id)).collect();
    let sweep = Sweep { known, axis, orders, readings };
    let lowest = known.frontier().floors().iter().map(|floor| floor[axis]).min()?;
    sweep.step(lowest, sweep.dearest_open(lowest)?)
}

fn reading(known: &Knowledge, axis: usize, id: ListingId) -> Option<Reading> {
    let (evidence, whole) = (known.evidence(), &known.space().whole);
    let request = &evidence.listing(id).request;
    let reach =
        known.space().reach(&request.query.bounds).filter(|_| request.query.part.is_none())?;
    let (from, to) = (reach.best[axis], reach.worst[axis]);
    let order = evidence.sorted_by(request).and_then(|at| known.space().axis(at)).map(|order| {
        let covered = evidence.covers_by_order(id).first().map(|cover| cover.region.worst[order]);
        (order, covered.map_or(whole.best[order], |level| level + 1))
    });
    (reach == whole.from(axis, from).up_to(axis, to)).then(|| Reading {
        id,
        from,
        to,
        order,
        is_whole: evidence.is_whole(id),
    })
}

impl Sweep<'_> {
    fn around(&self, level: Level) -> impl DoubleEndedIterator<Item = &Reading> {
        self.readings.iter().filter(move |it| (it.from..=it.to).contains(&level))
    }

    /// The best point at a level of the sweep's axis that is not covered.
    fn floor(&self, level: Level) -> Option<Point> {
        let whole = &self.known.space().whole;
        let mut floor = whole.from(self.axis, level).best;
        for reading in self.around(level) {
            match reading.order.filter(|_| !reading.is_whole) {
                Some((axis, last)) if axis != self.axis || self.orders.contains(&axis) => {
                    floor[axis] = floor[axis].max(last);
                }
                Some((_, last)) if level < last => return None,
                None if reading.is_whole => return None,
                _ => {}
            }
        }
        whole.contains(&floor).then_some(floor)
    }

    fn dearest_open(&self, lowest: Level) -> Option<Level> {
        let is_open = |level| self.floor(level).is_some_and(|floor| !self.known.is_beaten(&floor));
        let mut top = self.known.space().whole.worst[self.axis];
        let sorted = self
            .readings
            .iter()
            .filter_map(|it| it.order.filter(|it| it.0 == self.axis))
            .map(|it| it.1);
        let ends = self.readings.iter().flat_map(|it| [it.from, it.to + 1]);
        let mut starts = Vec::from_iter(
            ends.chain(sorted).chain([lowest]).filter(|it| (lowest..=top).contains(it)),
        );
        starts.sort_unstable();
        starts.dedup();
        for start in starts.into_iter().rev() {
            if is_open(start) {
                return Some(outermost(Side::Worse, top, |level| level <= start || is_open(level)));
            }
            top = start - 1;
        }
        None
    }

    /// The request that does most to close the range up to `top`.
    fn step(&self, lowest: Level, top: Level) -> Option<Request> {
        let latest =
            |&order: &usize| self.around(top).rfind(|it| it.order.is_some_and(|it| it.0 == order));
        let from = self.orders.iter().filter_map(latest).map(|it| it.from).fold(lowest, Level::max);
        if let Some(&order) = self.orders.iter().find(|order| latest(order).is_none()) {
            return Some(self.request(order, from, top));
        }
        let options = self.orders.iter().filter_map(|order| self.option(latest(order)?, from, top));
        options.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, request)| request)
    }

    /// The best way on in the order of a reading, and the pages that it would take to close a range.
    fn option(&self, reading: &Reading, from: Level, top: Level) -> Option<(f64, Request)> {
        let (known, (order, _)) = (self.known, reading.order?);
        let (listing, page) = (known.evidence().listing(reading.id), known.capacity() as f64);
        let levels = self.levels(listing, self.axis);
        let from_seen = known
            .evidence()
            .taking_part()
            .map(|row| known.evidence().record.point(row)[self.axis])
            .min()?
            .max(from)
            .min(top);
        let gap = known.weight(self.axis, from_seen, top + 1);
        let pages = gap / self.gain(listing, order);
        let left =
            listing.total.map_or(f64::MAX, |total| (total as f64 - levels.len() as f64) / page);
        let on = known
            .evidence()
            .page_after(reading.id)
            .map(|request| (pages.min(left.ceil()), request));

        // A narrower range has fewer rows to read, but its first ones come again.
        let again = |from: Level| {
            let inside = |levels: &[Level]| {
                levels.iter().filter(|it| (from..=top).contains(it)).count() as f64
            };
            let recent = &levels[levels.len() / 2..];
            let share = (inside(recent) + 0.5) / (recent.len() as f64 + 0.5);
            let request =
                Some(self.request(order, from, top)).filter(|it| !known.is_answered(it))?;
            Some((share, inside(&levels) / page + RESTART, request))
        };
        let trimmed = again(from);
        let halved = trimmed.as_ref().zip(again(from_seen.midpoint(top))).map(
            |((share, start, _), (.., request))| {
                (start + self.orders.len() as f64 + share * (pages * HALVED).min(left), request)
            },
        );
        let trimmed =
            trimmed.map(|(share, start, request)| (start + share * pages.min(left), request));
        [on, trimmed, halved].into_iter().flatten().min_by(|a, b| a.0.total_cmp(&b.0))
    }

    /// How far a page of a listing has lately raised the floor.
    fn gain(&self, listing: &Listing, order: usize) -> f64 {
        let levels = self.levels(listing, order);
        let recent = &levels[levels.len() / 2..];
        let (Some(&first), Some(&last)) = (recent.first(), recent.last()) else {
            return f64::MIN_POSITIVE;
        };
        let pages = recent.len() as f64 / self.known.capacity() as f64;
        (self.known.weight(order, first, last) + TIES * self.known.weight(order, last, last + 1))
            .max(f64::MIN_POSITIVE)
            / pages
    }

    fn levels(&self, listing: &Listing, axis: usize) -> Vec<Level> {
        let at = self.known.space().ranked[axis];
        listing.rows.iter().filter_map(|&row| self.known.evidence().level(row, at)).collect()
    }

    fn request(&self, order: usize, from: Level, to: Level) -> Request {
        self.known.sorted(
            &self.known.space().whole.from(self.axis, from).up_to(self.axis, to),
            Some(order),
        )
    }
}
