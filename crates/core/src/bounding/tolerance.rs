//! What an attribute's slack allows a site to do, and what further slack would explain more.

use super::{Bounding, each};
use crate::inexact::{Side, SlackStep, slack_steps};
use crate::{Bounds, Level, Slack};

impl Bounding {
    pub fn has_slack(&self) -> bool {
        !self.attribute.slack.is_none() || !self.learnt.is_none()
    }

    /// Whether the slack lets a row that shows this level match these bounds.
    pub fn tolerates(&self, bounds: Bounds, level: Level) -> bool {
        self.would_tolerate(self.learnt, bounds, level)
    }

    fn would_tolerate(&self, learnt: Slack, bounds: Bounds, level: Level) -> bool {
        let (attribute, scale) = (&self.attribute, &self.attribute.scale);
        let is_within = |side: Side, bound: Option<Level>| {
            let Some(sent) = bound.and_then(|bound| attribute.sent(side, bound)) else {
                return true;
            };
            let nearer = learnt.widen(scale, side.opposite(), level);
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
        if !self.has_slack() {
            return level;
        }
        // Either row may be off by the slack, and a row's own value decides how large that is.
        let hidden =
            declared.around(scale, Side::Better, self.learnt.widen(scale, Side::Better, level));
        let before = declared.sure(scale, Side::Worse, hidden).min(level);
        self.inwards(Side::Worse, before)
    }

    /// The least slack with which a row at a level would match these bounds.
    pub fn explain(&self, bounds: Bounds, level: Level) -> Option<SlackStep> {
        let mut steps = slack_steps(&self.attribute.scale, level).into_iter();
        steps.find(|step| self.would_tolerate(step.slack, bounds, level))
    }

    /// The slacks with which a row at a level could fail these bounds, the least first.
    pub fn steps_past(&self, bounds: Bounds, level: Level) -> Vec<SlackStep> {
        let mut steps = slack_steps(&self.attribute.scale, level);
        steps.retain(|step| {
            self.attribute.takes_a_range() && self.may_fail(step.slack, bounds, level)
        });
        steps
    }

    /// Whether rounding could make a row at a level fail these bounds.
    pub fn is_near(&self, bounds: Bounds, level: Level) -> bool {
        self.steps_past(bounds, level).iter().any(|step| step.is_rounding)
    }

    fn may_fail(&self, slack: Slack, bounds: Bounds, level: Level) -> bool {
        let scale = &self.attribute.scale;
        !each(bounds, |side, at| slack.sure(scale, side, scale.amount_at(at))).contains(level)
    }

    /// Bounds on the same sides as these, which lie a slack away from a level.
    pub fn around(&self, bounds: Bounds, level: Level, slack: Slack) -> Bounds {
        each(bounds, |side, old| {
            self.taken(side, slack.widen(&self.attribute.scale, side, level)).unwrap_or(old)
        })
    }

    /// These bounds, with one side moved in to a level.
    pub fn narrowed(&self, bounds: Bounds, side: Side, level: Level) -> Bounds {
        let scale = &self.attribute.scale;
        let levels =
            if side == Side::Better { level..=scale.worst() } else { scale.best()..=level };
        bounds.within(self.bounds(levels, false))
    }
}
