//! How a range that a planner wants becomes the bounds of a query, for one attribute.
//!
//! The attribute's own slack and stops are part of every [`Query`](crate::Query). What a crawl
//! learns on the way is not, so it is added here and taken off again when a proof reads the bounds.

mod attribute;
mod tolerance;
mod widest;

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use self::widest::widest_bound;
use crate::inexact::{Side, outermost};
use crate::{Attribute, Bounds, Filter, Level, Slack};

pub(crate) struct Bounding {
    attribute: Attribute,
    /// The slack that answers have shown, on top of the declared one.
    pub learnt: Slack,
    /// The best and the worst level that rows have shown.
    seen: Option<[Level; 2]>,
    /// On a dense scale, the only levels that are sent: those shown by the site or given by the user.
    marks: BTreeSet<Level>,
    /// The scale's better and worse end, or the [`widest`] bound that stands in for it.
    ends: [Level; 2],
}

impl Bounding {
    pub fn new(attribute: &Attribute) -> Self {
        let scale = &attribute.scale;
        let ends = [Side::Better, Side::Worse].map(|side| widest_bound(scale, side, None));
        let (learnt, marks) = (Slack::default(), BTreeSet::new());
        Self { attribute: attribute.clone(), learnt, seen: None, marks, ends }
    }

    /// Whether any range can be asked for just as it is.
    pub fn is_exact(&self) -> bool {
        let Self { attribute, learnt, .. } = self;
        !attribute.takes_a_range()
            || (attribute.is_exact() && learnt.is_none() && !attribute.scale.is_dense())
    }

    /// The best level that a row has shown.
    pub fn best_seen(&self) -> Option<Level> {
        self.seen.map(|[best, _]| best)
    }

    /// Notes the range of a user's condition.
    pub fn note_given(&mut self, levels: &RangeInclusive<Level>) {
        let scale = &self.attribute.scale;
        let inside = scale.best() + 1..scale.worst();
        for level in [*levels.start(), *levels.end()].into_iter().filter(|at| inside.contains(at)) {
            self.note_level(level);
        }
    }

    /// Notes a row's level, and says whether that moved a widest bound.
    pub fn note_shown(&mut self, level: Level) -> bool {
        let [best, worst] = self.seen.unwrap_or([level; 2]);
        self.seen = Some([best.min(level), worst.max(level)]);
        self.note_level(level)
    }

    fn note_level(&mut self, level: Level) -> bool {
        if self.attribute.scale.is_dense() {
            self.marks.insert(level);
        }
        let before = self.ends;
        for side in [Side::Better, Side::Worse] {
            if side.is_past(level, self.end(side)) {
                self.ends[side as usize] = widest_bound(&self.attribute.scale, side, Some(level));
            }
        }
        before != self.ends
    }

    /// The narrowest bounds that the site offers for a range.
    ///
    /// If a row `needs_value`, there is one even if the range needs none.
    pub fn bounds(&self, levels: RangeInclusive<Level>, needs_value: bool) -> Bounds {
        let (attribute, (best, worst)) = (&self.attribute, levels.into_inner());
        if !attribute.takes_a_range() {
            let is_fixed = attribute.filter == Filter::Point && best == worst;
            return Bounds { best: is_fixed.then_some(best), worst: is_fixed.then_some(worst) };
        }
        let is_two_ended = attribute.filter == Filter::TwoEnded;
        let wanted = |side: Side, level| {
            let level = self.outwards(side, level);
            side.is_past(side.end(&attribute.scale), level).then_some(level)
        };
        let mut bounds = Bounds {
            best: wanted(Side::Better, best).filter(|_| is_two_ended),
            worst: wanted(Side::Worse, worst),
        };
        if needs_value && bounds.is_free() {
            let side = self.likeliest_side();
            *bound(&mut bounds, side) = self.end_bound(side);
        }
        let is_paired = attribute.paired_bounds && !bounds.is_free();
        for side in [Side::Better, Side::Worse] {
            let is_needed = attribute.always_bounded || (is_paired && self.has_unknown_end(side));
            if is_needed && (is_two_ended || side == Side::Worse) {
                let bound = bound(&mut bounds, side);
                *bound = bound.or_else(|| self.end_bound(side));
            }
        }
        bounds
    }

