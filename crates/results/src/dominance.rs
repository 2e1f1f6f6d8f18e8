//! Finds the points that dominate another, without looking at them all.

use std::ops::Range;

/// The most points that are compared one by one.
const LEAF: usize = 16;

/// Points in a k-d tree, where lower is better.
///
/// A node owns a range of the points and knows their best value on each axis. If that corner does
/// not dominate a point, none of the node's points does.
pub struct Rivals<T> {
    axes: usize,
    /// The number that each point had when it was given, in the tree's order.
    numbers: Vec<usize>,
    /// The points in that order, end to end.
    points: Vec<T>,
    /// Each node's corner, end to end. Node `n` has the children `2n + 1` and `2n + 2`.
    corners: Vec<T>,
}

impl<T: Copy + Default + PartialOrd> Rivals<T> {
    /// The points must be equally long, and hold no NaN.
    pub fn new(points: &[Vec<T>]) -> Self {
        let axes = points.first().map_or(0, Vec::len);
        let nodes = 2 * points.len().div_ceil(LEAF).next_power_of_two();
        let corners = vec![T::default(); nodes * axes];
        let mut tree = Self { axes, numbers: Vec::new(), points: Vec::new(), corners };
        if axes > 0 {
            let mut numbers = Vec::from_iter(0..points.len());
            tree.arrange(points, &mut numbers, 0, 0);
            tree.points = numbers.iter().flat_map(|&number| &points[number]).copied().collect();
            tree.numbers = numbers;
        }
        tree
    }

    fn arrange(&mut self, points: &[Vec<T>], numbers: &mut [usize], node: usize, depth: usize) {
        let corner = &mut self.corners[node * self.axes..][..self.axes];
        for (axis, least) in corner.iter_mut().enumerate() {
            let values = numbers.iter().map(|&number| points[number][axis]);
            let best = values.reduce(|a, b| if b < a { b } else { a });
            *least = best.unwrap_or_default();
        }
        if numbers.len() > LEAF {
            let (axis, half) = (depth % self.axes, numbers.len() / 2);
            numbers.select_nth_unstable_by(half, |&a, &b| {
                points[a][axis].partial_cmp(&points[b][axis]).unwrap_or(std::cmp::Ordering::Equal)
            });
            let (better, worse) = numbers.split_at_mut(half);
            self.arrange(points, better, 2 * node + 1, depth + 1);
            self.arrange(points, worse, 2 * node + 2, depth + 1);
        }
    }

    /// The numbers of the points that dominate this one, but no more than `most`.
    pub fn dominators(&self, point: &[T], most: usize) -> Vec<usize> {
        let mut found = Vec::new();
        if !self.numbers.is_empty() {
            self.search(0, 0..self.numbers.len(), point, most, &mut found);
        }
        found
    }

    fn search(
        &self,
        node: usize,
        own: Range<usize>,
        point: &[T],
        most: usize,
        found: &mut Vec<usize>,
    ) {
        if found.len() == most || !dominates(&self.corners[node * self.axes..], point) {
            return;
        }
        if own.len() > LEAF {
            let middle = own.start + own.len() / 2;
            self.search(2 * node + 1, own.start..middle, point, most, found);
            return self.search(2 * node + 2, middle..own.end, point, most, found);
        }
        for place in own {
            if found.len() < most && dominates(&self.points[place * self.axes..], point) {
                found.push(self.numbers[place]);
            }
        }
    }
}

/// Whether the point at the start of `values` dominates another.
fn dominates<T: PartialOrd>(values: &[T], point: &[T]) -> bool {
    let mut is_better = false;
    for axis in 0..point.len() {
        if values[axis] > point[axis] {
            return false;
        }
        is_better |= values[axis] < point[axis];
    }
    is_better
}
