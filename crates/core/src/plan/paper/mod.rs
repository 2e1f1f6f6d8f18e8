//! The planners of "Discovering the Skyline of Web Databases" (Asudeh, Thirumuruganathan, Zhang
//! and Das, VLDB 2016), and its baseline.
//!
//! Each splits the space exactly, whatever the site's ranking. None lists ties or pages: the
//! default planner does that once they end.

mod baseline;
mod flight;
mod geometry;
mod guide;
mod mq;
mod plane;
mod planner;
mod pq;
mod rq;
mod rq_band;
mod sq;
#[cfg(test)]
mod tests;

use self::baseline::Baseline;
pub(crate) use self::guide::Guide;
use self::mq::Mq;
use self::planner::Planner;
use self::pq::Pq;
use self::rq::Rq;
use self::rq_band::RqBand;
use self::sq::Sq;
use crate::region::{Point, Region};
use crate::space::Space;
use crate::{Algorithm, Attribute, Filter, GoalError};

/// The planner for an algorithm, or `None` for the default one.
pub(crate) fn planner(
    algorithm: Algorithm,
    space: &Space,
    band: usize,
) -> Result<Option<Box<dyn Planner>>, GoalError> {
    check_interface(algorithm, space)?;
    let (whole, axes) = (space.whole.clone(), Axes::of(space));
    Ok(Some(match algorithm {
        Algorithm::Auto => return Ok(None),
        Algorithm::Sq => Box::new(Sq::new(whole, space.axes().collect(), band)),
        Algorithm::Rq => rq_db_sky(whole, &axes, band, &[]),
        Algorithm::Pq => Box::new(Pq::new(space, band)),
        Algorithm::Mq if axes.point.is_empty() => range_search(whole, &axes, band, &[]),
        Algorithm::Mq if axes.range().is_empty() => Box::new(Pq::new(space, band)),
        Algorithm::Mq => Box::new(Mq::new(whole, axes, band)),
        Algorithm::Baseline => Box::new(Baseline::new(whole, axes.two_ended, axes.point)),
    }))
}

/// The axes of a space, by what the site can filter them by.
struct Axes {
    two_ended: Vec<usize>,
    one_ended: Vec<usize>,
    point: Vec<usize>,
}

impl Axes {
    fn of(space: &Space) -> Self {
        let with = |filter| space.axes().filter(|&axis| space.filters[axis] == filter).collect();
        Self {
            two_ended: with(Filter::TwoEnded),
            one_ended: with(Filter::OneEnded),
            point: with(Filter::Point),
        }
    }

    fn range(&self) -> Vec<usize> {
        [&self.two_ended[..], &self.one_ended].concat()
    }
}

/// What MQ-DB-SKY runs on range attributes. `seen` is as for [`Rq::see`].
fn range_search(root: Region, axes: &Axes, band: usize, seen: &[Point]) -> Box<dyn Planner> {
    if axes.two_ended.is_empty() {
        return Box::new(Sq::new(root, axes.range(), band));
    }
    rq_db_sky(root, axes, band, seen)
}

fn rq_db_sky(root: Region, axes: &Axes, band: usize, seen: &[Point]) -> Box<dyn Planner> {
    if band == 1 {
        let mut rq = Rq::new(root, &axes.two_ended, &axes.one_ended);
        rq.see(seen);
        Box::new(rq)
    } else if axes.one_ended.is_empty() {
        Box::new(RqBand::new(root, axes.range(), band))
    } else {
        // No query on a one-ended attribute keeps to a domination subspace.
        Box::new(Sq::new(root, axes.range(), band))
    }
}

fn check_interface(algorithm: Algorithm, space: &Space) -> Result<(), GoalError> {
    let (needs, serves): (_, fn(&Attribute) -> bool) = match algorithm {
        Algorithm::Auto => return Ok(()),
        Algorithm::Sq | Algorithm::Rq => {
            ("range", |it| matches!(it.filter, Filter::TwoEnded | Filter::OneEnded))
        }
        // Two equal bounds ask for one value, and known ends say which values there are.
        Algorithm::Pq => ("point", |it| {
            matches!(it.filter, Filter::TwoEnded | Filter::Point) && it.scale.has_ends()
        }),
        Algorithm::Mq => ("filterable", |it| it.filter != Filter::None),
        Algorithm::Baseline => {
            ("two-ended or point", |it| matches!(it.filter, Filter::TwoEnded | Filter::Point))
        }
    };
    // Each of them steps from a row's value to the next better one, and asks for just that.
    if let Some(axis) = space.axes().find(|&axis| !space.bounding[space.ranked[axis]].is_exact()) {
        let attribute = space.attribute(axis).name.clone();
        return Err(GoalError::Inexact { algorithm, attribute });
    }
    let mut attributes = space.axes().map(|axis| space.attribute(axis));
    let Some(attribute) = attributes.find(|attribute| !serves(attribute)) else { return Ok(()) };
    let instead =
        if space.filters.contains(&Filter::None) { Algorithm::Auto } else { Algorithm::Mq };
    Err(GoalError::Unsupported { algorithm, needs, attribute: attribute.name.clone(), instead })
}
