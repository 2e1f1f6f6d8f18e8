//! A k-d tree that finds the best-ranked rows in a box.
//!
//! Each node knows the box around its rows and their best rank. A search opens nodes best rank
//! first, so it yields rows in the site's order and does no work for the rows after the page.

use std::cmp::Reverse;
use std::collections::BinaryHeap;
use std::ops::Range;

use skycrawl_core::{Bounds, Level, Row};

const LEAF_ROWS: usize = 32;
/// Stands for a missing value. Only an attribute with no bound at all reaches it.
const MISSING: Level = Level::MAX;

/// The levels from the first to the second, inclusive.
type Interval = (Level, Level);

/// A row is known by its rank: its place in the site's order.
#[derive(Debug)]
pub(crate) struct Index {
    width: usize,
    /// Arranged so that each node's rows stand together.
    ranks: Vec<usize>,
    /// `width` levels for each entry of `ranks`.
    points: Vec<Level>,
    /// Children come before their parent, so the root is last.
    nodes: Vec<Node>,
    /// `width` intervals for each node.
    boxes: Vec<Interval>,
}

#[derive(Debug)]
struct Node {
    slots: Range<usize>,
    best_rank: usize,
    children: Option<[usize; 2]>,
}

impl Index {
    /// Indexes rows, given in the site's order, that each have `width` levels. `width` is not zero.
    pub fn new<'a>(width: usize, rows: impl Iterator<Item = &'a Row>) -> Self {
        let by_rank: Vec<Level> =
            rows.flat_map(|row| &row.levels).map(|level| level.unwrap_or(MISSING)).collect();
        let by_rank: Vec<&[Level]> = by_rank.chunks(width).collect();
        let ranks = (0..by_rank.len()).collect();
        let mut index = Self { width, ranks, points: vec![], nodes: vec![], boxes: vec![] };
        index.build(&by_rank, 0..by_rank.len(), 0);
        index.points = index.ranks.iter().flat_map(|&rank| by_rank[rank]).copied().collect();
        index
    }

    /// Adds the node for these slots, split on the first attribute from `axis` on that varies.
    fn build(&mut self, by_rank: &[&[Level]], slots: Range<usize>, axis: usize) -> usize {
        let ranks = &mut self.ranks[slots.clone()];
        let best_rank = ranks.iter().copied().min().unwrap_or_default();
        let mut around = vec![(Level::MAX, Level::MIN); self.width];
        for &rank in ranks.iter() {
            for ((low, high), &level) in around.iter_mut().zip(by_rank[rank]) {
                (*low, *high) = (level.min(*low), level.max(*high));
            }
        }
        let mut children = None;
        if ranks.len() > LEAF_ROWS {
            let mut axes = (axis..axis + self.width).map(|axis| axis % self.width);
            let axis = axes.find(|&axis| around[axis].0 < around[axis].1).unwrap_or_default();
            let half = ranks.len() / 2;
            ranks.select_nth_unstable_by_key(half, |&rank| (by_rank[rank][axis], rank));
            let halves = [slots.start..slots.start + half, slots.start + half..slots.end];
            children = Some(halves.map(|slots| self.build(by_rank, slots, axis + 1)));
        }
        self.boxes.extend(around);
        self.nodes.push(Node { slots, best_rank, children });
        self.nodes.len() - 1
    }

    /// The ranks of the rows within the bounds, best first.
    pub fn matches(&self, bounds: &[Bounds]) -> impl Iterator<Item = usize> + use<'_> {
        let wanted = intervals(bounds);
        // Nodes still to open, and rows (no node) still to yield.
        let mut queue = BinaryHeap::from([Reverse((0, Some(self.nodes.len() - 1)))]);
        std::iter::from_fn(move || {
            loop {
                let Reverse((rank, node)) = queue.pop()?;
                let Some(node) = node else { return Some(rank) };
                match self.nodes[node].children {
                    Some(children) => queue.extend(
                        (children.into_iter().filter(|&child| self.overlaps(child, &wanted)))
                            .map(|child| Reverse((self.nodes[child].best_rank, Some(child)))),
                    ),
                    None => queue.extend(self.scan(node, &wanted).map(|row| Reverse((row, None)))),
                }
            }
        })
    }

    /// How many rows lie within the bounds.
    pub fn count(&self, bounds: &[Bounds]) -> usize {
        self.count_under(self.nodes.len() - 1, &intervals(bounds))
    }

    fn count_under(&self, node: usize, wanted: &[Interval]) -> usize {
        let inside = |(have, want): (&Interval, &Interval)| want.0 <= have.0 && have.1 <= want.1;
        if !self.overlaps(node, wanted) {
            0
        } else if self.bounding_box(node).iter().zip(wanted).all(inside) {
            self.nodes[node].slots.len()
        } else if let Some([left, right]) = self.nodes[node].children {
            self.count_under(left, wanted) + self.count_under(right, wanted)
        } else {
            self.scan(node, wanted).count()
        }
    }

    fn bounding_box(&self, node: usize) -> &[Interval] {
        &self.boxes[node * self.width..][..self.width]
    }

    fn overlaps(&self, node: usize, wanted: &[Interval]) -> bool {
        self.bounding_box(node)
            .iter()
            .zip(wanted)
            .all(|(have, want)| want.0 <= have.1 && have.0 <= want.1)
    }

    fn scan(&self, node: usize, wanted: &[Interval]) -> impl Iterator<Item = usize> {
        let matching = self.nodes[node].slots.clone().filter(move |slot| {
            let point = &self.points[slot * self.width..][..self.width];
            point.iter().zip(wanted).all(|(level, (low, high))| low <= level && level <= high)
        });
        matching.map(|slot| self.ranks[slot])
    }
}

fn intervals(bounds: &[Bounds]) -> Vec<Interval> {
    let interval = |bounds: &Bounds| {
        let reach = if bounds.is_free() { MISSING } else { MISSING - 1 };
        (bounds.best.unwrap_or(Level::MIN), bounds.worst.unwrap_or(reach).min(reach))
    };
    bounds.iter().map(interval).collect()
}
