//! PQ-2D-SKY and PQ-2DSUB-SKY, the paper's algorithms for a plane of two point attributes.
//!
//! A query fixes one of the two, and so asks for a line. Its best row dominates the rest of that
//! line, and all that lies beyond it. PQ-2D-SKY sweeps a rectangle with the lines that cross its
//! shorter side. PQ-2DSUB-SKY finds the rectangles to sweep in a plane that other answers have
//! pruned. With two attributes in all they are R1 and R2, on either side of the first row.
//!
//! Cost: at most its shorter side for each rectangle. Where the site's declared order does not
//! prove that a line's best rows came first, its open cells are also asked, one by one.

use std::collections::BinaryHeap;

use super::flight::InFlight;
use super::geometry::{better_than, no_better_than};
use crate::Level;
use crate::region::{Point, Region, below};

pub(super) struct Plane {
    whole: Region,
    x: usize,
    y: usize,
    /// What is not yet pruned, as disjoint rectangles.
    open: Vec<Region>,
    lines_asked: Vec<Region>,
    in_flight: InFlight<()>,
}

/// A "block-diagonal" rectangle. Its sides count only the columns and rows that are not pruned.
struct Block {
    corner: Point,
    width: Level,
    height: Level,
}

impl Plane {
    /// The plane that `x` and `y` span. Every other axis of `whole` has one value.
    pub(super) fn new(whole: Region, [x, y]: [usize; 2]) -> Self {
        let open = vec![whole.clone()];
        Self { whole, x, y, open, lines_asked: Vec::new(), in_flight: InFlight::default() }
    }

    pub(super) fn best(&self) -> &Point {
        &self.whole.best
    }

    pub(super) fn is_finished(&self) -> bool {
        self.open.is_empty() && self.in_flight.is_empty()
    }

    /// The next line to ask for, or the next cell of a line that was not enough.
    pub(super) fn poll(&mut self) -> Option<Region> {
        let blocks = self.blocks();
        let mut parts = blocks.chunk_by(|a, b| self.are_joined(a, b));
        let block = parts.find_map(|part| self.agreeing_block(part))?;
        let mut query = self.line(block);
        if self.lines_asked.contains(&query) {
            query = Region::at(&block.corner);
        } else {
            self.lines_asked.push(query.clone());
        }
        Some(self.in_flight.send(query, ()))
    }

    /// Whether two neighbours share a row or a column. Parts that share none, such as R1 and R2,
    /// are searched apart, each in its own direction.
    fn are_joined(&self, left: &Block, right: &Block) -> bool {
        let beyond =
            self.whole.from(self.x, right.corner[self.x]).from(self.y, left.corner[self.y]);
        self.open.iter().any(|open| open.meets(&beyond))
    }

    /// PQ-2DSUB-SKY: a block that agrees with all of them together on the direction.
    fn agreeing_block<'a>(&self, blocks: &'a [Block]) -> Option<&'a Block> {
        let is_busy = |block: &Block| self.in_flight.regions().any(|q| q.contains(&block.corner));
        let mut idle = blocks.iter().filter(|block| !is_busy(block));
        let width: Level = idle.clone().map(|block| block.width).sum();
        let height: Level = idle.clone().map(|block| block.height).sum();
        idle.find(|block| (block.width < block.height) == (width < height))
    }

    /// PQ-2D-SKY: a narrow rectangle's best column, or a wide one's best row.
    fn line(&self, block: &Block) -> Region {
        let axis = if block.width < block.height { self.x } else { self.y };
        self.whole.slice(axis, block.corner[axis])
    }

    /// Whether this plane was waiting for the answer to a region.
    pub(super) fn receive(&mut self, region: &Region) -> bool {
        self.in_flight.receive(region).is_some()
    }

    /// The rectangles between neighbours on the skyline of the open cells.
    fn blocks(&self) -> Vec<Block> {
        let (x, y) = (self.x, self.y);
        let mut corners: Vec<&Point> = self.open.iter().map(|open| &open.best).collect();
        corners.sort_unstable_by_key(|corner| (corner[x], corner[y]));
        corners.dedup_by(|corner, kept| corner[y] >= kept[y]);
        let block = |(index, &corner): (usize, &&Point)| {
            let right = corners.get(index + 1).map_or(self.whole.worst[x] + 1, |next| next[x]);
            let top = corners[..index].last().map_or(self.whole.worst[y] + 1, |last| last[y]);
            let width = self.open_lines(x, corner[x], right);
            Block { corner: corner.clone(), width, height: self.open_lines(y, corner[y], top) }
        };
        corners.iter().enumerate().map(block).collect()
    }

    /// How many levels of an axis, from `start` up to `end`, have an open cell.
    fn open_lines(&self, axis: usize, mut start: Level, end: Level) -> Level {
        let mut spans: Vec<_> = self.open.iter().map(|r| (r.best[axis], r.worst[axis])).collect();
        spans.sort_unstable();
        let mut count = 0;
        for (first, last) in spans {
            let (from, to) = (first.max(start), (last + 1).min(end));
            count += (to - from).max(0);
            start = start.max(to);
        }
        count
    }

    /// Takes a region out of the search.
    pub(super) fn prune(&mut self, gone: &Region) {
        for mut rest in self.open.extract_if(.., |open| open.meets(gone)).collect::<Vec<_>>() {
            for axis in [self.x, self.y] {
                self.open.extend(better_than(&rest, axis, gone.best[axis]));
                self.open.extend(no_better_than(&rest, axis, gone.worst[axis] + 1));
                rest = rest.from(axis, gone.best[axis]).up_to(axis, gone.worst[axis]);
            }
        }
    }

    /// Prunes the cells that `band` of these distinct rows are at least as good as.
    pub(super) fn prune_dominated(&mut self, rows: &[Point], band: usize) {
        let (x, y) = (self.x, self.y);
        let reaching = rows.iter().filter(|row| below(row, &self.whole.worst));
        let mut rows: Vec<(Level, Level)> = reaching.map(|row| (row[x], row[y])).collect();
        rows.sort_unstable();
        // The `band` best heights among the rows so far, the worst of them on top.
        let mut heights = BinaryHeap::new();
        for (left, height) in rows {
            heights.push(height);
            if heights.len() > band {
                heights.pop();
            }
            if let Some(&bottom) = heights.peek().filter(|_| heights.len() == band) {
                self.prune(&self.whole.from(x, left).from(y, bottom));
            }
        }
    }
}
