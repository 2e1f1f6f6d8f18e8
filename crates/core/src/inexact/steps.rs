//! The slacks that a crawl may learn, from the least to the most that still counts as slack.

use rust_decimal::Decimal;

use super::{Side, Slack};
use crate::{Level, Notation, Scale};

/// From this value on, a whole unit is little enough to be a rounding.
const ROUNDED_TO_UNITS: i64 = 100;

/// One slack to try.
#[derive(Clone, Copy)]
pub(crate) struct SlackStep {
    pub slack: Slack,
    /// Whether it is no more than rounding or storage explains, which affects every row alike.
    pub is_rounding: bool,
}

/// The slacks to try for a row at a level, each wider there than the one before.
pub(crate) fn slack_steps(scale: &Scale, level: Level) -> Vec<SlackStep> {
    let amount = |digits, places| Slack::amount(Decimal::new(digits, places));
    let percent = |digits, places| Slack::percent(Decimal::new(digits, places));
    let times_step = |count: i64| Slack::amount(scale.step() * Decimal::from(count));
    let shares = [percent(1, 1), percent(1, 0), percent(3, 0), percent(10, 0)];
    let days = [amount(1, 0), amount(4, 0), amount(16, 0), amount(32, 0)];
    let (roundings, others) = match scale.notation() {
        Notation::Number { step } => {
            let is_large = scale.amount_at(level).abs() >= ROUNDED_TO_UNITS.into();
            let unit = (is_large && *step < Decimal::ONE).then_some(amount(1, 0));
            let roundings = [times_step(1), percent(1, 4)].into_iter().chain(unit).collect();
            (roundings, [&[times_step(4)], &shares[..]].concat())
        }
        Notation::Double => (vec![percent(1, 4)], shares.to_vec()),
        Notation::Date => (days[..1].to_vec(), days.to_vec()),
        // In days: a little over a millisecond, a second and a minute.
        Notation::Timestamp => (vec![amount(2, 8), amount(2, 5), amount(1, 3)], days.to_vec()),
        Notation::Time { .. } => (vec![times_step(1)], vec![times_step(4)]),
        // A grade is not nearly another.
        Notation::Grades(_) => (Vec::new(), Vec::new()),
    };
    let roundings = roundings.into_iter().map(|slack| SlackStep { slack, is_rounding: true });
    let others = others.into_iter().map(|slack| SlackStep { slack, is_rounding: false });
    let shown = scale.amount_at(level);
    let mut widest = Decimal::ZERO;
    let mut is_wider = |step: &SlackStep| {
        let width = (step.slack.around(scale, Side::Worse, level) - shown).abs();
        let is_wider = width > widest;
        widest = widest.max(width);
        is_wider
    };
    roundings.chain(others).filter(|step| is_wider(step)).collect()
}
