//! Requests that test the site, and are no part of a plan.

use crate::inexact::{Side, slack_steps};
use crate::model::Evidence;
use crate::record::{ListingId, Version};
use crate::{Filter, Level, Request};

impl Evidence<'_> {
    /// The narrowest request that a row matches.
    pub fn exactly(self, row: Version) -> Request {
        let space = self.space();
        let mut query = space.query(&space.whole, &[]);
        for at in space.relevant() {
            if let Some(level) = self.level(row, at) {
                query.bounds[at] = space.bounding[at].bounds(level..=level, true);
            }
        }
        query.into()
    }

    /// The rows that are no better than a row on one attribute, and no worse on any other.
    pub(super) fn past(self, row: Version, at: usize) -> Request {
        let (space, point) = (self.space(), self.record.point(row));
        let mut region = space.whole.clone();
        for axis in space.axes().filter(|&axis| self.level(row, space.ranked[axis]).is_some()) {
            let side = if space.ranked[axis] == at { &mut region.best } else { &mut region.worst };
            side[axis] = point[axis];
        }
        self.request(&region)
    }

    /// A narrow request that a row matches even if the filters see somewhat other values.
    pub(super) fn nearby(self, row: Version) -> Request {
        let (space, point) = (self.space(), self.record.point(row));
        let mut region = space.whole.clone();
        for axis in space.axes().filter(|&axis| self.level(row, space.ranked[axis]).is_some()) {
            let (attribute, level) = (space.attribute(axis), point[axis]);
            let steps = slack_steps(&attribute.scale, level);
            let little = steps.iter().find(|step| !step.is_rounding);
            let step = little.or(steps.last()).filter(|_| attribute.takes_a_range());
            (region.best[axis], region.worst[axis]) =
                step.map_or((level, level), |step| step.slack.range(&attribute.scale, level));
        }
        space.query(&region, &[]).into()
    }

    /// A request's first page with every bound spelled out. The same rows match, of those seen.
    pub(super) fn spelled_out(self, request: &Request, is_wide: bool) -> Request {
        let mut request = request.at(0);
        for at in self.space().relevant() {
            let bounds = &mut request.query.bounds[at];
            *bounds = self.space().bounding[at].spelled_out(*bounds, is_wide);
        }
        request
    }

    /// A request with one side of an attribute moved in to a level, if the site takes that bound.
    pub(super) fn cut(
        self,
        request: &Request,
        at: usize,
        side: Side,
        level: Level,
    ) -> Option<Request> {
        let attribute = &self.schema().attributes()[at];
        let is_offered = side == Side::Worse || attribute.filter == Filter::TwoEnded;
        let bounds = self.space().bounding[at].narrowed(request.query.bounds[at], side, level);
        let is_range = bounds.best.zip(bounds.worst).is_none_or(|(best, worst)| best <= worst);
        let is_valid =
            is_range && (attribute.scale.best()..=attribute.scale.worst()).contains(&level);
        (attribute.takes_a_range() && is_offered && is_valid).then(|| request.bounded(at, bounds))
    }

    /// The later half of what a listing covers, where rows would show that its first ones had hidden.
    pub(super) fn later_half(self, id: ListingId) -> Option<Request> {
        let listing = self.listing(id);
        let rows = &self.page(listing.first_page()).rows;
        let Some(at) = self.sorted_by(&listing.request) else {
            return self.tail(id, None).filter(|it| self.is_whole(id) && it.query.offset == 0);
        };
        let level = |place: usize| self.level(*rows.get(place)?, at);
        let half = self.cut(&listing.request, at, Side::Better, level(rows.len() / 2)?)?;
        match self.is_whole(id) && listing.is_one_page() {
            true => Some(half),
            false => self.cut(&half, at, Side::Worse, level(rows.len() - 1)? - 1),
        }
    }

    /// A request that leaves out a listing's first rows, and so would show any behind its last:
    /// from that row on in the order, its next page, or half of its rows. It lets in `keeping`.
    pub(super) fn tail(self, id: ListingId, keeping: Option<Version>) -> Option<Request> {
        let listing = self.listing(id);
        let levels = |at| listing.rows.iter().filter_map(move |&row| self.level(row, at));
        let cut = |at: usize, side: Side, level: Level| {
            let kept = keeping.and_then(|row| self.level(row, at));
            let level = kept.filter(|&it| side.is_past(it, level)).unwrap_or(level);
            let left_out = levels(at).filter(|&other| side.is_past(other, level)).count();
            let request = self.cut(&listing.request, at, side, level)?;
            (3 * left_out >= listing.rows.len().max(1) && request != listing.request)
                .then_some(request)
        };
        let sorted_by = self.sorted_by(&listing.request);
        let in_order = || cut(sorted_by?, Side::Better, levels(sorted_by?).next_back()?);
        let next_page = || {
            if !self.is_whole(id) && !self.model.ends.is_short(listing, self.schema()) {
                return self.page_after(id);
            }
            let offset = self.offset_after(listing).filter(|_| !self.schema().has_linked_pages());
            offset.map(|offset| listing.request.at(offset))
        };
        // Half of its rows, or half a page of them.
        let half = |at: usize| {
            let (mut sorted, last) = (Vec::from_iter(levels(at)), levels(at).next_back()?);
            sorted.sort_unstable();
            let kept = sorted.len().min(self.model.ends.longest).div_ceil(2).max(1);
            let (lower, upper) = (sorted[kept - 1], sorted[sorted.len() - kept]);
            let worse_half = cut(at, Side::Better, upper).filter(|_| last >= upper);
            worse_half.or_else(|| cut(at, Side::Worse, lower))
        };
        // The rows behind the last come later in the order, so its better half holds none of them.
        let halves = || self.space().relevant().filter(|&at| Some(at) != sorted_by).find_map(half);
        match (listing.is_one_page(), keeping) {
            // Where a row is known to lie behind it, only the next page shows whether it was full.
            (true, Some(_)) => next_page().or_else(in_order).or_else(halves),
            (true, None) => in_order().or_else(next_page).or_else(halves),
            // The site may have stopped paging.
            (false, _) => in_order().or_else(halves).or_else(next_page),
        }
    }
}
