//! A growing set of points that can be searched by box.
//!
//! It is a stack of balanced k-d trees. A new tree is merged with those below it that are no
//! larger, so the shape stays good in whatever order the points come.

use std::ops::{ControlFlow, Range};

use crate::Level;
use crate::region::below;

/// The most points that are scanned one by one.
const LEAF: usize = 16;

/// Points, numbered in the order in which they were pushed.
pub(crate) struct Index {
    axes: usize,
    levels: Vec<Level>,
    trees: Vec<Tree>,
    /// Points from this number on are in no tree yet.
    loose: usize,
}

struct Tree {
    /// Point numbers, arranged so that each node owns a range. Its children own the halves.
    order: Vec<usize>,
    /// The best and then the worst levels under each node. Node `n` has children `2n+1`, `2n+2`.
    boxes: Vec<Level>,
}

impl Index {
    pub fn new(axes: usize) -> Self {
        Self { axes, levels: Vec::new(), trees: Vec::new(), loose: 0 }
    }

    pub fn len(&self) -> usize {
        self.levels.len() / self.axes
    }

    pub fn point(&self, number: usize) -> &[Level] {
        &self.levels[number * self.axes..][..self.axes]
    }

    /// Adds a point, and gives its number.
    pub fn push(&mut self, point: &[Level]) -> usize {
        self.levels.extend_from_slice(point);
        if self.len() - self.loose == LEAF {
            let mut order: Vec<usize> = (self.loose..self.len()).collect();
            while let Some(tree) = self.trees.pop_if(|tree| tree.order.len() <= order.len()) {
                order.extend(tree.order);
            }
            let nodes = 2 * order.len() / LEAF;
            let mut boxes = vec![0; nodes * 2 * self.axes];
            self.build(&mut order, &mut boxes, 0, 0);
            self.trees.push(Tree { order, boxes });
            self.loose = self.len();
        }
        self.len() - 1
    }

    fn build(&self, order: &mut [usize], boxes: &mut [Level], node: usize, turn: usize) {
        let (best, worst) = boxes[node * 2 * self.axes..][..2 * self.axes].split_at_mut(self.axes);
        best.fill(Level::MAX);
        worst.fill(Level::MIN);
        for &number in &*order {
            for (axis, &level) in self.point(number).iter().enumerate() {
                best[axis] = best[axis].min(level);
                worst[axis] = worst[axis].max(level);
            }
        }
        if order.len() > LEAF {
            let mut axes = (turn..turn + self.axes).map(|axis| axis % self.axes);
            let axis = axes.find(|&axis| best[axis] < worst[axis]).unwrap_or(0);
            let half = order.len() / 2;
            order.select_nth_unstable_by_key(half, |&number| self.point(number)[axis]);
            let (left, right) = order.split_at_mut(half);
            self.build(left, boxes, 2 * node + 1, axis + 1);
            self.build(right, boxes, 2 * node + 2, axis + 1);
        }
    }

    /// Calls `visit` with the number of each point from `best` to `worst`, until it breaks.
    pub fn search(
        &self,
        best: &[Level],
        worst: &[Level],
        mut visit: impl FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut check = |number| {
            let point = self.point(number);
            if below(point, worst) && below(best, point) {
                visit(number)?;
            }
            ControlFlow::Continue(())
        };
        for tree in &self.trees {
            tree.descend(0, 0..tree.order.len(), best, worst, &mut check)?;
        }
        (self.loose..self.len()).try_for_each(check)
    }

    /// The numbers of the points from `best` to `worst`.
    pub fn within(&self, best: &[Level], worst: &[Level]) -> Vec<usize> {
        let mut found = Vec::new();
        let _ = self.search(best, worst, |number| {
            found.push(number);
            ControlFlow::Continue(())
        });
        found
    }

    /// The total weight of the points from `best` to `worst`, counted no further than `enough`.
    pub fn weigh(
        &self,
        best: &[Level],
        worst: &[Level],
        enough: usize,
        weight: impl Fn(usize) -> usize,
    ) -> usize {
        let mut total = 0;
        let _ = self.search(best, worst, |number| {
            total += weight(number);
            if total < enough { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
        });
        total
    }
}

impl Tree {
    fn descend(
        &self,
        node: usize,
        range: Range<usize>,
        best: &[Level],
        worst: &[Level],
        check: &mut impl FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let axes = best.len();
        let (node_best, node_worst) = self.boxes[node * 2 * axes..][..2 * axes].split_at(axes);
        if !below(node_best, worst) || !below(best, node_worst) {
            return ControlFlow::Continue(());
        }
        if range.len() <= LEAF {
            return self.order[range].iter().try_for_each(|&number| check(number));
        }
        let middle = range.start + range.len() / 2;
        self.descend(2 * node + 1, range.start..middle, best, worst, check)?;
        self.descend(2 * node + 2, middle..range.end, best, worst, check)
    }
}
