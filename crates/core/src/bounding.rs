//! How a range that a planner wants becomes the bounds of a query, for one attribute.
//!
//! The attribute's own slack and stops are part of every [`Query`](crate::Query). What a crawl
//! learns on the way is not, so it is added here and taken off again when a proof reads the bounds.

use std::collections::BTreeSet;
use std::ops::RangeInclusive;

use crate::inexact::{Side, outermost};
use crate::{Attribute, Bounds, Filter, Level, Notation, Scale, Slack, Value};

/// The first horizon of a number. It fits a 32-bit integer, with room for some slack.
const HORIZON: f64 = 2e9;
/// A horizon that a row has passed moves this many times further out.
const HORIZON_GROWTH: f64 = 100.0;
/// The horizons of a timestamp.
const EARLIEST: &str = "1900-01-01T00:00:00Z";
const LATEST: &str = "2200-01-01T00:00:00Z";

pub(crate) struct Bounding {
    attribute: Attribute,
    /// The slack that answers have shown, on top of the declared one.
    pub learnt: Slack,
    /// On a dense scale, the only levels that are sent: those shown by the site or given by the user.
    marks: BTreeSet<Level>,
    /// What to send where a bound must be sent and none is wanted: the scale's better and worse
    /// end. Where an end is unknown, a *horizon* stands in, which lies past every row seen.
    ends: [Level; 2],
}

impl Bounding {
    pub fn new(attribute: &Attribute) -> Self {
        let scale = &attribute.scale;
        let ends = [Side::Better, Side::Worse].map(|side| horizon(scale, side, None));
        let (learnt, marks) = (Slack::default(), BTreeSet::new());
        Self { attribute: attribute.clone(), learnt, marks, ends }
    }

    /// Whether any range can be asked for just as it is.
    pub fn is_exact(&self) -> bool {
        let Self { attribute, learnt, .. } = self;
        !attribute.takes_a_range()
            || (attribute.is_exact() && learnt.is_none() && !attribute.scale.is_dense())
    }

    /// Notes the range of a user's condition.
    pub fn note_given(&mut self, levels: &RangeInclusive<Level>) {
        let scale = &self.attribute.scale;
        let inside = scale.best() + 1..scale.worst();
        for level in [*levels.start(), *levels.end()].into_iter().filter(|at| inside.contains(at)) {
            self.note_shown(level);
        }
    }

    /// Notes a row's level, and says whether that moved a horizon.
    pub fn note_shown(&mut self, level: Level) -> bool {
        if self.attribute.scale.is_dense() {
            self.marks.insert(level);
        }
        let before = self.ends;
        for side in [Side::Better, Side::Worse] {
            if side.is_past(level, self.end(side)) {
                self.ends[side as usize] = horizon(&self.attribute.scale, side, Some(level));
            }
        }
        before != self.ends
    }

    /// The narrowest bounds that the site offers for a range.
    ///
    /// With `shut`, there is one even if the range needs none, to shut out missing values.
    pub fn bounds(&self, levels: RangeInclusive<Level>, shut: bool) -> Bounds {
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
        if shut && bounds.is_free() {
            let side = self.shutting_side();
            *bound(&mut bounds, side) = self.end_bound(side);
        }
        let is_paired = attribute.paired_bounds && !bounds.is_free();
        for side in [Side::Better, Side::Worse] {
            let is_needed = attribute.always_bounded || (is_paired && self.has_horizon(side));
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

    /// Whether the slack lets a row that shows this level match these bounds.
    pub fn tolerates(&self, bounds: Bounds, level: Level) -> bool {
        let (attribute, scale) = (&self.attribute, &self.attribute.scale);
        let is_within = |side: Side, bound: Option<Level>| {
            let Some(sent) = bound.and_then(|bound| attribute.sent(side, bound)) else {
                return true;
            };
            let nearer = self.learnt.widen(scale, side.opposite(), level);
            let nearest = attribute.slack.around(scale, side.opposite(), nearer);
            if side.is_up(scale) { nearest <= sent } else { nearest >= sent }
        };
        bounds.contains(level)
            || (attribute.takes_a_range()
                && is_within(Side::Better, bounds.best)
                && is_within(Side::Worse, bounds.worst))
    }

    /// The best level that a row may show, if the site sorts it after a row at this level.
    pub fn sorted_after(&self, level: Level) -> Level {
        let (scale, declared) = (&self.attribute.scale, &self.attribute.slack);
        if declared.is_none() && self.learnt.is_none() {
            return level;
        }
        // Either row may be off by the slack, and a row's own value decides how large that is.
        let hidden =
            declared.around(scale, Side::Better, self.learnt.widen(scale, Side::Better, level));
        let before = declared.sure(scale, Side::Worse, hidden).min(level);
        self.inwards(Side::Worse, before)
    }

    /// The bounds that ask what lies past the horizon at which missing values are shut out.
    pub fn beyond(&self) -> Option<Bounds> {
        let (side, scale) = (self.shutting_side(), &self.attribute.scale);
        let (last, back) = (self.inwards(side, self.end_bound(side)?), side.opposite());
        let mut bounds = Bounds::default();
        *bound(&mut bounds, back) = self.taken(back, self.learnt.widen(scale, back, last));
        let can_ask = self.attribute.takes_a_range() && !self.is_assumed(side);
        (can_ask && self.has_horizon(side)).then_some(bounds)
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

    fn end(&self, side: Side) -> Level {
        self.ends[side as usize]
    }

    fn end_bound(&self, side: Side) -> Option<Level> {
        self.taken(side, self.end(side))
    }

    fn has_horizon(&self, side: Side) -> bool {
        self.end(side) != side.end(&self.attribute.scale)
    }

    /// Whether the site cannot be asked what lies past a horizon.
    fn is_assumed(&self, side: Side) -> bool {
        let Attribute { filter, always_bounded, paired_bounds, .. } = self.attribute;
        self.has_horizon(side) && (filter == Filter::OneEnded || always_bounded || paired_bounds)
    }

    /// A site is likeliest to accept a declared end, or else a positive number, near to zero.
    fn shutting_side(&self) -> Side {
        let scale = &self.attribute.scale;
        let demerits = |&side: &Side| {
            let is_negative = self.has_horizon(side) && !side.is_up(scale);
            (self.has_horizon(side), is_negative, self.end(side).abs())
        };
        let likeliest = [Side::Worse, Side::Better].into_iter().min_by_key(demerits);
        likeliest.filter(|_| self.attribute.filter == Filter::TwoEnded).unwrap_or(Side::Worse)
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

/// A scale's end, or the first horizon at or past a level if that end is unknown.
fn horizon(scale: &Scale, side: Side, past: Option<Level>) -> Level {
    let (end, is_up) = (side.end(scale), side.is_up(scale));
    let values: Vec<Value> = match scale.notation() {
        _ if !scale.is_unknown_end(end) => return end,
        Notation::Timestamp => vec![if is_up { LATEST } else { EARLIEST }.into()],
        _ => std::iter::successors(Some(HORIZON), |far| Some(far * HORIZON_GROWTH))
            .take_while(|far| far.is_finite())
            .map(|far| Value::from_double(if is_up { far } else { -far }))
            .collect(),
    };
    let amounts = values.iter().filter_map(|value| scale.amount(value).ok());
    let past = past.unwrap_or(side.opposite().end(scale));
    let mut levels = amounts.map(|amount| side.level_within(scale, amount));
    levels.find(|&level| side.is_past(level, past)).unwrap_or(end)
}
