//! A growing set of points that can be searched by box.
//!
//! It is a stack of balanced k-d trees. A new tree is merged with those below it that are no
//! larger, so the shape stays good in whatever order the points come.

use std::ops::{ControlFlow, Range};

use crate::Level;
use crate::region::{below, dominates};

/// The most points that are scanned one by one.
const LEAF: usize = 16;

/// Points, numbered in the order in which they were pushed.
///
/// It is public only so that `skycrawl-results` can share it, and may change in any release.
pub struct Index {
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
    pub(crate) fn new(axes: usize) -> Self {
        Self { axes, levels: Vec::new(), trees: Vec::new(), loose: 0 }
    }

    /// One balanced tree of points that are all known at the start. They must be equally long.
    pub fn from_points(points: &[Vec<Level>]) -> Self {
        // Points with no axes have no levels, and make an empty index.
        let axes = points.first().map_or(0, Vec::len).max(1);
        let mut index = Self { levels: points.concat(), ..Self::new(axes) };
        index.add_tree((0..index.len()).collect());
        index
    }

    pub(crate) fn len(&self) -> usize {
        self.levels.len() / self.axes
    }

    pub(crate) fn point(&self, number: usize) -> &[Level] {
        &self.levels[number * self.axes..][..self.axes]
    }

    /// Adds a point, and gives its number.
    pub(crate) fn push(&mut self, point: &[Level]) -> usize {
        self.levels.extend_from_slice(point);
        if self.len() - self.loose == LEAF {
            let mut order: Vec<usize> = (self.loose..self.len()).collect();
            while let Some(tree) = self.trees.pop_if(|tree| tree.order.len() <= order.len()) {
                order.extend(tree.order);
            }
            self.add_tree(order);
        }
        self.len() - 1
    }

    /// Makes a tree of the points with these numbers, which include all the loose ones.
    fn add_tree(&mut self, mut order: Vec<usize>) {
        let nodes = 2 * order.len().div_ceil(LEAF).next_power_of_two();
        let mut boxes = vec![0; nodes * 2 * self.axes];
        self.build(&mut order, &mut boxes, 0, 0);
        self.trees.push(Tree { order, boxes });
        self.loose = self.len();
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
    pub(crate) fn search(
        &self,
        best: &[Level],
        worst: &[Level],
        visit: impl FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        self.visit_matches(|low, high| below(low, worst) && below(best, high), visit)
    }

    /// The numbers of the points that dominate this one, but no more than `most`.
    pub fn dominators(&self, point: &[Level], most: usize) -> Vec<usize> {
        let mut found = Vec::new();
        // A box whose best corner only ties is skipped, so many equal points cost nothing.
        let _ = self.visit_matches(
            |best, _| dominates(best, point),
            |number| {
                found.push(number);
                if found.len() < most { ControlFlow::Continue(()) } else { ControlFlow::Break(()) }
            },
        );
        found.truncate(most);
        found
    }

    /// Visits each point that matches. `may_match` is given the best and the worst corner of a box,
    /// and says whether a point in it can match. A point is a box with equal corners.
    fn visit_matches(
        &self,
        may_match: impl Fn(&[Level], &[Level]) -> bool,
        mut visit: impl FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let mut check = |number| {
            let point = self.point(number);
            if may_match(point, point) {
                visit(number)?;
            }
            ControlFlow::Continue(())
        };
        for tree in &self.trees {
            tree.descend(0, 0..tree.order.len(), self.axes, &may_match, &mut check)?;
        }
        (self.loose..self.len()).try_for_each(check)
    }

    /// The numbers of the points from `best` to `worst`.
    pub(crate) fn within(&self, best: &[Level], worst: &[Level]) -> Vec<usize> {
        let mut found = Vec::new();
        let _ = self.search(best, worst, |number| {
            found.push(number);
            ControlFlow::Continue(())
        });
        found
    }

    /// How many points lie from `best` to `worst`. It does not visit each of them.
    pub(crate) fn count(&self, best: &[Level], worst: &[Level]) -> usize {
        let is_inside = |low: &[Level], high: &[Level]| below(best, low) && below(high, worst);
        let holds = |&number: &usize| is_inside(self.point(number), self.point(number));
        let mut count = (self.loose..self.len()).filter(holds).count();
        let mut nodes = Vec::from_iter(self.trees.iter().map(|tree| (tree, 0, &tree.order[..])));
        while let Some((tree, node, numbers)) = nodes.pop() {
            let (low, high) =
                tree.boxes[node * 2 * self.axes..][..2 * self.axes].split_at(self.axes);
            if is_inside(low, high) {
                count += numbers.len();
            } else if numbers.len() <= LEAF {
                count += numbers.iter().copied().filter(holds).count();
            } else if below(low, worst) && below(best, high) {
                let (left, right) = numbers.split_at(numbers.len() / 2);
                nodes.extend([(tree, 2 * node + 1, left), (tree, 2 * node + 2, right)]);
            }
        }
        count
    }

    /// The total weight of the points from `best` to `worst`, counted no further than `enough`.
    pub(crate) fn weigh(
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
        axes: usize,
        may_match: &impl Fn(&[Level], &[Level]) -> bool,
        check: &mut impl FnMut(usize) -> ControlFlow<()>,
    ) -> ControlFlow<()> {
        let (node_best, node_worst) = self.boxes[node * 2 * axes..][..2 * axes].split_at(axes);
        if !may_match(node_best, node_worst) {
            return ControlFlow::Continue(());
        }
        if range.len() <= LEAF {
            return self.order[range].iter().try_for_each(|&number| check(number));
        }
        let middle = range.start + range.len() / 2;
        self.descend(2 * node + 1, range.start..middle, axes, may_match, check)?;
        self.descend(2 * node + 2, middle..range.end, axes, may_match, check)
    }
}
