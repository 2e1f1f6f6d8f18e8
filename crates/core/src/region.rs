//! Points and boxes in the space of the ranked attributes.

use smallvec::SmallVec;

use crate::Level;

/// One level for each ranked attribute.
pub(crate) type Point = SmallVec<[Level; 6]>;

/// Whether `a` is at least as good as `b` on every attribute.
pub(crate) fn below(a: &[Level], b: &[Level]) -> bool {
    a.iter().zip(b).all(|(a, b)| a <= b)
}

/// Whether `a` is at least as good as `b` on every attribute and better on one.
pub(crate) fn dominates(a: &[Level], b: &[Level]) -> bool {
    below(a, b) && a != b
}

/// A copy of `point` with one level replaced.
pub(crate) fn with(point: &[Level], axis: usize, level: Level) -> Point {
    let mut point = Point::from_slice(point);
    point[axis] = level;
    point
}

/// A box: every point from `best` to `worst`, both included.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Region {
    pub best: Point,
    pub worst: Point,
}

impl Region {
    /// The box that holds one point.
    pub fn at(point: &[Level]) -> Self {
        Self { best: point.into(), worst: point.into() }
    }

    pub fn is_empty(&self) -> bool {
        !below(&self.best, &self.worst)
    }

    pub fn contains(&self, point: &[Level]) -> bool {
        below(&self.best, point) && below(point, &self.worst)
    }

    /// The sum of its sides. A box that holds another has the larger one.
    pub fn size(&self) -> i128 {
        self.best.iter().zip(&self.worst).map(|(&a, &b)| i128::from(b) - i128::from(a)).sum()
    }

    /// The smallest box around both.
    pub fn hull(&self, other: &Self) -> Self {
        Self {
            best: self.best.iter().zip(&other.best).map(|(a, b)| *a.min(b)).collect(),
            worst: self.worst.iter().zip(&other.worst).map(|(a, b)| *a.max(b)).collect(),
        }
    }

    /// Grows the box just enough to hold a point.
    pub fn include(&mut self, point: &[Level]) {
        for ((best, worst), &level) in self.best.iter_mut().zip(&mut self.worst).zip(point) {
            (*best, *worst) = (level.min(*best), level.max(*worst));
        }
    }

    pub fn meets(&self, other: &Self) -> bool {
        below(&self.best, &other.worst) && below(&other.best, &self.worst)
    }

    /// The part that lies inside `other`. May be empty.
    pub fn within(&self, other: &Self) -> Self {
        Self {
            best: self.best.iter().zip(&other.best).map(|(a, b)| *a.max(b)).collect(),
            worst: self.worst.iter().zip(&other.worst).map(|(a, b)| *a.min(b)).collect(),
        }
    }

    /// The part whose level on `axis` is `level` or better.
    pub fn up_to(&self, axis: usize, level: Level) -> Self {
        let worst = with(&self.worst, axis, level.min(self.worst[axis]));
        Self { best: self.best.clone(), worst }
    }

    /// The part whose level on `axis` is `level`.
    pub fn slice(&self, axis: usize, level: Level) -> Self {
        self.from(axis, level).up_to(axis, level)
    }

    /// The part whose level on `axis` is `level` or worse.
    pub fn from(&self, axis: usize, level: Level) -> Self {
        let best = with(&self.best, axis, level.max(self.best[axis]));
        Self { best, worst: self.worst.clone() }
    }
}