    /// A range, widened over all that the bounds for it are sure to match.
    pub fn snap(&self, levels: RangeInclusive<Level>) -> RangeInclusive<Level> {
        if self.is_exact() {
            return levels;
        }
        let (best, worst) = levels.into_inner();
        let snap = |side, level| self.inwards(side, self.outwards(side, level));
        snap(Side::Better, best).min(best)..=snap(Side::Worse, worst).max(worst)
    }

    /// The worst level whose bound lets in no level past `room`. It may lie before the scale.
    pub fn fitting(&self, room: Level) -> Level {
        let scale = &self.attribute.scale;
        if self.is_exact() || room >= scale.worst() {
            return room;
        }
        let fits = |level| {
            let worst = Some(self.outwards(Side::Worse, level));
            self.matched(Bounds { best: None, worst }).worst <= Some(room)
        };
        outermost(Side::Worse, room, |level| level < scale.best() || fits(level))
    }

    /// The levels at which every row matches these bounds.
    pub fn sure(&self, bounds: Bounds) -> Bounds {
        if !self.attribute.takes_a_range() {
            return bounds;
        }
        each(bounds, |side, level| match self.is_assumed(side) {
            true if Some(level) == self.end_bound(side) => side.end(&self.attribute.scale),
            _ => self.inwards(side, level),
        })
    }

    /// The levels that match these bounds if the filter sees what the site shows.
    pub fn matched(&self, bounds: Bounds) -> Bounds {
        let attribute = &self.attribute;
        if attribute.is_exact() {
            return bounds;
        }
        each(bounds, |side, level| match attribute.sent(side, level) {
            Some(sent) => side.level_within(&attribute.scale, sent),
            None => side.end(&attribute.scale),
        })
    }

    /// The bound that lets in every row up to a level: the scale's end, if no other does.
    fn outwards(&self, side: Side, level: Level) -> Level {
        let (scale, end) = (&self.attribute.scale, side.end(&self.attribute.scale));
        if self.is_exact() || !side.is_past(end, level) {
            return level;
        }
        let mark = match side {
            _ if !scale.is_dense() || !self.attribute.stops.is_any() => Some(level),
            Side::Better => self.marks.range(..=level).next_back().copied(),
            Side::Worse => self.marks.range(level..).next().copied(),
        };
        self.taken(side, self.learnt.widen(scale, side, mark.unwrap_or(end))).unwrap_or(end)
    }

    /// The outermost level that is sure to match a bound, with the slack that was learnt.
    fn inwards(&self, side: Side, level: Level) -> Level {
        let scale = &self.attribute.scale;
        match (scale.best()..=scale.worst()).contains(&level) && !self.learnt.is_none() {
            true => self.learnt.sure(scale, side, scale.amount_at(level)),
            false => level,
        }
    }

    /// A bound as it reads back from the site's units, so that a stored query is the same query.
    fn taken(&self, side: Side, level: Level) -> Option<Level> {
        match self.attribute.is_exact() {
            true => Some(level),
            false => self.attribute.sent(side, level).map(|sent| self.attribute.sure(side, sent)),
        }
    }
}

/// Both bounds, less those that lie at the end of the scale.
pub(crate) fn needed(attribute: &Attribute, best: Level, worst: Level) -> Bounds {
    Bounds {
        best: (best > attribute.scale.best()).then_some(best),
        worst: (worst < attribute.scale.worst()).then_some(worst),
    }
}

fn bound(bounds: &mut Bounds, side: Side) -> &mut Option<Level> {
    match side {
        Side::Better => &mut bounds.best,
        Side::Worse => &mut bounds.worst,
    }
}

fn each(bounds: Bounds, change: impl Fn(Side, Level) -> Level) -> Bounds {
    Bounds {
        best: bounds.best.map(|level| change(Side::Better, level)),
        worst: bounds.worst.map(|level| change(Side::Worse, level)),
    }
}
