//! Looks for a good top early, by leaping ahead in the direction in which rows got cheaper.
//!
//! The cheaper the top's last row, the less is open. A sweep would come to the cheapest rows late,
//! and prove much on the way that they beat anyway.

use super::download::ask;
use super::open::Open;
use crate::knowledge::Knowledge;
use crate::region::{Point, Region, below};
use crate::top::Rate;
use crate::{Filter, Level, Request};

/// The *leaders* are the cheapest rows seen, and as many as this share of a page.
const LEADERS: f64 = 0.2;
/// A leap follows an answer that brought this share of the leaders.
const FRESH: f64 = 0.5;
/// An attribute leaps if the leaders are ahead of all rows by this many standard deviations.
const CLEAR_LEAD: f64 = 0.3;

/// The query for a leap, if the latest rows were an improvement.
pub(super) fn next(known: &Knowledge, open: &Open<'_>) -> Option<Request> {
    let (space, tariff) = (known.space(), known.tariff()?);
    let mut rows = Vec::from_iter(known.sightings());
    let latest = rows.iter().map(|&(_, shown)| shown).max()?;
    let count = ((LEADERS * known.capacity() as f64).ceil() as usize).min(rows.len());
    rows.select_nth_unstable_by(count - 1, |a, b| {
        tariff.estimate(a.0).total_cmp(&tariff.estimate(b.0)).then(a.1.cmp(&b.1))
    });
    let fresh = rows[..count].iter().filter(|&&(_, shown)| shown == latest).count();
    if (fresh as f64) < FRESH * count as f64 {
        return None;
    }

    let level = |axis: usize| {
        let (best, worst) = (space.whole.best[axis], space.whole.worst[axis]);
        let can_leap = matches!(known.filter(axis), Filter::TwoEnded | Filter::OneEnded)
            && known.sort_axis() != Some(axis);
        let levels = Vec::from_iter(rows.iter().map(|(point, _)| point[axis]));
        let ahead = can_leap.then(|| ahead(tariff.rate(axis), &levels, count)).flatten();
        ahead.map_or(worst, |level| level.clamp(best, worst))
    };
    let worst =
        Some(Point::from_iter(space.axes().map(level))).filter(|it| *it != space.whole.worst)?;
    let floors = open.floors().iter().filter(|floor| below(floor, &worst));
    let boxes = floors.map(|floor| Region { best: floor.clone(), worst: worst.clone() });
    let region = boxes.reduce(|a, b| a.hull(&b))?;
    ask(known, &region)
}

/// The level that is as far ahead of the leaders, who come first, as they are ahead of all rows.
fn ahead(rate: &Rate, levels: &[Level], leaders: usize) -> Option<Level> {
    let costs = Vec::from_iter(levels.iter().map(|&level| rate.estimate(level)));
    let (lead, all) = (mean(&costs[..leaders]), mean(&costs));
    let deviation = mean(&Vec::from_iter(costs.iter().map(|cost| (cost - all).powi(2)))).sqrt();
    // A mileage is never negative, so there the leap keeps the ratio and not the difference.
    let is_amount = rate.open_end.is_some() && costs.iter().all(|&cost| cost >= 0.0);
    let cost = if is_amount { lead * (lead / all) } else { lead - (all - lead) };
    let half_a_level = rate.estimate(1) / 2.0;
    (all - lead > CLEAR_LEAD * deviation).then(|| rate.level(cost + half_a_level))
}

fn mean(values: &[f64]) -> f64 {
    values.iter().sum::<f64>() / values.len() as f64
}
